"""The restricted likelihood of a Matérn field, from which gmrf and reconstruct both learn.

Each column of values is y = X β + H x + noise, where the field x has the precision Q, the noise has
the variances N, and β has a flat prior. With P = Q + HᵀN⁻¹H, -2 log p(y) is, less a constant,

    (log det P - log det Q + log det N) + log det S + yᵀN⁻¹ r,

where S is the posterior precision of β, and r the residual from the posterior mean.
"""

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta
from tempavg_core.linalg import CholeskyFactor, SparseCholesky, normal_matrix

from ._precision import Elements, Precision


@attrs.frozen(eq=False, kw_only=True)
class RestrictedFit:
    """The three terms of -2 log p(y), and the posterior from which their derivatives follow.

    Attributes
    ----------
    covariance_logdet, trend_logdet
        The first two terms, for one column of values.
    squares
        The last term, summed over the columns.
    factor
        Of P.
    fields, residuals
        The posterior mean of x, and r, for each column.
    trend_fields, trend_residuals, trend_precisions
        The field that is fitted to each covariate, what it leaves, and the diagonal of S. The
        covariates are rotated so that S is diagonal.
    """

    covariance_logdet: float
    trend_logdet: float
    squares: float
    factor: CholeskyFactor
    fields: ta.Array
    residuals: ta.Array
    trend_fields: ta.Array
    trend_residuals: ta.Array
    trend_precisions: ta.Array


def restricted_fit(
    values: ta.Array,
    *,
    design: sparse.csr_array,
    covariates: ta.Array,
    noise: ta.Array,
    prior: sparse.csr_array,
    prior_logdet: float,
    analysis: SparseCholesky,
) -> RestrictedFit:
    """Fit y = X β + H x + noise, and give the terms of its restricted likelihood.

    Parameters
    ----------
    values, design, covariates, noise
        y, with a column for each independent field; H; X; and the variances N of the noise.
    prior, prior_logdet
        The precision Q of x, and log det Q.
    analysis
        It must cover the pattern of Q + HᵀN⁻¹H.

    Returns
    -------
    RestrictedFit
        For one column, -2 log p(y) is ``covariance_logdet + trend_logdet + squares``.
    """
    precisions = 1 / noise
    factor = analysis.factor(normal_matrix(design, precisions, prior))
    weighted = sparse.csr_array(design.T * precisions)

    # HᵀN⁻¹X, summed in the order on which the ids of stored models depend.
    sums = [sparse.csr_array(weighted * column).sum(axis=1) for column in covariates.T]
    trend_fields = factor.solve(np.reshape(sums, (len(sums), design.shape[1])).T)
    trend_residuals = covariates - design @ trend_fields
    trend_precisions, rotation = np.linalg.eigh((covariates.T * precisions) @ trend_residuals)
    trend_fields = trend_fields @ rotation
    trend_residuals = trend_residuals @ rotation
    beta = (trend_residuals.T * precisions) @ values / trend_precisions[:, None]

    departures = values - covariates @ rotation @ beta
    fields = factor.solve(weighted @ departures)
    residuals = departures - design @ fields
    return RestrictedFit(
        covariance_logdet=factor.logdet - prior_logdet + np.log(noise).sum(),
        trend_logdet=np.log(trend_precisions).sum(),
        squares=float(precisions @ _row_products(departures, residuals)),
        factor=factor,
        fields=fields,
        residuals=residuals,
        trend_fields=trend_fields,
        trend_residuals=trend_residuals,
        trend_precisions=trend_precisions,
    )


class Likelihood:
    """-2 log p(y) for a step with a free mean, averaged over the steps, with its derivatives."""

    def __init__(self, elements: Elements, design: ta.Matrix, values: ta.Array) -> None:
        self._elements = elements
        self.design = sparse.csr_array(design)
        self._values = values / np.sqrt(values.shape[1])
        pattern = neighbours = elements.matrix(np.ones(len(elements.rows)))
        for _ in range(elements.alpha - 1):
            pattern = pattern @ neighbours
        self._pattern = pattern.sorted_indices()
        self._k_analysis = SparseCholesky(neighbours)
        self._p_analysis = SparseCholesky(pattern)

    def __call__(self, logs: ta.Array, noise: ta.Array) -> tuple[float, ta.Array, ta.Array]:
        """The value, and its derivatives by `logs` and by each site's noise variance."""
        design = self.design
        precisions = 1 / noise
        prior = Precision.of(self._elements, logs)
        k_factor = self._k_analysis.factor(prior.k)
        fit = restricted_fit(
            self._values,
            design=design,
            covariates=np.ones((len(noise), 1)),
            noise=noise,
            prior=prior.matrix(),
            prior_logdet=prior.logdet(k_factor.logdet),
            analysis=self._p_analysis,
        )
        value = fit.covariance_logdet + (fit.trend_logdet + fit.squares)

        # The derivative is the posterior expectation of that of the joint density.
        moments = fit.factor.selected_inverse(self._pattern)
        squares = (design * (design @ moments)).sum(axis=1)
        squares += (fit.trend_residuals**2 / fit.trend_precisions).sum(axis=1)
        squares += _row_products(fit.residuals, fit.residuals)
        vectors = np.column_stack([fit.fields, fit.trend_fields / np.sqrt(fit.trend_precisions)])
        _add_products(moments.indptr, moments.indices, moments.data, vectors)
        by_logs = prior.gradient(moments, k_factor.selected_inverse(prior.k))
        return float(value), by_logs, precisions - squares * precisions**2


def _row_products(a: ta.Array, b: ta.Array) -> ta.Array:
    return np.einsum("ij,ij->i", a, b)


@ta.compiled(fastmath={"reassoc", "contract"})
def _add_products(starts: ta.Array, columns: ta.Array, entries: ta.Array, x: ta.Array) -> None:
    """Add X Xᵀ to the stored entries of a CSR matrix."""
    for row in range(len(x)):
        for p in range(starts[row], starts[row + 1]):
            a = x[row]
            b = x[columns[p]]
            total = 0.0
            for k in range(len(a)):
                total += a[k] * b[k]
            entries[p] += total
