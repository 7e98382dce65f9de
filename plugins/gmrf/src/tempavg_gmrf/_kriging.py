"""The posterior of a Gaussian field with an unknown mean."""

from collections.abc import Callable

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta
from tempavg_core.linalg import CholeskyFactor, Singular, SparseCholesky, normal_matrix

_PLACES_AT_ONCE = 2**16


@attrs.frozen
class FreeMean(ta.Solver):
    """Least squares with an unpenalised constant (ordinary kriging), with posterior variances.

    It has no parameters. Where the regulariser leaves constants free already, as ``laplace`` does,
    the weights are those of ``cholesky``.

    Examples
    --------
    >>> method = ta.compose("hats(h=4)", "noise", "matern", "free_mean")
    >>> fit = method.solve(ta.Sites(lat=[0, 50], lon=[0, 90]))
    >>> round(float(fit.weights(ta.build("qoi", "global")).sum()), 9)
    1.0
    """

    needs = frozenset({"kernel.weights"})

    def solve(self, problem: ta.Problem) -> "Kriging":
        design = sparse.csr_array(problem.design)
        penalty = sparse.csr_array(problem.penalty)
        if not sparse.issparse(problem.design):
            ta.limits.check_dense(3 * design.shape[1], design.shape[1], problem.basis.spec)
        normal = normal_matrix(design, problem.misfit_weights, penalty)
        shared = problem.regulariser.once(
            "analysis", lambda: SparseCholesky(penalty), about=problem.basis
        )
        try:
            try:
                factor = shared.factor(normal)
            except ValueError:
                # The sites couple functions that the penalty does not.
                factor = SparseCholesky(normal).factor(normal)
        except Singular:
            raise _undetermined(problem) from None
        precisions = problem.misfit_weights
        constant_fit = factor.solve(design.T @ precisions)
        mean_weights = precisions * (1 - design @ constant_fit)
        if _is_free_constant(constant_fit, design, penalty):
            return Kriging(problem, factor, constant_fit, np.zeros(len(precisions)))
        if not mean_weights.sum() > 1e-13 * precisions.sum():
            raise _undetermined(problem)
        return Kriging(problem, factor, constant_fit, mean_weights)


@attrs.frozen(eq=False, slots=False)
class Kriging(ta.Solution):
    """The field μ + Σ xᵢ φᵢ given y = μ + H x + noise, with x ~ N(0, R⁻¹) and a flat prior on μ.

    Let P = HᵀK H + R, and e = P⁻¹ HᵀK 1 be the x that is fitted to a constant. Then the mean μ has
    the precision 1ᵀK (1 - H e), and x + μ e has the precision P and is independent of it.
    """

    _factor: CholeskyFactor
    _constant_fit: ta.Array
    _mean_weights: ta.Array

    def weights(self, qoi: ta.QoI) -> ta.Array:
        problem = self.problem
        simple = problem.misfit_weights * (problem.design @ self._factor.solve(problem.target(qoi)))
        return simple + (qoi.total - simple.sum()) / self._mean_precision * self._mean_weights

    def mean(self, values: ta.Array) -> float:
        """Estimate the mean μ.

        Parameters
        ----------
        values
            One for each site of the network.

        Returns
        -------
        float
        """
        return float(self._mean_weights @ values / self._mean_precision)

    def coefficients(self, values: ta.Array) -> ta.Array:
        """The estimate of x, which leaves out μ."""
        weighted = self.problem.misfit_weights * (values - self.mean(values))
        return self._factor.solve(self.problem.design.T @ weighted)

    def field(self, values: ta.Array) -> Callable[[ta.Sites], ta.Array]:
        mean = self.mean(values)
        departures = super().field(values)
        return lambda places: mean + departures(places)

    def sd(self, qoi: ta.QoI) -> float:
        """Give the posterior standard deviation of a QoI.

        Parameters
        ----------
        qoi
            Any QoI of the field.

        Returns
        -------
        float
        """
        target = self.problem.target(qoi)
        from_mean = (qoi.total - target @ self._constant_fit) ** 2 / self._mean_precision
        return float(np.sqrt(target @ self._factor.solve(target) + from_mean))

    def field_sd(self, places: ta.Sites) -> ta.Array:
        """Give the posterior standard deviation of the field, by Takahashi's recursions.

        Parameters
        ----------
        places
            Where it is wanted.

        Returns
        -------
        Array
            One for each place.
        """
        return self.sd_of_rows(sparse.csr_array(self.problem.basis.evaluate(places)))

    def sd_of_rows(self, design: sparse.csr_array) -> ta.Array:
        """The posterior standard deviation of μ + hᵀx, for each row h."""
        try:
            covariance = self._factor.selected_inverse(abs(design).T @ abs(design))
            variances = (design * (design @ covariance)).sum(axis=1)
        except ValueError:
            # The places couple functions whose covariance the factor does not hold.
            rows = design.shape[0]
            count = max(1, _PLACES_AT_ONCE * 64 // design.shape[1])
            pieces = (design[k : k + count].toarray().T for k in range(0, rows, count))
            variances = np.concatenate([np.sum(p * self._factor.solve(p), axis=0) for p in pieces])
        return np.sqrt(variances + (1 - design @ self._constant_fit) ** 2 / self._mean_precision)

    def samples(
        self, values: ta.Array, places: ta.Sites, count: int = 1, seed: int = 0
    ) -> ta.Array:
        """Draw fields from the posterior.

        Parameters
        ----------
        values
            One for each site of the network.
        places
            Where the fields are evaluated.
        count
            The number of draws.
        seed
            One seed gives the same fields whatever the places, and the same first draws whatever
            the count.

        Returns
        -------
        Array
            (count, places).
        """
        size = self.problem.basis.size
        ta.limits.check_dense(count, max(size, len(places)), f"Drawing {count:,} samples")
        normals = np.random.default_rng(seed).standard_normal((count, size + 1)).T
        means = normals[0] / np.sqrt(self._mean_precision)
        departures = self._factor.sample(normals[1:]) - np.outer(self._constant_fit, means)
        draws = self.problem.basis.evaluate(places) @ departures + means
        return self.field(values)(places) + draws.T

    @property
    def _mean_precision(self) -> float:
        """Infinite where the functions hold the constant unpenalised, so that μ is left at 0."""
        return float(self._mean_weights.sum()) or np.inf


def _is_free_constant(fit: ta.Array, design: sparse.csr_array, penalty: sparse.csr_array) -> bool:
    """Whether these coefficients give 1 at every site, with no penalty beyond rounding."""
    return bool(
        np.abs(design @ fit - 1).max() < 1e-7
        and np.abs(penalty @ fit).max() <= 1e-9 * abs(penalty).max() * np.abs(fit).max()
    )


def _undetermined(problem: ta.Problem) -> ta.NoEstimate:
    return ta.NoEstimate(
        f"free_mean cannot tell the mean from the field under {problem.regulariser.spec}. It needs "
        "a regulariser that holds every function that the sites do not, such as matern or laplace, "
        "and noise that is not vanishingly small beside the field."
    )
