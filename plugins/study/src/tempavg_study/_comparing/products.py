"""Which published series a file holds, and of what region. Where a file does not say, no guess."""

import re
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from .published import NCLIMDIV_AREAS

_NORTH = "band(south=0, north=90)"
_SOUTH = "band(south=-90, north=0)"
_LAND = "region(name=land)"
_OCEAN = "region(name=ocean)"
# GISTEMP's files state no version, but version 3 ended with this month.
_LAST_OF_GISTEMP_3 = "2019-07"


class Identity(NamedTuple):
    """The last three attributes of a `Reference`."""

    label: str | None = None
    regions: tuple[str, ...] = ()
    product: str | None = None


def nclimdiv(code: str) -> Identity:
    area = NCLIMDIV_AREAS.get(code)
    name = "conus" if code == "110" else f'"state:{area}"'
    regions = (f"region(name={name})",) if area else ()
    return Identity(f"nClimDiv {area or code}", regions, "nClimDiv")


def identify(path: str, head: str, part: str, values: pd.Series) -> Identity:
    """From a file's name, its first lines, and the part of it that is used."""
    name = Path(path).name
    if re.search(r"J-D\W+D-N|Glob\W+NHem\W+SHem", head):
        return _gistemp(path, head, part, values)
    if head.lstrip().startswith("%") and "Berkeley Earth" in head:
        return _berkeley(head, part)
    if found := re.match(r"aravg\.\w+\.(\w+)\.(\d\d[NS])\.(\d\d[NS])(?:\.v(\d+))?", name):
        surface, south, north, version = found.groups()
        product = f"NOAAGlobalTemp v{version}" if version else "NOAAGlobalTemp"
        zone = "" if (south, north) == ("90S", "90N") else f"{south}-{north}"
        return _identity(product, zone, surface if surface in ("land", "ocean") else "")
    if found := re.search(r"(HadCRUT|CRUTEM|HadSST)[\W_]?v?(\d(?!\d))?", name, re.IGNORECASE):
        family = {"hadcrut": "HadCRUT", "crutem": "CRUTEM", "hadsst": "HadSST"}[found[1].lower()]
        if "confidence limit" in head:
            zones = {"global": "", "northern": "NH", "southern": "SH"}
            half = next((short for word, short in zones.items() if word in name.lower()), None)
            surface = {"CRUTEM": "land", "HadSST": "ocean"}.get(family, "")
            return _identity(family + (found[2] or ""), half, surface)
    return Identity()


def _gistemp(path: str, head: str, part: str, values: pd.Series) -> Identity:
    product = "GISTEMP"
    if max(values.dropna().index, default="") > _LAST_OF_GISTEMP_3:
        product += " v4"
    elif named := re.search(r"(?<![a-z])v[34](?!\d)", "/".join(Path(path).parts[-2:]).lower()):
        product += f" {named[0]}"
    name = Path(path).name
    title = head.partition("\n")[0]
    zone = {"Glob": "", "NHem": "NH", "SHem": "SH", "months": None}.get(part, part)
    for short, start, word in (
        ("", "GLB", "Global"),
        ("NH", "NH", "Northern"),
        ("SH", "SH", "Southern"),
    ):
        if part == "months" and (name.startswith(f"{start}.") or word in title):
            zone = short
    known = _identity(product, zone)
    return known._replace(label=f"{known.label} (stations)") if ".Ts." in name else known


def _berkeley(head: str, part: str) -> Identity:
    product = "Berkeley Earth"
    words = " ".join(head.replace("%", " ").split())
    if place := re.search(r"^%+\s*Name:\s*(.+?)\s*$", head, re.MULTILINE):
        return Identity(f"{product} {place[1]}", (), product)
    if part in ("air", "water") or "HadSST" in words:
        return Identity(f"{product} (water)" if part == "water" else product, ("global",), product)
    return Identity(product, (), product)


def _identity(product: str, zone: str | None, surface: str = "") -> Identity:
    """`zone` is empty for the globe, None if it is unknown, or as NH or 64N-90N."""
    label = " ".join(filter(None, [product, surface, zone]))
    band = {"": "global", "NH": _NORTH, "SH": _SOUTH}.get(str(zone))
    if zone and re.fullmatch(r"(\d+[NS]|EQU)-(\d+[NS]|EQU)", zone):
        ends = zone.replace("EQU", "0N").split("-")
        south, north = sorted(int(end[:-1]) * (1 if end[-1] == "N" else -1) for end in ends)
        band = f"band(south={south}, north={north})"
    if band is None:
        return Identity(label, (), product)
    regions = [band, {"land": _LAND, "ocean": _OCEAN}.get(surface)]
    if surface and band == "global":
        regions.pop(0)
    return Identity(label, tuple(filter(None, regions)), product)
