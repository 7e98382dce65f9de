"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    registry.add("method", "fem", "tempavg_fem._method:fem")
    registry.add("basis", "fem", "tempavg_fem._basis:FiniteElements")
    registry.add("kernel", "area_over_count", "tempavg_fem._kernel:AreaOverCount")
    registry.add("solver", "desmooth", "tempavg_fem._desmooth:Desmooth")
