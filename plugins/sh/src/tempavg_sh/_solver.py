"""Least squares for harmonics, with a warning when the network cannot carry the degree."""

import attrs
import numpy as np
from scipy import sparse
from scipy.linalg import lapack

import tempavg_core as ta

from ._gram import gram
from ._legendre import moments, synthesis

# Past this condition number the weights have too few correct digits.
_LEAST_RECIPROCAL_CONDITION = 1e-13
# At this mu the negative weights add up to -1/2, and the fit is swinging in the gaps.
_LARGEST_QUIET_MU = 3.0


@attrs.frozen
class HarmonicTransform(ta.Solver):
    """Least squares for the sh basis by harmonic transforms: as cholesky, but never forms H."""

    needs = frozenset({"kernel.weights", "basis.harmonics"})

    def solve(self, problem: ta.Problem) -> ta.Solution:
        size = problem.basis.size
        sites = problem.sites
        degree = round(size**0.5) - 1
        # The matrix and its factor are held together.
        ta.limits.check_dense(size, 2 * size, f"The basis {problem.basis.spec}")
        if "zero" in problem.regulariser.offers and len(sites) < size:
            raise _undetermined(problem)
        normal = gram(sites.xyz, problem.misfit_weights, degree)
        if sparse.issparse(problem.penalty):
            penalty = sparse.coo_array(problem.penalty)
            np.add.at(normal, penalty.coords, penalty.data)
        else:
            normal += problem.penalty
        norm = lapack.dlange("1", normal.T)
        factor, failed = lapack.dpotrf(normal.T, overwrite_a=True)
        if failed or not lapack.dpocon(factor, norm)[0] > _LEAST_RECIPROCAL_CONDITION:
            raise _undetermined(problem)
        return _HarmonicFit(problem, factor, degree)


@attrs.frozen(eq=False)
class _HarmonicFit(ta.Solution):
    factor: ta.Array
    degree: int

    def weights(self, qoi: ta.QoI) -> ta.Array:
        weights = self._weights(qoi, self.degree)
        if _is_loud(mu := _mu(weights, qoi), qoi):
            ta.note(self._warning(qoi, mu), topic="degree of harmonics")
        return weights

    def coefficients(self, values: ta.Array) -> ta.Array:
        problem = self.problem
        return self._solve(moments(problem.sites.xyz, problem.misfit_weights * values, self.degree))

    def residual(self, qoi: ta.QoI, weights: ta.Array) -> float:
        target = self.problem.target(qoi)
        misfit = moments(self.problem.sites.xyz, weights, self.degree) - target
        return float(np.abs(misfit).sum() / (np.abs(target).sum() or 1.0))

    def _warning(self, qoi: ta.QoI, mu: float) -> str:
        globe = ta.build("qoi", "tempavg.global")
        lower = f"degree={self._carried_degree(qoi)} or less"
        if _is_loud(_mu(self._weights(globe, self.degree), globe), globe):
            return (
                f"Warning: the network cannot carry harmonics of degree {self.degree}: mu is "
                f"{mu:.3g}, so the fit swings in the gaps and errors are amplified. Use "
                f"{lower}, degree=auto, a regulariser such as regulariser=laplace(strength=1), or "
                "a local method."
            )
        if self._mu_without_gaps(qoi) > (1 + mu) / 2:
            return (
                f"Warning: mu is {mu:.3g} because the region is small beside harmonics of degree "
                f"{self.degree}, so the weights ring around the globe. More sites would not help. "
                "Use a local method, such as mesh."
            )
        return (
            f"Warning: mu is {mu:.3g} because sites are sparse in or near the region, so "
            f"harmonics of degree {self.degree} swing there. Use {lower}, or a local method."
        )

    def _mu_without_gaps(self, qoi: ta.QoI) -> float:
        """With sites everywhere, the weights would be the function whose coefficients are q."""
        points, areas = ta.build("qoi", "tempavg.global").quadrature(10_000 / (self.degree + 1))
        return _mu(areas * synthesis(points.xyz, np.array(self.problem.target(qoi))), qoi)

    def _weights(self, qoi: ta.QoI, degree: int) -> ta.Array:
        multipliers = self._solve(self.problem.target(qoi)[: (degree + 1) ** 2])
        return self.problem.misfit_weights * synthesis(self.problem.sites.xyz, multipliers)

    def _solve(self, right: ta.Array) -> ta.Array:
        """Functions are in order of degree, so the factor's corner serves any lower degree."""
        return lapack.dpotrs(self.factor[: len(right), : len(right)], right)[0]

    def _carried_degree(self, qoi: ta.QoI) -> int:
        carried = 0
        too_high = self.degree
        while too_high - carried > 1:
            middle = (carried + too_high) // 2
            if _is_loud(_mu(self._weights(qoi, middle), qoi), qoi):
                too_high = middle
            else:
                carried = middle
        return carried


def _mu(weights: ta.Array, qoi: ta.QoI) -> float:
    """mu of the mean, also where the QoI is a total."""
    return 1 + float(np.abs(weights).sum()) / max(abs(qoi.total), 1.0)


def _is_loud(mu: float, qoi: ta.QoI) -> bool:
    """A difference of two means has the weights of both."""
    return mu - 1 > (_LARGEST_QUIET_MU - 1) * len(qoi.linear_terms)


def _undetermined(problem: ta.Problem) -> ta.NoEstimate:
    is_plain = "zero" in problem.regulariser.offers
    return ta.NoEstimate(
        f"{len(problem.sites):,} sites do not determine the {problem.basis.size:,} functions of "
        f"{problem.basis.spec}: some combination of them is zero, or nearly so, at every site, so "
        "mu is infinite. Use degree=auto or a lower degree, or "
        + ("add regulariser=laplace(strength=1)." if is_plain else "a stronger regulariser.")
    )
