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

FORMAT_VERSION = 1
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
    if len(found) > 1:
        choices = " or ".join(f"{entry['kind']}:{entry['names'][0]}" for entry in found)
        raise ta.TempavgError(f"{name!r} is ambiguous: choose {choices}.")
    if not found:
        raise ta.TempavgError(
            f"{name!r} is neither a file nor a known region.{_suggestion(name)} Known regions are "
            "countries, US states, conus, land, ocean, nh, sh, arctic, antarctic and tropics."
        )
    pieces = ([_decoded(ring) for ring in rings] for rings in found[0]["polygons"])
    return shapely.MultiPolygon([(shell, holes) for shell, *holes in pieces])


def _decoded(steps: list[int]) -> ta.Array:
    return np.cumsum(np.reshape(steps, (-1, 2)), axis=0) / UNITS_PER_DEGREE


def _suggestion(name: str) -> str:
    known = {key: entries[0]["names"][0] for key, entries in _index().items()}
    known |= {key: key for names in (*_BANDS, _OCEAN, _HALVES) for key in names}
    close = difflib.get_close_matches(plain(name), known, cutoff=0.75)
    names = dict.fromkeys(known[key] for key in close)
    return f" Did you mean {' or '.join(names)}?" if names else ""


@functools.cache
def _index() -> dict[str, list[dict[str, Any]]]:
    packed = resources.files(__package__).joinpath("outlines.json.xz").read_bytes()
    atlas = json.loads(lzma.decompress(packed))
    if atlas["version"] != FORMAT_VERSION:
        raise ta.TempavgError("The outlines are of another version. Reinstall tempavg-regions.")
    index: dict[str, list[dict[str, Any]]] = {}
    for entry in atlas["regions"]:
        kind = entry["kind"]
        forms = (form for name in entry["names"] for form in (name, f"{kind} {name}"))
        for key in {*map(plain, forms), plain(f"{entry['names'][0]} {kind}")}:
            index.setdefault(key, []).append(entry)
    return index
