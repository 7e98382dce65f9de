"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta

_FILTERS = {
    "screen": "_screen:Screen",
    "homogenise": "_homogenise:Homogenise",
    "changes": "_changes:Changes",
}


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    for name, target in _FILTERS.items():
        registry.add("filter", name, f"tempavg_clean.{target}")
    registry.add("command", "clean", "tempavg_clean._command:clean")
    registry.add("service", "watch_suspects", "tempavg_clean._suspects:watch_suspects")
