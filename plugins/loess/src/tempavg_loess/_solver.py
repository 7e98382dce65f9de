"""Local regression at the nodes of a basis."""

from typing import cast

import attrs
import numpy as np
from attrs.validators import ge, le

import tempavg_core as ta

from ._neighbours import TIE, Pairs, nearest
from ._planes import tilt
from ._quadratics import bend


@attrs.frozen
class LocalRegression(ta.Solver):
    """At each node, a mean, plane or quadratic fitted to the nearest sites.

    A site counts by the kernel's decay with distance, if it has one, times its own weight.

    Parameters
    ----------
    neighbours
        The sites in each fit. Any that tie with the last are included.
    order
        0 for a weighted mean, 1 for a plane, 2 for a quadratic.
    """

    needs = frozenset({"basis.nodes", "regulariser.zero"})

    neighbours: int = attrs.field(default=20, validator=ge(1))
    order: int = attrs.field(default=1, validator=[ge(0), le(2)])

    @property
    def offers(self) -> frozenset[str]:
        return frozenset({"decay_and_weights"})

    def solve(self, problem: ta.Problem) -> ta.Solution:
        basis = problem.basis
        sites = problem.sites
        if len(sites) == 0:
            raise ta.NoEstimate("No site reports.")
        nodes = basis.once("local regression nodes", basis.nodes)
        pairs = nearest(
            nodes, sites, self.neighbours, fixed_nodes="for_network" not in basis.offers
        )
        weights = _mean_weights(pairs, problem)
        means = weights.copy() if self.order == 2 else weights
        if self.order >= 1:
            tilt(nodes.xyz, sites.xyz, pairs.node, pairs.site, weights)
        if self.order == 2:
            weights = bend(nodes.xyz, sites.xyz, pairs, means, weights)
        return _LocalFits(problem, pairs, weights)


@attrs.frozen(eq=False)
class _LocalFits(ta.Solution):
    """c = S y and w = Sᵀ q, where S has the entry `shares` at each pair."""

    pairs: Pairs
    shares: ta.Array

    def weights(self, qoi: ta.QoI) -> ta.Array:
        terms = self.shares * self.problem.target(qoi)[self.pairs.node]
        return np.bincount(self.pairs.site, terms, len(self.problem.sites))

    def coefficients(self, values: ta.Array) -> ta.Array:
        return np.bincount(self.pairs.node, self.shares * values[self.pairs.site])


def _mean_weights(pairs: Pairs, problem: ta.Problem) -> ta.Array:
    """The kernel at each pair, scaled to sum to 1 at each node."""
    kernel = problem.kernel
    weights = problem.misfit_weights[pairs.site]
    if "decay" in kernel.offers:
        distance_km = 2 * ta.sphere.EARTH_RADIUS_KM * np.arcsin(np.minimum(pairs.chord / 2, 1))
        weights *= cast(ta.DistanceKernel, kernel).decay(distance_km)
    starts = np.flatnonzero(np.r_[True, pairs.node[1:] != pairs.node[:-1]])
    sizes = np.diff(starts, append=len(weights))
    totals = np.add.reduceat(weights, starts)
    if (unreached := totals < np.finfo(float).tiny).any():
        ta.note(
            f"The kernel {kernel.spec} reaches no site from {unreached.sum():,} of "
            f"{len(starts):,} nodes, which take the value of the nearest.",
            topic="unreached nodes",
        )
        is_nearest = pairs.chord <= np.repeat(pairs.chord[starts], sizes) + TIE
        weights = np.where(np.repeat(unreached, sizes), is_nearest, weights)
        totals = np.add.reduceat(weights, starts)
    return weights / np.repeat(totals, sizes)
