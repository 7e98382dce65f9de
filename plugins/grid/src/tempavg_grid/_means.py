"""Solvers in which each coefficient is a weighted mean of sites, and empty cells are dropped."""

import functools

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta
from tempavg_core import Array, limits, sphere

_PAIRS_AT_ONCE = 2**20


@attrs.frozen(eq=False)
class _Means(ta.Solution):
    """cⱼ = Σᵢ Aᵢⱼ yᵢ / Σᵢ Aᵢⱼ, for the matrix A of `influence`; NaN where no site has any."""

    influence: sparse.csr_array
    sums: Array
    remedy: str

    def weights(self, qoi: ta.QoI) -> Array:
        known = self.sums > 0
        target = self._without_empty(self.problem.target(qoi), known)
        return self.influence @ (target / np.where(known, self.sums, 1))

    def coefficients(self, values: Array) -> Array:
        return self.influence.T @ values / np.where(self.sums > 0, self.sums, np.nan)

    def _without_empty(self, target: Array, known: Array) -> Array:
        """q on the cells with data, scaled back to its sum; a contrast side by side."""
        if not target[~known].any():
            return target
        kept = np.where(known, target, 0)
        left = np.abs(kept).sum() / np.abs(target).sum()
        for side in (target > 0, target < 0):
            if kept[side].any():
                kept[side] *= target[side].sum() / kept[side].sum()
            elif side.any():
                raise ta.NoEstimate(
                    f"Every cell of {self.problem.basis.spec} that the estimate needs is empty. "
                    f"{self.remedy}, or a method that fills gaps, such as infill or mesh."
                )
        ta.note(
            f"Empty cells are dropped: {left:.1%} of the area is left, and stands for the whole.",
            topic="empty cells",
        )
        return kept


def _means(problem: ta.Problem, influence: sparse.csr_array, remedy: str) -> ta.Solution:
    return _Means(problem, influence, influence.T @ np.ones(len(problem.sites)), remedy)


@attrs.frozen
class CellMeans(ta.Solver):
    """The mean of the sites in each cell. Empty cells are dropped, with a note of the area left."""

    needs = frozenset({"basis.cells", "kernel.weights", "regulariser.zero"})

    def solve(self, problem: ta.Problem) -> ta.Solution:
        cell, areas = problem.basis.elements(problem.sites)
        entries = (problem.misfit_weights, cell, np.arange(len(cell) + 1))
        influence = sparse.csr_array(entries, shape=(len(cell), len(areas)))
        return _means(problem, influence, "Use larger cells")


@attrs.frozen
class DistanceMeans(ta.Solver):
    """At each node, the mean of the sites in reach, weighted by distance. Others are dropped."""

    needs = frozenset({"basis.nodes", "kernel.decay", "regulariser.zero"})

    def refusal(self, method: ta.Composed) -> str | None:
        if "for_network" in method.basis.offers:
            return f"it needs fixed nodes, and those of {method.basis.spec} follow the network."
        if isinstance(method.kernel, ta.DistanceKernel) and np.isinf(method.kernel.reach_km):
            return f"the kernel {method.kernel.spec} reaches everywhere; use one such as taper."
        return None

    def solve(self, problem: ta.Problem) -> ta.Solution:
        kernel = problem.kernel
        basis = problem.basis
        assert isinstance(kernel, ta.DistanceKernel)
        # One function for each kernel and basis, under which an inventory keeps its matrix.
        weigh = kernel.once(
            "influence", lambda: functools.partial(_influence, basis.nodes(), kernel), about=basis
        )
        influence = problem.sites.per_site("influence", weigh, about=weigh)
        return _means(problem, influence, "Use a larger radius_km")


def _influence(nodes: ta.Sites, kernel: ta.DistanceKernel, sites: ta.Sites) -> sparse.csr_array:
    from scipy.spatial import cKDTree

    decay = kernel.decay
    reach_km = kernel.reach_km
    tree = cKDTree(nodes.xyz)
    reach = sphere.chord(reach_km)
    in_reach = 1 + int(len(nodes) * reach**2 / 4)
    # A value and its column, each held twice while the pieces are joined: three numbers a pair.
    limits.check_dense(len(sites), 3 * in_reach, f"Weighting within {reach_km:,.0f} km")
    pieces = []
    for xyz in np.array_split(sites.xyz, 1 + len(sites) * in_reach // _PAIRS_AT_ONCE):
        pairs = cKDTree(xyz).sparse_distance_matrix(tree, reach, output_type="ndarray")
        distance_km = 2 * sphere.EARTH_RADIUS_KM * np.arcsin(np.minimum(pairs["v"] / 2, 1))
        places = (pairs["i"].astype(np.int32), pairs["j"].astype(np.int32))
        pieces.append(sparse.csr_array((decay(distance_km), places), shape=(len(xyz), len(nodes))))
    return sparse.vstack(pieces, format="csr")
