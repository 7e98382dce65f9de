"""Hᵀ K H in time proportional to sites × degree², where the plain product takes sites × degree⁴.

A product of two harmonics of degree L has degree 2L at most. So the sites can be replaced by the
density of degree 2L that has their moments, and a Gauss grid integrates the products exactly.
"""

import functools

import attrs
import numpy as np
from scipy.special import roots_legendre

import tempavg_core as ta

from ._legendre import degrees_and_orders, harmonics, moments, synthesis


@attrs.frozen(eq=False)
class _GaussGrid:
    """A rule for the mean that is exact to degree 4L, and H = by_ring × waves on it."""

    xyz: ta.Array
    weights: ta.Array
    by_ring: ta.Array
    waves: ta.Array
    #: For each order, its functions and their part of `by_ring`, transposed.
    by_order: list[tuple[ta.Array, ta.Array]]


@functools.lru_cache(maxsize=8)
def _gauss_grid(degree: int) -> _GaussGrid:
    z, ring_weights = roots_legendre(2 * degree + 1)
    lat = np.degrees(np.arcsin(z))
    lon = np.linspace(0, 360, 4 * degree + 1, endpoint=False)
    degrees, orders = degrees_and_orders(degree)
    on_meridian = harmonics(ta.sphere.unit_vectors(lat, 0), degree)
    angles = np.outer(np.radians(lon), np.arange(-degree, degree + 1))
    by_ring = np.ascontiguousarray(on_meridian[:, degrees * (degrees + 1) + np.abs(orders)])
    functions = (np.flatnonzero(orders == order) for order in range(-degree, degree + 1))
    return _GaussGrid(
        xyz=ta.sphere.unit_vectors(lat[:, None], lon).reshape(-1, 3),
        weights=ring_weights[:, None] / (2 * len(lon)),
        by_ring=by_ring,
        by_order=[(rows, by_ring[:, rows].T.copy()) for rows in functions],
        waves=np.hstack([-np.sin(angles[:, :degree]), np.cos(angles[:, degree:])]),
    )


def gram(xyz: ta.Array, kernel: ta.Array, degree: int) -> ta.Array:
    """Σ kernel × Yᵢ Yⱼ over the sites."""
    grid = _gauss_grid(degree)
    orders = degrees_and_orders(degree)[1]
    density = synthesis(grid.xyz, moments(xyz, kernel, 2 * degree))
    density = grid.weights * density.reshape(len(grid.weights), -1)
    around_ring = (grid.waves.T * density[:, None, :]) @ grid.waves
    products = np.empty((len(orders), len(orders)))
    for wave, (rows, by_ring) in enumerate(grid.by_order):
        products[rows] = by_ring @ (
            around_ring[:, wave].take(degree + orders, axis=1) * grid.by_ring
        )
    return products
