"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta

_FILTERS: dict[str, str] = {}


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    for name, target in _FILTERS.items():
        registry.add("filter", name, f"tempavg_clean.{target}")
