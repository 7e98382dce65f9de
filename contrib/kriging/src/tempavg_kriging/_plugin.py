"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    registry.add("method", "kriging", "tempavg_kriging._kriging:kriging")
    registry.add("solver", "ordinary_kriging", "tempavg_kriging._kriging:OrdinaryKriging")
    registry.add("basis", "radial", "tempavg_kriging._radial:Radial")
