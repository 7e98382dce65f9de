"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    registry.add("method", "infill", "tempavg_infill._method:infill")
    registry.add("solver", "fill", "tempavg_infill._solver:Fill")
    registry.add("regulariser", "tension", "tempavg_infill._method:Tension")
