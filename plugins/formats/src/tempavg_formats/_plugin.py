"""Registers this package's parts; each is imported when it is first used."""

import tempavg_core as ta

_TARGETS = {
    "reader": {
        "crutem": "_crutem:CrutemReader",
        "netcdf": "_netcdf.reader:NetcdfReader",
    },
    "service": {
        "read_field": "_netcdf.field:read_field",
    },
}


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    for kind, targets in _TARGETS.items():
        for name, target in targets.items():
            registry.add(kind, name, f"tempavg_formats.{target}")
