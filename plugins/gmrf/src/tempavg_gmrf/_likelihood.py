"""The marginal likelihood of a training table, with each step's field and mean integrated out."""

import numba
import numpy as np
from scipy import sparse

import tempavg_core as ta
from tempavg_core.linalg import SparseCholesky, normal_matrix

from ._precision import Elements, Precision


class Likelihood:
    """-2 log p(y) for each step, less a constant, as a function of the parameters.

    With N the noise variances and P = Q + HᵀN⁻¹H it is

        log det P - log det Q + log det N + log s + yᵀN⁻¹ r,

    where s is the precision of the mean and r the residual from the posterior mean.
    """

    def __init__(self, elements: Elements, sites: ta.Sites, values: ta.Array) -> None:
        self._elements = elements
        self.design = sparse.csr_array(elements.basis.evaluate(sites))
        self._values = values / np.sqrt(values.shape[1])
        pattern = neighbours = elements.matrix(np.ones(len(elements.rows)))
        for _ in range(elements.alpha - 1):
            pattern = pattern @ neighbours
        self._pattern = pattern.sorted_indices()
        self._k_analysis, self._p_analysis = SparseCholesky(neighbours), SparseCholesky(pattern)

    def __call__(self, logs: ta.Array, noise: ta.Array) -> tuple[float, ta.Array, ta.Array]:
        """The value, and its derivatives by `logs` and by each site's noise variance."""
        design, values, precisions = self.design, self._values, 1 / noise
        prior = Precision.of(self._elements, logs)
        k_factor = self._k_analysis.factor(prior.k)
        p_factor = self._p_analysis.factor(normal_matrix(design, precisions, prior.matrix()))

        weighted = sparse.csr_array(design.T * precisions)
        echo = p_factor.solve(weighted.sum(axis=1))
        unechoed = 1 - design @ echo
        mean_precision = precisions @ unechoed
        departures = values - (precisions * unechoed) @ values / mean_precision
        fields = p_factor.solve(weighted @ departures)
        residuals = departures - design @ fields
        value = p_factor.logdet - prior.logdet(k_factor.logdet) + np.log(noise).sum()
        value += np.log(mean_precision) + precisions @ _row_products(departures, residuals)

        # The derivative is the posterior expectation of that of the joint density.
        moments = p_factor.selected_inverse(self._pattern)
        squares = (design * (design @ moments)).sum(axis=1) + unechoed**2 / mean_precision
        squares += _row_products(residuals, residuals)
        vectors = np.column_stack([fields, echo / np.sqrt(mean_precision)])
        _add_products(moments.indptr, moments.indices, moments.data, vectors)
        by_logs = prior.gradient(moments, k_factor.selected_inverse(prior.k))
        return float(value), by_logs, precisions - squares * precisions**2


def _row_products(a: ta.Array, b: ta.Array) -> ta.Array:
    return np.einsum("ij,ij->i", a, b)


@numba.njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _add_products(starts: ta.Array, columns: ta.Array, entries: ta.Array, x: ta.Array) -> None:
    """Add X Xᵀ to the stored entries of a CSR matrix."""
    for row in range(len(x)):
        for p in range(starts[row], starts[row + 1]):
            a, b, total = x[row], x[columns[p]], 0.0
            for k in range(len(a)):
                total += a[k] * b[k]
            entries[p] += total
