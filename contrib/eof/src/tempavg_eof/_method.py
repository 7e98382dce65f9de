"""Optimal averaging in the space of a field's leading patterns."""

from collections.abc import Callable

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta

from ._basis import Eof
from ._remainder import Remainder


@attrs.frozen
class ModePrior(ta.Regulariser):
    """One over each mode's variance. The constant is free, so the weights sum to 1."""

    def matrix(self, basis: ta.Basis) -> ta.Matrix:
        assert isinstance(basis, Eof)
        return sparse.diags_array(np.r_[0, 1 / basis.patterns.variances], format="csr")


@attrs.frozen
class RemainderAsNoise(ta.Kernel):
    """One over the variance of a site's own error plus what the modes leave out there.

    Neighbours share the remainder, so n of them do not average it away: it counts n times for each.
    """

    noise: float = attrs.field(validator=attrs.validators.gt(0))

    def weights(self, sites: ta.Sites, basis: ta.Basis) -> ta.Array:
        remainder = Remainder.at(sites, basis)
        return 1 / (self.noise**2 + remainder.sharing * remainder.variance)


@attrs.frozen
class WithRemainder(ta.Solver):
    """Least squares for the modes, plus local means of what they leave at the sites."""

    needs = frozenset({"kernel.weights"})

    def solve(self, problem: ta.Problem) -> ta.Solution:
        modes = ta.build("solver", "cholesky").solve(problem)
        return _Corrected(problem, modes, Remainder.at(problem.sites, problem.basis))


@attrs.frozen(eq=False)
class _Corrected(ta.Solution):
    modes: ta.LeastSquares
    remainder: Remainder

    def weights(self, qoi: ta.QoI) -> ta.Array:
        problem = self.problem
        kernel = self.problem.misfit_weights
        local = kernel * self.remainder.covariance_with(qoi)
        unmet = problem.target(qoi) - problem.design.T @ local
        return local + kernel * (problem.design @ self.modes.inverse(unmet))

    def coefficients(self, values: ta.Array) -> ta.Array:
        return self.modes.coefficients(values)

    def field(self, values: ta.Array) -> Callable[[ta.Sites], ta.Array]:
        problem = self.problem
        coefficients = self.coefficients(np.asarray(values, dtype=float))
        misfits = problem.misfit_weights * (values - problem.design @ coefficients)
        local = self.remainder.spread(misfits)
        return lambda places: problem.basis.combine(coefficients, places) + local(places)


def eof(
    path: str,
    modes: int | None = None,
    years: str | None = None,
    variable: str | None = None,
    noise: float = 0.25,
) -> ta.Method:
    """Optimal averaging with the patterns and variances of a NetCDF field.

    Parameters
    ----------
    path, modes, years, variable
        As for the basis ``eof``.
    noise
        The standard deviation of a site's own error, as a share of that of the field's anomalies.
    """
    return ta.compose(
        kernel=RemainderAsNoise(noise),
        basis=Eof(path, modes, years, variable),
        regulariser=ModePrior(),
        solver=WithRemainder(),
    )
