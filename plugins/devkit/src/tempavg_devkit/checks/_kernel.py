"""The contract of a kernel. Each check takes a basis that the kernel can work with."""

import numpy as np

from tempavg_core import Array, Basis, DistanceKernel, Kernel, Sites

from . import _tools as tools
from ._tools import require, require_finite, require_same, require_shape


def shape(kernel: Kernel, basis: Basis) -> None:
    """There is one weight for each site."""
    require_shape(_weights(kernel, basis, tools.network()), (600,), "weights(sites, basis)")


def finite(kernel: Kernel, basis: Basis) -> None:
    """The weights are finite, also at the poles, on 180° and for two sites at one place."""
    require_finite(_weights(kernel, basis, tools.awkward(tools.network())), "the weights")


def non_negative(kernel: Kernel, basis: Basis) -> None:
    """No weight is negative, and not all are zero."""
    weights = _weights(kernel, basis, tools.awkward(tools.network()))
    require(not np.any(weights < 0), f"The least weight is {np.nanmin(weights):.3g}.")
    require(np.any(weights != 0), "All the weights are zero.")


def row_order(kernel: Kernel, basis: Basis) -> None:
    """A site's weight does not depend on its place in the list."""
    sites = tools.network()
    rows = tools.shuffle(600)
    first, again = (_weights(kernel, basis, s) for s in (sites, tools.reordered(sites, rows)))
    require_same(first[rows], again, "The weights change when the sites are shuffled.", 1e-6)


def inputs_unchanged(kernel: Kernel, basis: Basis) -> None:
    """The sites are left as they were."""
    sites = tools.network()
    with tools.unchanged(sites=tools.site_data(sites)):
        _weights(kernel, basis, sites)


def repeatable(kernel: Kernel, basis: Basis) -> None:
    """A second call, and a pickled copy, give the same weights."""
    first = _weights(kernel, basis, tools.network()).copy()
    for again, what in ((kernel, "A second call"), (tools.copy_by_pickle(kernel), "A copy")):
        require_same(first, _weights(again, basis, tools.network()), f"{what} gives other weights.")


def decay(kernel: DistanceKernel, basis: Basis) -> None:
    """decay is finite and never negative, and is zero beyond `reach_km`."""
    distance_km = np.linspace(0, 20_015, 2001)
    with tools.unchanged(distances=lambda: distance_km):
        weights = np.asarray(kernel.decay(distance_km))
    require_shape(weights, distance_km.shape, "decay(distance_km)")
    require_finite(weights, "the weights")
    require(weights.min() >= 0, f"The least weight is {weights.min():.3g}.")
    beyond = weights[distance_km > kernel.reach_km]
    require(not beyond.any(), f"The weight is not zero beyond reach_km = {kernel.reach_km:g}.")


REQUIRED = (shape, finite, non_negative, row_order, inputs_unchanged, repeatable)
OPTIONAL = (decay,)


def _weights(kernel: Kernel, basis: Basis, sites: Sites) -> Array:
    return np.asarray(kernel.weights(sites, basis.for_network(sites)), dtype=float)
