"""Least squares on a series, with a 95% interval that allows for autocorrelation."""

import itertools

import numpy as np
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.optimize import brentq
from scipy.special import softmax, stdtr

import tempavg_core as ta

# The noise has correlation share × exp(−lag / memory), which is ARMA(1, 1). Memories run evenly in
# their logarithm from a tenth of a step to a fifth of the record; a longer one looks like a trend.
_MEMORY_RANKS = (np.arange(16) + 0.5) / 16
_SHARES = (0.3, 0.5, 0.7, 0.85, 0.95, 1.0)
_LEAST_FREEDOM = 3


def first_coefficient(times: ta.Array, design: ta.Array, values: ta.Array) -> tuple[float, float]:
    """The estimate for the design's first column, and half the width of its interval.

    The residuals are taken as ARMA(1, 1) noise at the rising `times`. Their correlation is not
    plugged in but averaged over, by its restricted likelihood, which keeps short series honest.
    """
    freedom = len(values) - design.shape[1]
    if freedom < 0:
        return np.nan, np.nan
    estimator = np.linalg.pinv(design)
    coefficients = estimator @ values
    estimate = float(coefficients[0])
    residuals = values - design @ coefficients
    if freedom < _LEAST_FREEDOM:
        return estimate, np.nan
    if np.abs(residuals).max() <= 1e-13 * np.abs(values).max():
        return estimate, 0.0

    lags = np.diff(times) / np.diff(times).min()
    memories = 0.1 * (2 * (lags.sum() + 1)) ** _MEMORY_RANKS
    models = itertools.product(memories, _SHARES)
    fits = [
        _under(np.exp(-lags / memory), share, design, estimator[0], residuals)
        for memory, share in models
    ]
    evidence, standard_errors = np.transpose(fits)
    chances = softmax(evidence)
    widest = standard_errors.max()
    half_width = widest * brentq(
        lambda width: chances @ stdtr(freedom, width * widest / standard_errors) - 0.975, 0, 10
    )
    return estimate, float(half_width)


def _under(
    links: ta.Array, share: float, design: ta.Array, weights: ta.Array, residuals: ta.Array
) -> tuple[float, float]:
    """The restricted log-likelihood and the estimate's standard error, for one model of the noise.

    The correlation is C = share Q⁻¹ + (1 − share) I, where Q, the precision of a Markov chain with
    these `links`, is tridiagonal. So is M = share I + (1 − share) Q, and C⁻¹ = Q M⁻¹.
    """
    gain = 1 / (1 - links**2)
    diagonal = np.r_[1, gain] + np.r_[gain - 1, 0]
    beside = -links * gain
    chain = np.array([np.r_[0, beside], diagonal])
    chain_factor = cholesky_banded(chain)
    mixed_factor = cholesky_banded((1 - share) * chain + [[0], [share]])

    columns = np.column_stack([design, residuals])
    solved = cho_solve_banded((mixed_factor, False), columns)
    whitened = diagonal[:, None] * solved
    whitened[1:] += beside[:, None] * solved[:-1]
    whitened[:-1] += beside[:, None] * solved[1:]
    # The last pivot is the generalised residual sum of squares; the others give |Xᵀ C⁻¹ X|.
    pivots = np.linalg.cholesky(columns.T @ whitened).diagonal()

    freedom = len(residuals) - design.shape[1]
    half_log_determinant = np.log(mixed_factor[1] / chain_factor[1]).sum()
    evidence = -half_log_determinant - np.log(pivots[:-1]).sum() - freedom * np.log(pivots[-1])
    spread = share * cho_solve_banded((chain_factor, False), weights)
    spread += (1 - share) * weights
    return evidence, pivots[-1] * np.sqrt(weights @ spread / freedom)
