"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    registry.add("basis", "plus", "tempavg_algebra._sum:Sum")
    registry.add("basis", "masked", "tempavg_algebra._masked:Masked")
    registry.add("basis", "times", "tempavg_algebra._product:Product")
    registry.add("basis", "attribute", "tempavg_algebra._attribute:Attribute")
    registry.add("basis", "latitude", "tempavg_algebra._attribute:Latitude")
    registry.add("kernel", "times", "tempavg_algebra._kernels:times")
    registry.add("regulariser", "plus", "tempavg_algebra._penalties:PenaltySum")
    registry.add("regulariser", "on_member", "tempavg_algebra._penalties:OnMember")
    registry.add("qoi", "difference", "tempavg_algebra._qois:Difference")
    registry.add("qoi", "raster", "tempavg_algebra._raster:Raster")
    registry.add("command", "epsilon", "tempavg_algebra._command:epsilon")
    registry.add("service", "auto_strength", "tempavg_algebra._strength:AutoStrength")
    registry.add("service", "stiffness_by_quadrature", "tempavg_algebra._quadrature:stiffness")
    registry.add("service", "integration_errors", "tempavg_algebra._integration:integration_errors")
    registry.add("service", "mass_by_quadrature", "tempavg_algebra._quadrature:mass")
