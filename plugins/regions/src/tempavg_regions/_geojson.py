"""The shape of a GeoJSON object, or of the features chosen from it."""

import difflib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import shapely

import tempavg_core as ta
from tempavg_core import limits

from ._names import plain
from ._rings import polygon, union

# Parsed JSON takes about this many times the room of its text.
_GROWTH = 8
_FORMAT = "Give GeoJSON with a Polygon or MultiPolygon, as `ogr2ogr -f GeoJSON` writes."


def load(path: Path) -> Any:
    try:
        if path.stat().st_size * _GROWTH > limits.DENSE_BYTES:
            raise ta.TempavgError("the file is too large to read. Simplify its outlines.")
        return json.loads(ta.decode_text(path.read_bytes(), path.name))
    except OSError as error:
        raise ta.TempavgError(f"the file cannot be read: {error.strerror}.") from None
    except json.JSONDecodeError as error:
        raise ta.TempavgError(f"line {error.lineno} is not JSON ({error.msg}). {_FORMAT}") from None
    except RecursionError:
        raise ta.TempavgError(f"the file nests too deeply. {_FORMAT}") from None


def shape_of(document: Any, feature: str | None, key: str | None) -> shapely.MultiPolygon:
    """The union of all features, or of those whose property `key` has the value `feature`."""
    kind = _member(document, "type", str)
    _check_degrees(document.get("crs"))
    features = _member(document, "features", list) if kind == "FeatureCollection" else [document]
    if feature is not None:
        features = _chosen(features, feature, key)
    if len(features) > 1:
        advice = " To choose one, use --qoi 'region(name=FILE, feature=NAME)'." * (feature is None)
        ta.note(f"The region is the union of {len(features):,} features.{advice}")
    others: list[str] = []
    shape = union([piece for one in features for piece in _polygons(one, others)])
    left_out = f"{len(others):,} geometries without area ({', '.join(sorted(set(others)))})"
    if shape.is_empty:
        found = f"it has only {left_out}" if others else "it encloses no area"
        raise ta.TempavgError(f"the region is empty: {found}. {_FORMAT}")
    if others:
        ta.note(f"The region leaves out {left_out}.")
    return shape


def _member(item: Any, name: str, kind: type) -> Any:
    value = item.get(name) if isinstance(item, Mapping) else None
    if not isinstance(value, list | tuple if kind is list else kind):
        raise ta.TempavgError(f"an object has no valid {name!r}, so it is not GeoJSON. {_FORMAT}")
    return value


def _check_degrees(crs: Any) -> None:
    """Older GeoJSON may name its system. EPSG numbers the common geographic ones from 4000."""
    name = str(_properties(crs).get("name", ""))
    code = name.rpartition(":")[2]
    if "EPSG" in name.upper() and code.isdecimal() and not (len(code) == 4 and code[0] in "47"):
        raise ta.TempavgError(
            f"its coordinates are in {name}, a projection in metres or feet. Convert it to "
            "longitude and latitude in degrees (EPSG:4326)."
        )


def _polygons(item: Any, others: list[str], depth: int = 0) -> Iterator[shapely.Geometry]:
    kind = "null" if item is None else _member(item, "type", str)
    if depth > limits.SPEC_NESTING:
        raise ta.TempavgError(f"its collections nest too deeply. {_FORMAT}")
    if kind == "Feature":
        yield from _polygons(item.get("geometry"), others, depth + 1)
    elif kind == "GeometryCollection":
        for member in _member(item, "geometries", list):
            yield from _polygons(member, others, depth + 1)
    elif kind in ("Polygon", "MultiPolygon"):
        coordinates = _member(item, "coordinates", list)
        for rings in [coordinates] if kind == "Polygon" else coordinates:
            if _member({"coordinates": rings}, "coordinates", list):
                yield polygon(rings)
    elif kind.removeprefix("Multi") in ("Point", "LineString", "null"):
        others.append(kind)
    else:
        raise ta.TempavgError(f"the type {kind!r} is not a GeoJSON geometry. {_FORMAT}")


def _properties(feature: Any) -> dict[str, Any]:
    if not isinstance(feature, Mapping):
        return {}
    given = feature.get("properties")
    own = {"id": feature["id"]} if "id" in feature else {}
    return own | ({str(k): v for k, v in given.items()} if isinstance(given, Mapping) else {})


def _chosen(features: list[Any], wanted: str, key: str | None) -> list[Any]:
    tables = [_properties(feature) for feature in features]
    keys = list(dict.fromkeys(name for table in tables for name in table))
    if key is not None:
        searched = [key] if key in keys else [k for k in keys if k.lower() == key.lower()]
        if not searched:
            raise ta.TempavgError(
                f"no feature has the property {key!r}. They have: {', '.join(keys) or 'none'}."
            )
    else:
        searched = keys
    matches = {
        name: rows
        for name in searched
        if (rows := tuple(k for k, table in enumerate(tables) if _is(table.get(name), wanted)))
    }
    if not matches:
        values = sorted({str(table[k]) for table in tables for k in searched if table.get(k)})
        close = difflib.get_close_matches(wanted, values) or values[:5]
        raise ta.TempavgError(
            f"no feature has {key or 'a property'} equal to {wanted!r}."
            + f" Values include: {', '.join(close)}." * bool(close)
        )
    by_name = {rows for name, rows in matches.items() if name.lower() == "name"}
    choices = by_name or set(matches.values())
    if len(choices) > 1:
        counts = ", ".join(f"{name} ({len(rows)})" for name, rows in matches.items())
        raise ta.TempavgError(
            f"{wanted!r} picks different features by the properties {counts}. Add property=NAME."
        )
    return [features[row] for row in choices.pop()]


def _is(value: Any, wanted: str) -> bool:
    if isinstance(value, str):
        # A spec reads the code 06 as the number 6.
        if value.isdecimal() and wanted.isdecimal():
            return value.lstrip("0") == wanted.lstrip("0")
        return plain(value) == plain(wanted)
    return value is not None and str(value).removesuffix(".0") == wanted.removesuffix(".0")
