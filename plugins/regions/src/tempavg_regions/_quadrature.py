"""Areas and quadrature for shapes whose edges are straight in longitude and latitude.

By Green's theorem the area of a shape within a tile, and its moments, are integrals along the
outline. So tiles are cut exactly, at a cost that follows the outline's length.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import cosdg

import tempavg_core as ta
from tempavg_core import Array, limits, sphere

_KM_PER_DEGREE = np.radians(sphere.EARTH_RADIUS_KM)
_SQUARE_DEGREES = 360**2 / np.pi
# A small region gets as many points across it as a large one; a thin one, no more than this along.
_LEAST_POINTS_ACROSS = 48
_MOST_POINTS_ALONG = 20_000
_ROUNDING = 1e-9
_NODES, _SHARES = np.polynomial.legendre.leggauss(4)
_NODES = (1 + _NODES) / 2
_SHARES = _SHARES / 2


class _Tiles(NamedTuple):
    """The part of the shape in each tile: its area, and its centroid from 0 to 1 in the tile."""

    row: Array
    column: Array
    area: Array
    across: Array
    up: Array
    is_full: Array


def edges_of(rings: list[Array]) -> Array:
    """(n, 2, 2): the start and end of each edge, as longitude and latitude."""
    return np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])


def share_of_sphere(edges: Array) -> float:
    """−∮ sin(lat) d(lon) / 4π, in closed form on each edge."""
    lon, lat = np.radians(edges).T
    mean_sine = np.sin(lat.mean(axis=0)) * np.sinc((lat[1] - lat[0]) / (2 * np.pi))
    return float(-mean_sine @ (lon[1] - lon[0]) / (4 * np.pi))


def quadrature(edges: Array, spacing_km: float) -> ta.Quadrature:
    """A point for each tile: Gauss points in whole blocks of 2 × 2, and else the centroid."""
    area = share_of_sphere(edges) * _SQUARE_DEGREES
    length = np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1).sum()
    fine_enough = max(np.sqrt(area) / _LEAST_POINTS_ACROSS, length / _MOST_POINTS_ALONG)
    step = min(spacing_km / _KM_PER_DEGREE, fine_enough)
    limits.check_dense(int(area / step**2), 16, f"Quadrature every {spacing_km:g} km")
    height = float(_aligned(step))

    def width(row: Array) -> Array:
        return _aligned(step / cosdg(np.minimum(np.abs(row // 2 * 2 + 1) * height, 89)))

    # In units of tiles, from the equator and the Greenwich meridian.
    pieces, row = _cut(edges / [1, height], axis=1)
    pieces[..., 0] /= width(row)[:, None]
    row, column, areas, across, up, is_full = _fill(_cut(pieces, axis=0)[0], height)

    block = (row // 2) * (np.ptp(column) + 2) + column // 2
    block = np.unique(block, return_inverse=True)[1]
    whole = (np.bincount(block, is_full) == 4)[block]
    gauss = np.array([1 - 3**-0.5, 3**-0.5])
    lon = (column + np.where(whole, gauss[column % 2], across)) * width(row)
    lat = (row + np.where(whole, gauss[row % 2], up)) * height
    cosine = cosdg(lat)
    shared_out = cosine * (np.bincount(block, areas) / np.bincount(block, cosine))[block]
    weights = np.where(whole, shared_out, areas) * width(row)
    return ta.Quadrature(ta.Sites(lat=lat, lon=lon), weights / weights.sum())


def _aligned(step: Array | float) -> Array:
    """The largest step up to this of which blocks fit 5°, or 1°: usual cells then cut no tile."""
    unit = np.where(np.greater(step, 0.25), 2.5, 0.5)
    return unit / np.ceil(unit / step)


def _cut(edges: Array, axis: int) -> tuple[Array, Array]:
    """Edges cut wherever a coordinate is a whole number, and the strip that holds each piece."""
    start, end = edges[:, :, axis].T
    first = np.floor(np.minimum(start, end)).astype(np.int64)
    counts = np.maximum(np.ceil(np.maximum(start, end)).astype(np.int64) - first, 1)
    edge, strip = _runs(first, counts)
    start = start[edge, None]
    end = end[edge, None]
    edges = edges[edge]
    ends = np.clip(edges[:, :, axis], strip[:, None], strip[:, None] + 1)
    is_level = start == end
    along = np.where(is_level, [0, 1], (ends - start) / np.where(is_level, 1, end - start))
    pieces = edges[:, :1] + along[..., None] * (edges[:, 1:] - edges[:, :1])
    pieces[:, :, axis] = ends
    return pieces, strip


def _runs(first: Array, counts: Array) -> tuple[Array, Array]:
    """The run that each number belongs to, and first, first + 1, ... for each run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, (first - np.cumsum(counts) + counts)[run] + np.arange(len(run))


def _fill(pieces: Array, height: float) -> _Tiles:
    pieces = pieces[pieces[:, 0, 1] != pieces[:, 1, 1]]
    corner = np.floor(pieces.min(axis=1)).astype(np.int64)
    order = np.lexsort(corner.T)
    corner = corner[order]
    pieces = pieces[order] - corner[:, None]
    (x0, x1), (y0, y1) = pieces.T[..., None]
    x = x0 + _NODES * (x1 - x0)
    y = y0 + _NODES * (y1 - y0)
    rise = _SHARES * (y1 - y0) * cosdg((corner[:, 1:] + y) * height)

    # A piece bounds the part of its own tile to its west, and all of each tile further west.
    starts = np.flatnonzero(np.r_[True, np.diff(corner, axis=0).any(axis=1)])
    own = np.add.reduceat((np.array([x, x * x / 2, x * y]) * rise).sum(axis=2), starts, axis=1)
    passed = np.array([rise, rise / 2, y * rise]).sum(axis=2)
    from_east = -np.cumsum(np.add.reduceat(passed, starts, axis=1), axis=1)

    column, row = corner[starts].T
    goes_on = np.r_[np.diff(row) == 0, False] & (from_east[0] > _ROUNDING)
    run, columns = _runs(column, np.where(goes_on, np.roll(column, -1) - column, 1))
    area, x_moment, y_moment = from_east[:, run] + own[:, run] * (columns == column[run])
    full = (cosdg((row[:, None] + _NODES) * height) @ _SHARES)[run]
    kept = area > _ROUNDING * area.max()
    area = area[kept]
    full = full[kept]
    across, up = (np.clip(moment[kept] / area, 0, 1) for moment in (x_moment, y_moment))
    return _Tiles(row[run][kept], columns[kept], area, across, up, area > (1 - 1e-6) * full)
