"""The contract of a quantity of interest."""

import numpy as np

from tempavg_core import Array, QoI, Sites

from . import _tools as tools
from ._tools import require, require_finite, require_same, require_shape

_SPACING_KM = 200.0


def shape(qoi: QoI) -> None:
    """quadrature gives sites, and a weight for each."""
    points, weights = qoi.quadrature(_SPACING_KM)
    require(isinstance(points, Sites) and len(points), "The points must be Sites, at least one.")
    require_shape(weights, (len(points),), "The list of weights")


def finite(qoi: QoI) -> None:
    """The weights are finite, however wide the spacing."""
    for spacing_km in (_SPACING_KM, 5000.0):
        require_finite(qoi.quadrature(spacing_km).weights, "the weights")


def total(qoi: QoI) -> None:
    """The weights sum to `total` at every spacing."""
    for spacing_km in (_SPACING_KM, 700.0):
        weights = qoi.quadrature(spacing_km).weights
        require(
            abs(weights.sum() - qoi.total) <= 1e-3 * np.abs(weights).sum(),
            f"At {spacing_km:g} km the weights sum to {weights.sum():.6g}, not {qoi.total:.6g}.",
        )


def converges(qoi: QoI) -> None:
    """Smooth fields get nearly the same value at two spacings."""
    change = np.abs(_moments(qoi, _SPACING_KM) - _moments(qoi, 0.6 * _SPACING_KM)).max()
    require(
        not change > 2e-3, f"A finer quadrature changes a smooth field's value by {change:.3g}."
    )


def area(qoi: QoI) -> None:
    """`area` is a share of the sphere, and `is_global_mean` is claimed only by the global mean."""
    require(qoi.area is None or 0 <= qoi.area <= 1 + 1e-9, f"The area {qoi.area} is not in 0 to 1.")
    if qoi.is_global_mean:
        is_even = np.abs(_moments(qoi, _SPACING_KM)).max() < 2e-3 and abs(qoi.total - 1) < 1e-6
        require(is_even, "is_global_mean is true, but the quadrature is not the global mean's.")


def repeatable(qoi: QoI) -> None:
    """A second call, and a pickled copy, give the same quadrature."""
    first = _as_table(qoi)
    for again, what in ((qoi, "A second call"), (tools.copy_by_pickle(qoi), "A copy")):
        require_same(first, _as_table(again), f"{what} gives another quadrature.")


def contains(qoi: QoI) -> None:
    """The region holds its quadrature points and has the stated area, in any order of sites."""
    points, weights = qoi.quadrature(_SPACING_KM)
    outside = np.abs(weights)[~np.asarray(qoi.contains(points), bool)].sum() / np.abs(weights).sum()
    require(outside < 0.1, f"{outside:.0%} of the quadrature's weight lies outside the region.")
    sites = tools.awkward(tools.network(20_000))
    with tools.unchanged(sites=tools.site_data(sites)):
        inside = np.asarray(qoi.contains(sites))
    require(inside.dtype == bool and inside.shape == (len(sites),), "Give a bool for each site.")
    rows = tools.shuffle(len(sites))
    is_same = np.array_equal(inside[rows], qoi.contains(tools.reordered(sites, rows)))
    require(is_same, "The answers change when the sites are shuffled.")
    require(
        qoi.area is None or abs(inside.mean() - qoi.area) < 0.01,
        f"The region contains {inside.mean():.3f} of the sphere, but its area is {qoi.area}.",
    )


REQUIRED = (shape, finite, total, converges, area, repeatable)
OPTIONAL = (contains,)


def _moments(qoi: QoI, spacing_km: float) -> Array:
    """Of six harmonics, whose global means are zero."""
    points, weights = qoi.quadrature(spacing_km)
    x, y, z = points.xyz.T
    return np.array([x, y, z, x * y, x**2 - y**2, z**2 - 1 / 3]) @ weights / np.abs(weights).sum()


def _as_table(qoi: QoI) -> Array:
    points, weights = qoi.quadrature(_SPACING_KM)
    return np.column_stack([points.xyz, weights / np.abs(weights).max()])
