"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    registry.add("regulariser", "matern", "tempavg_gmrf._matern:Matern")
    registry.add("command", "reconstruct", "tempavg_gmrf.reconstruct._command:reconstruct")
