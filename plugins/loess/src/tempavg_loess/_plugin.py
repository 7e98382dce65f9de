"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    registry.add("method", "loess", "tempavg_loess._method:loess")
    registry.add("kernel", "exponential", "tempavg_loess._method:Exponential")
    registry.add("solver", "local_regression", "tempavg_loess._solver:LocalRegression")
