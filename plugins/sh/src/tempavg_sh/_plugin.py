"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    registry.add("method", "sh", "tempavg_sh._method:sh")
    registry.add("basis", "sh", "tempavg_sh._auto:harmonics")
    registry.add("kernel", "catchment", "tempavg_sh._catchment:Catchment")
    registry.add("solver", "harmonic", "tempavg_sh._solver:HarmonicTransform")
