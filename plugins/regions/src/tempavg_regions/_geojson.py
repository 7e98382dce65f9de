"""The shape of a GeoJSON object, or of the features chosen from it."""

import difflib
from collections.abc import Iterator, Mapping
from typing import Any

import shapely

import tempavg_core as ta
from tempavg_core import limits

from ._crs import ToDegrees, UnknownSystem, to_degrees
from ._names import plain
from ._rings import polygon, union

_FORMAT = "Give a Polygon or a MultiPolygon."


def shape_of(
    document: Any, feature: str | None, key: str | None, crs: str | None
) -> shapely.MultiPolygon:
    """The union of all features, or of those whose property `key` has the value `feature`."""
    features = _features(document)
    if feature is not None:
        features = _chosen(features, feature, key)
    if len(features) > 1 and feature is None:
        ta.note(
            f"The region is the union of {len(features):,} features. To choose one, use "
            f"{ta.option('qoi', 'region(name=FILE, feature=NAME)')}."
        )
    elif len(features) > 1:
        ta.note(f"The region is the union of {len(features):,} features.")
    others: list[str] = []
    shape = _union_of(features, _conversion(document, crs), others)
    if shape.is_empty:
        found = f"it has only {_count(others)}" if others else "it encloses no area"
        raise ta.TempavgError(f"the region is empty: {found}. {_FORMAT}")
    if others:
        ta.note(f"The region leaves out {_count(others)}.")
    return shape


def shapes_by_label(
    document: Any, key: str | None, crs: str | None
) -> dict[str, shapely.MultiPolygon]:
    """Each feature's shape, which may be empty. Features that share a value of `key` are joined.

    Without `key`, the label is the first property that tells all features apart, names first.
    """
    features = _features(document)
    convert = _conversion(document, crs)
    tables = [_properties(feature) for feature in features]
    keys = _keys(tables, key)
    if key is None:
        keys.sort(key=lambda name: (name.lower() != "name", "name" not in name.lower()))
        keys = [k for k in keys if len({_text(t.get(k)) for t in tables} - {""}) == len(tables)]
    groups: dict[str, list[Any]] = {}
    for number, (feature, table) in enumerate(zip(features, tables, strict=True), 1):
        label = _text(table.get(keys[0])) if keys else ""
        groups.setdefault(label or f"feature {number}", []).append(feature)
    return {label: _union_of(group, convert, []) for label, group in groups.items()}


def _features(document: Any) -> list[Any]:
    is_collection = _member(document, "type", str) == "FeatureCollection"
    return _member(document, "features", list) if is_collection else [document]


def _union_of(
    features: list[Any], convert: ToDegrees | None, others: list[str]
) -> shapely.MultiPolygon:
    return union([polygon(rings, convert) for one in features for rings in _polygons(one, others)])


def _count(others: list[str]) -> str:
    return f"{len(others):,} geometries without area ({', '.join(sorted(set(others)))})"


def _member(item: Any, name: str, kind: type) -> Any:
    value = item.get(name) if isinstance(item, Mapping) else None
    if not isinstance(value, list | tuple if kind is list else kind):
        raise ta.TempavgError(f"an object has no valid {name!r}, so it is not GeoJSON. {_FORMAT}")
    return value


def _conversion(document: Any, crs: str | None) -> ToDegrees | None:
    """GeoJSON of 2008 may name its coordinate system, or link to it; earlier drafts gave a code."""
    stated = crs or document.get("crs")
    if isinstance(stated, Mapping):
        given = _properties(stated)
        stated = given.get("name") or given.get("code") or given.get("href") or dict(stated)
    try:
        return to_degrees(stated) if stated else None
    except UnknownSystem as error:
        if crs:
            raise ta.TempavgError(f"{error}. Give its code, as in crs=EPSG:27700.") from None
        ta.note(f"In the region's file, {error}. Positions are taken as degrees; crs= changes it.")
        return None


def _polygons(item: Any, others: list[str], depth: int = 0) -> Iterator[list[Any]]:
    """The rings of each polygon. The types of other geometries are added to `others`."""
    if isinstance(item, shapely.Geometry):
        item = item.__geo_interface__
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
                yield rings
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


def _keys(tables: list[dict[str, Any]], key: str | None) -> list[str]:
    """All properties, or those that `key` names."""
    keys = list(dict.fromkeys(name for table in tables for name in table))
    if key is None:
        return keys
    named = [key] if key in keys else [name for name in keys if name.lower() == key.lower()]
    if not named:
        raise ta.TempavgError(
            f"no feature has the property {key!r}. They have: {', '.join(keys) or 'none'}."
        )
    return named


def _chosen(features: list[Any], wanted: str, key: str | None) -> list[Any]:
    tables = [_properties(feature) for feature in features]
    searched = _keys(tables, key)
    matches = {
        name: rows
        for name in searched
        if (rows := tuple(k for k, table in enumerate(tables) if _is(table.get(name), wanted)))
    }
    if not matches:
        values = sorted({str(table[k]) for table in tables for k in searched if table.get(k)})
        close = difflib.get_close_matches(wanted, values) or values[:5]
        hint = f" Values include: {', '.join(close)}." if close else ""
        raise ta.TempavgError(f"no feature has {key or 'a property'} equal to {wanted!r}.{hint}")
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
    return value is not None and _text(value) == wanted.removesuffix(".0")


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    # An empty cell of a numeric column is NaN.
    return "" if value is None or value != value else str(value).removesuffix(".0")
