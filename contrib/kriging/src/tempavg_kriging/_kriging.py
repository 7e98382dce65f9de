"""Ordinary kriging of cell means."""

import attrs
import numpy as np
from attrs.validators import ge, gt
from scipy import linalg

import tempavg_core as ta

from ._correlation import Shape, correlation


@attrs.frozen(eq=False)
class _Kriged(ta.Solution):
    """Nodes with data carry the mean of their sites; the field is kriged from them to all nodes."""

    filled: ta.Array
    counts: ta.Array
    to_all: ta.Array
    factor: tuple[ta.Array, bool]

    def weights(self, qoi: ta.QoI) -> ta.Array:
        target = self.problem.target(qoi)
        for_mean = self._mean_weights()
        simple = linalg.cho_solve(self.factor, self.to_all @ target, check_finite=False)
        per_count = np.zeros(len(target))
        per_count[self.filled] = (simple + for_mean * (target.sum() - simple.sum())) / self.counts
        return self.problem.misfit_weights * (self.problem.design @ per_count)

    def coefficients(self, values: ta.Array) -> ta.Array:
        sums = self.problem.design.T @ (self.problem.misfit_weights * values)
        means = sums[self.filled] / self.counts
        level = self._mean_weights() @ means
        return level + linalg.cho_solve(self.factor, means - level) @ self.to_all

    def _mean_weights(self) -> ta.Array:
        """The generalised least-squares estimate of the unknown mean."""
        weights = linalg.cho_solve(self.factor, np.ones(len(self.filled)), check_finite=False)
        return weights / weights.sum()


@attrs.frozen
class OrdinaryKriging(ta.Solver):
    """Ordinary kriging from the nodes that have data to all the nodes of a basis.

    Parameters
    ----------
    range_km
        The scale of distance in the correlation.
    nugget
        The variance of a mean's error, as a share of the field's variance.
    shape
        With d the distance over `range_km`: exp(−d), (1 + d) exp(−d), or exp(−d² / 2).
    """

    needs = frozenset({"basis.nodes", "kernel.weights", "regulariser.zero"})

    range_km: float = attrs.field(default=900.0, validator=gt(0))
    nugget: float = attrs.field(default=0.1, validator=ge(0))
    shape: Shape = "exponential"

    def refusal(self, method: ta.Composed) -> str | None:
        probes = ta.Sites.from_xyz(np.random.default_rng(0).normal(size=(200, 3)))
        if method.basis.for_network(probes).evaluate(probes).min() > -1e-9:
            return None
        return (
            "it averages sites at nodes, and needs functions that are never negative, unlike "
            f"those of the basis {method.basis.spec}."
        )

    def solve(self, problem: ta.Problem) -> ta.Solution:
        design = problem.design
        basis = problem.basis
        ta.limits.check_dense(4 * basis.size, basis.size, f"Kriging on {basis.spec}")
        counts = design.T @ problem.misfit_weights
        filled = np.flatnonzero(counts > 1e-9 * counts.max())
        to_all = self.once("correlation", lambda: self._between_nodes(basis), about=basis)[filled]
        try:
            factor = linalg.cho_factor(to_all[:, filled] + self.nugget * np.eye(len(filled)))
        except linalg.LinAlgError:
            raise ta.NoEstimate(
                "The correlation matrix is singular. Use a larger nugget."
            ) from None
        return _Kriged(problem, filled, counts[filled], to_all, factor)

    def _between_nodes(self, basis: ta.Basis) -> ta.Array:
        nodes = basis.nodes().xyz
        return correlation(self.shape, self.range_km, nodes, nodes)


def kriging(
    basis: ta.Basis | str = "grid(step_deg=5)",
    range_km: float = 900.0,
    nugget: float = 0.1,
    shape: Shape = "exponential",
) -> ta.Method:
    """Ordinary kriging of cell means; the defaults are the yardstick of the accuracy tables.

    Parameters
    ----------
    basis
        The cells in which sites are averaged; ``mesh`` kriges the sites themselves.
    range_km
        The scale of distance in the correlation.
    nugget
        The variance of a mean's error, as a share of the field's variance.
    shape
        With d the distance over `range_km`: exp(−d), (1 + d) exp(−d), or exp(−d² / 2).

    Returns
    -------
    Method
        The basis, with the solver ``ordinary_kriging``.
    """
    return ta.compose(basis, solver=OrdinaryKriging(range_km, nugget, shape))
