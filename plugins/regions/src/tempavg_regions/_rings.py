"""From rings of positions to valid shapes in the plane of longitude and latitude."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import shapely
from shapely import affinity

import tempavg_core as ta
from tempavg_core import Array

from ._crs import ToDegrees

WORLD = shapely.box(-180, -90, 180, 90)
# Published outlines overshoot the poles and the date line by rounding.
_ROUNDING_DEG = 1e-4
# An edge that spans more longitude than this is taken to cross the date line.
_LONGEST_EDGE_DEG = 270
# But a tall strip this narrow is rather the gap in a belt, as from -177.5 to 177.5.
_WIDEST_GAP_DEG = 5
# Published outlines also have slips: a ring is mended if that changes its area by less than this.
_SLIP = 1e-3


def polygon(rings: Sequence[Any], convert: ToDegrees | None = None) -> shapely.Geometry:
    """The shape inside the first ring and outside the others, whichever way each one winds."""
    shell, *holes = (enclosed(_in_degrees(_positions(ring), convert)) for ring in rings)
    if not holes:
        return shell
    hollow = union(holes)
    if hollow.difference(shell).area > _SLIP * shell.area:
        raise ta.TempavgError(
            "a hole lies outside its polygon. The outer ring comes first, and separate pieces "
            "belong in a MultiPolygon."
        )
    return shell.difference(hollow)


def union(shapes: Iterable[shapely.Geometry]) -> shapely.MultiPolygon:
    """The area of all the shapes, without stray lines and points."""
    pieces = shapely.multipolygons(polygons_of(list(shapes)))
    if pieces is None:
        return shapely.MultiPolygon()
    if pieces.is_valid:
        return pieces
    return shapely.multipolygons(polygons_of(shapely.union_all(pieces.geoms)))


def polygons_of(shapes: Any) -> Array:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return parts[(shapely.get_type_id(parts) == 3) & ~shapely.is_empty(parts)]


def rings_of(shape: shapely.Geometry) -> list[Array]:
    """(n, 2) arrays of longitude and latitude, closed, with the inside on the left."""
    oriented = [shapely.geometry.polygon.orient(piece) for piece in polygons_of(shape)]
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(oriented)]


def enclosed(ring: Array) -> shapely.Geometry:
    """What a closed ring encloses, cut at the date line."""
    spans = np.where(_is_meant(ring), 0, np.abs(np.diff(ring[:, 0])))
    if not (spans > 180).any():
        return wrapped(_mended(_unrolled(ring, spans > 180)))
    crosses = spans > _LONGEST_EDGE_DEG
    flat = _unrolled(ring, crosses)
    written = _unrolled(ring, np.zeros_like(crosses))
    west, south, east, north = flat.bounds
    is_gap = east - west <= min(_WIDEST_GAP_DEG, (north - south) / 2)
    if crosses.any() and written.is_valid and is_gap:
        flat = written
        crosses = np.zeros_like(crosses)
    elif not flat.is_valid:
        crosses = spans > 180
        flat = _unrolled(ring, crosses)
    if (spans[~crosses] > 180).any():
        ta.note(
            "An edge of the region spans more than 180° of longitude and is taken as written. If "
            "it should cross the date line, add 360 to the smaller longitudes.",
            topic="long edge",
        )
    elif written.is_valid and east - west < 360:
        ta.note(
            "An edge of the region is taken the short way, across the date line or 0°. If it "
            "should go the long way round, add a corner in its middle.",
            topic="short edge",
        )
    return wrapped(_mended(flat))


def wrapped(flat: shapely.Geometry) -> shapely.Geometry:
    """A shape with any longitudes, moved into ±180°."""
    if flat.is_empty or (flat.bounds[0] >= -180 and flat.bounds[2] <= 180):
        return flat
    first, last = (int((lon + 180) // 360) for lon in flat.bounds[::2])
    moved = (affinity.translate(flat, -360 * turn) for turn in range(first, last + 1))
    return union(shapely.make_valid(piece).intersection(WORLD) for piece in moved)


def _positions(ring: Any) -> Array:
    try:
        positions = np.array([(position[0], position[1]) for position in ring])
    except (TypeError, LookupError, ValueError):
        positions = np.empty(0)
    if positions.ndim != 2 or positions.dtype.kind not in "if" or not np.isfinite(positions).all():
        raise ta.TempavgError("a ring must be a list of [longitude, latitude] pairs of numbers.")
    if len(positions) < 3:
        raise ta.TempavgError("the region is empty: a ring needs at least three corners.")
    return positions.astype(float)


def _in_degrees(positions: Array, convert: ToDegrees | None) -> Array:
    """The closed ring, without repeated corners."""
    if convert:
        positions = convert(positions)
    lon, lat = np.abs(positions).max(axis=0)
    if max(lon, lat) > 360 + _ROUNDING_DEG:
        raise ta.TempavgError(
            f"a coordinate of size {max(lon, lat):,.0f} is not in degrees. If the file is "
            "projected, in metres or feet, name its system: "
            f"{ta.option('qoi', 'region(name=FILE, crs=EPSG:N)')}."
        )
    if lat > 90 + _ROUNDING_DEG:
        worst = positions[np.abs(positions[:, 1]).argmax(), 1]
        hint = " Are the axes swapped? Longitude comes first." if lon <= 90 else ""
        raise ta.TempavgError(f"latitude {worst:g} is outside ±90°.{hint}")
    limits = np.array([180.0, 90.0])
    on_limit = np.abs(np.abs(positions) - limits) < _ROUNDING_DEG
    positions = np.where(on_limit, np.sign(positions) * limits, positions)
    positions = np.vstack([positions, positions[0]])
    return positions[np.r_[True, np.diff(positions, axis=0).any(axis=1)]]


def _is_meant(ring: Array) -> Array:
    """Which edges are straight however long: along a pole, or from a side of the map."""
    lon, lat = ring.T
    span = np.abs(np.diff(lon))
    upright = span == 0
    from_side = np.roll(upright, 1) & ((np.abs(lon[:-1]) == 180) | (span == 360))
    to_side = np.roll(upright, -1) & ((np.abs(lon[1:]) == 180) | (span == 360))
    return from_side | to_side | (np.abs(lat[:-1] + lat[1:]) == 180)


def _unrolled(ring: Array, crosses: Array) -> shapely.Polygon:
    """The ring with its jumps at the date line undone, closed over a pole if it circles one."""
    if len(ring) < 4:
        return shapely.Polygon()
    turns = np.r_[0, np.cumsum(np.where(crosses, -np.round(np.diff(ring[:, 0]) / 360), 0))]
    lon = ring[:, 0] + 360 * turns
    lat = ring[:, 1]
    if np.ptp(lon) > 1080:
        raise ta.TempavgError("a ring winds round the globe several times, so it has no inside.")
    if turns[-1]:
        pole = 90 if np.diff(lon) @ np.sin(np.radians(lat[1:])) * turns[-1] >= 0 else -90
        # From the position nearest to the pole, the way there crosses no edge.
        start = np.argmax(lat * pole)
        lon = np.r_[lon[start:], lon[1 : start + 1] + 360 * turns[-1]]
        lat = np.r_[lat[start:], lat[1 : start + 1]]
        lon = np.r_[lon, lon[-1], lon[0]]
        lat = np.r_[lat, pole, pole]
    return shapely.Polygon(np.column_stack([lon, lat]))


def _mended(flat: shapely.Polygon) -> shapely.Geometry:
    if flat.is_valid:
        return flat
    mended = union([shapely.make_valid(flat)])
    if abs(mended.area - flat.area) > _SLIP * mended.area + 1e-12:
        raise ta.TempavgError(
            f"a ring crosses itself ({shapely.is_valid_reason(flat)}), so it has no clear inside. "
            "List its corners in order along the outline."
        )
    return mended
