"""Registers this package's reader and services; each is imported when it is first used."""

from pathlib import Path

import tempavg_core as ta

_TARGETS = {
    "reader": {"table": "_tables.reader:TableReader"},
    # These names are released. Of our own packages only regions, which lies below, uses one.
    "service": {
        "read_inputs": "_read:read_inputs",
        "read_table": "_tables.reader:read_table",
        "decode_text": "_files.decoding:decode_text",
        "convert_units": "_quantity.convert:convert_units",
        "describe_variable": "_quantity.meaning:describe_variable",
    },
}


@ta.hookimpl
def tempavg_register(registry: ta.Registrar) -> None:
    for kind, targets in _TARGETS.items():
        for name, target in targets.items():
            registry.add(kind, name, f"tempavg_tables.{target}")
    for path in sorted(Path(__file__).parent.glob("_layouts/shipped/*.toml")):
        registry.add("layout", path.stem, path)
