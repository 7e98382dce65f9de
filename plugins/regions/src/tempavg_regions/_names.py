"""Regions by name, from the outlines that ship with the package."""

import difflib
import functools
import json
import lzma
import re
import unicodedata
from importlib import resources
from typing import Any

import numpy as np
import shapely

import tempavg_core as ta

from ._rings import WORLD, union
from ._territories import TERRITORIES, Territory

FORMAT_VERSION = 2
UNITS_PER_DEGREE = 1000

_TROPIC = 23.44
_BANDS = {
    ("globe", "global", "world"): (-90.0, 90.0),
    ("northern hemisphere", "nh", "north", "northern"): (0.0, 90.0),
    ("southern hemisphere", "sh", "south", "southern"): (-90.0, 0.0),
    ("arctic",): (90 - _TROPIC, 90.0),
    ("antarctic",): (-90.0, _TROPIC - 90),
    ("tropics",): (-_TROPIC, _TROPIC),
}
_OCEAN = ("ocean", "oceans", "sea")
#: The kind of outline that each plural lists.
GROUPS = {
    "continents": "continent",
    "countries": "country",
    "states": "state",
    "us states": "state",
}
_HALVES = {"eastern hemisphere": (0, 180), "western hemisphere": (-180, 0)}


def plain(name: str) -> str:
    """A name without case, accents or punctuation."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    letters = "".join(c for c in letters if not unicodedata.combining(c) and c not in ".'’")
    return re.sub(r"[\W_]+", " ", letters).strip()


def band_named(name: str) -> tuple[float, float] | None:
    """South and north, if the name is that of a band of latitude."""
    return next((band for names, band in _BANDS.items() if plain(name) in names), None)


def shape_named(name: str) -> shapely.MultiPolygon:
    """The outline of a name, which may start with its kind, as in ``state:Georgia``."""
    if plain(name) in _OCEAN:
        return union([WORLD.difference(shape_named("land"))])
    if half := _HALVES.get(plain(name)):
        return union([shapely.box(half[0], -90, half[1], 90)])
    found = _index().get(plain(name), [])
    # Antarctica is a country and a continent, with one outline.
    if any(entry["polygons"] != found[0]["polygons"] for entry in found[1:]):
        choices = " or ".join(f"{entry['kind']}:{entry['names'][0]}" for entry in found)
        raise ta.TempavgError(f"{name!r} is ambiguous: choose {choices}.")
    if not found and (territory := _territories().get(plain(name))):
        pieces = shape_named(f"country:{territory.country}").geoms
        return shapely.MultiPolygon(list(filter(shapely.box(*territory.box).contains, pieces)))
    if not found:
        raise ta.TempavgError(
            f"{name!r} is neither a file nor a known region.{_suggestion(name)} Known regions are "
            "continents, countries, US states, their ISO codes, conus, land, ocean, nh, sh, "
            "arctic, antarctic and tropics. For a part of a country, give a box or a GeoJSON file."
        )
    if state := _state_with_code(name):
        ta.note(
            f"{name} is taken as the ISO code of {found[0]['names'][0]}. For {state}, write "
            f"US-{name.upper()}."
        )
    return _shape(found[0])


def shapes_of_kind(kind: str) -> dict[str, shapely.MultiPolygon]:
    """Every continent, country or state, by its name, in alphabetical order."""
    entries = {entry["names"][0]: entry for entry in _atlas() if entry["kind"] == kind}
    return {name: _shape(entries[name]) for name in sorted(entries, key=plain)}


def _state_with_code(code: str) -> str | None:
    states = (entry for entry in _atlas() if f"US-{code.upper()}" in entry["codes"])
    return next((entry["names"][0] for entry in states), None)


def _shape(entry: dict[str, Any]) -> shapely.MultiPolygon:
    pieces = ([_decoded(ring) for ring in rings] for rings in entry["polygons"])
    return shapely.MultiPolygon([(shell, holes) for shell, *holes in pieces])


def _decoded(steps: list[int]) -> ta.Array:
    return np.cumsum(np.reshape(steps, (-1, 2)), axis=0) / UNITS_PER_DEGREE


def _suggestion(name: str) -> str:
    if state := _state_with_code(name):
        return f" Did you mean {state}, whose code is US-{name.upper()}?"
    known = {key: entries[0]["names"][0] for key, entries in _index().items()}
    known |= {key: key for names in (*_BANDS, _OCEAN, _HALVES) for key in names}
    known |= {key: territory.names[0] for key, territory in _territories().items()}
    close = difflib.get_close_matches(plain(name), known, cutoff=0.75)
    names = dict.fromkeys(known[key] for key in close)
    return f" Did you mean {' or '.join(names)}?" if names else ""


@functools.cache
def _territories() -> dict[str, Territory]:
    return {plain(name): territory for territory in TERRITORIES for name in territory.names}


@functools.cache
def _atlas() -> list[dict[str, Any]]:
    packed = resources.files(__package__).joinpath("outlines.json.xz").read_bytes()
    atlas = json.loads(lzma.decompress(packed))
    if atlas["version"] != FORMAT_VERSION:
        raise ta.TempavgError("The outlines are of another version. Reinstall tempavg-regions.")
    return atlas["regions"]


@functools.cache
def _index() -> dict[str, list[dict[str, Any]]]:
    index: dict[str, list[dict[str, Any]]] = {}
    for entry in _atlas():
        kind = entry["kind"]
        names = [*entry["names"], *entry["codes"]]
        forms = [*names, *(f"{kind} {name.removeprefix('US-')}" for name in names)]
        for key in {*map(plain, forms), plain(f"{names[0]} {kind}")}:
            index.setdefault(key, []).append(entry)
    return index
