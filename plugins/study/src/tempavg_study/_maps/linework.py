"""Coastlines, outlines and the graticule."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

import tempavg_core as ta
from tempavg_regions import outlines

from .projections import EqualEarth, Projection

_STEPS_DEGREES = (0.5, 1, 2, 5, 10, 30)
_ALONG = np.linspace(-1, 1, 721)


def draw_outlines(
    axes: Axes, projection: Projection, where: Any, colour: str, width: float
) -> None:
    rings = outlines(where)
    _draw(axes, projection, map(_without_cuts, rings), colour, width)


def draw_graticule(axes: Axes, projection: Projection, *, labelled: bool) -> None:
    """Meridians and parallels, labelled where they meet the bottom and the left of the axes."""
    x = np.linspace(*axes.get_xlim(), 200)
    y = np.linspace(*axes.get_ylim(), 200)
    lat, lon = projection.inverse(*np.meshgrid(x, y))
    lon_range = min(np.nanmax(one) - np.nanmin(one) for one in (lon, lon % 360))
    lat_step = _step(np.nanmax(lat) - np.nanmin(lat))
    lon_step = _step(lon_range)
    lats = np.arange(-90, 90.1, lat_step)
    lons = np.arange(-180, 180, lon_step)
    _draw(axes, projection, [*map(_parallel, lats), *map(_meridian, lons)], "#00000022", 0.5)
    if isinstance(projection, EqualEarth):
        rim = [_parallel(-90), _parallel(90), _meridian(-180), _meridian(180)]
        _draw(axes, projection, rim, "#555555", 0.8)
    if labelled:
        axes.set_xticks(*_ticks(x, lon[0], lon_step, "WE"))
        axes.set_yticks(*_ticks(y, lat[:, 0], lat_step, "SN"))
        axes.tick_params(labelsize=8, length=2, colors="#555555")


def _step(range_degrees: float) -> float:
    return next((step for step in _STEPS_DEGREES if range_degrees < 8 * step), 30)


def _parallel(lat: float) -> ta.Array:
    return np.column_stack([180 * _ALONG, np.full_like(_ALONG, lat)])


def _meridian(lon: float) -> ta.Array:
    return np.column_stack([np.full_like(_ALONG, lon), 90 * _ALONG])


def _ticks(
    positions: ta.Array, angles: ta.Array, step: float, hemispheres: str
) -> tuple[list[float], list[str]]:
    """Where the angle along an edge passes a multiple of the step."""
    on_map = ~np.isnan(angles)
    positions = positions[on_map]
    angles = np.unwrap(angles[on_map], period=360)
    places = []
    labels = []
    for k in np.flatnonzero(np.diff(angles // step)):
        angle = max(angles[k : k + 2]) // step * step
        share = (angle - angles[k]) / (angles[k + 1] - angles[k])
        places.append(positions[k] + share * (positions[k + 1] - positions[k]))
        angle = (angle + 180) % 360 - 180
        labels.append(f"{abs(angle):g}°" + hemispheres[int(angle > 0)] * bool(angle % 180))
    return places, labels


def _draw(
    axes: Axes, projection: Projection, paths: Iterable[ta.Array], colour: str, width: float
) -> None:
    """Paths that are out of view are dropped, which keeps vector files small."""
    low, high = np.transpose([axes.get_xlim(), axes.get_ylim()])

    def is_seen(path: ta.Array) -> bool:
        return bool(np.all((path <= high).any(axis=0) & (path >= low).any(axis=0)))

    projected = (np.column_stack(projection.forward(path[:, 1], path[:, 0])) for path in paths)
    seen = list(filter(is_seen, projected))
    axes.add_collection(LineCollection(seen, colors=colour, linewidths=width), autolim=False)


def _without_cuts(ring: ta.Array) -> ta.Array:
    """The ring, broken where it only runs along the date line or a pole."""
    on_rim = (np.abs(ring[:, 0]) > 179.999) | (np.abs(ring[:, 1]) > 89.99)
    cuts = np.flatnonzero(on_rim[1:] & on_rim[:-1]) + 1
    return np.insert(ring.astype(float), cuts, np.nan, axis=0)
