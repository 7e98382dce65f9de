"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    registry.add("method", "l1", "tempavg_l1._methods:l1")
    registry.add("solver", "l1", "tempavg_l1._solver:L1")
