"""Names and units as figures, reports and notebooks show them."""

import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def printable(text: str, width: int) -> str:
    """Wrapped to three lines at most, and without the control characters that SVG forbids."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.fill(text, width, max_lines=3, placeholder=" …")


def shown_units(units: str) -> str:
    return units.replace("degC", "°C").replace("km2", "km²")


def qoi_heading(spec: str) -> str:
    """A region's name where that says all; else the spec."""
    if plain := re.fullmatch(r'region\(name="?([^"=]+?)"?(, \w+=none)*\)', spec):
        return Path(plain[1]).name
    return "Global mean" if spec == "global" else spec


def quantity_label(provenance: Mapping[str, Any]) -> str:
    """Such as ``temperature anomaly (°C)``."""
    units = shown_units(provenance.get("units") or "")
    name = provenance.get("variable", "value")
    if units:  # A column's heading may state the units that it was converted from.
        name = re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", name) or name
    if provenance.get("express") == "percent":
        return printable(f"{name} (% of normal)", 40)
    is_anomaly = provenance.get("is_anomaly", provenance.get("base"))
    if is_anomaly and "anom" not in name.lower():
        name = f"{name} anomaly".removeprefix("value ")
    return printable(f"{name} ({units})" if units else name, 40)
