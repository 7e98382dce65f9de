"""A least-squares trend, with an interval that allows for autocorrelation."""

import itertools

import attrs
import numpy as np
import pandas as pd
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.optimize import brentq
from scipy.special import softmax, stdtr

import tempavg_core as ta

from .. import _times

# The noise has correlation share × exp(−lag / memory), which is ARMA(1, 1). Memories run evenly in
# their logarithm from a tenth of a step to a fifth of the record; a longer one looks like a trend.
_MEMORY_RANKS = (np.arange(16) + 0.5) / 16
_SHARES = (0.3, 0.5, 0.7, 0.85, 0.95, 1.0)
_LEAST_FREEDOM = 3


@attrs.frozen
class Trend:
    """The change per decade, and the ends of its 95% interval. NaN with too few values.

    Attributes
    ----------
    per_decade, low, high
        In the series' units.
    """

    per_decade: float
    low: float
    high: float


def trend(values: pd.Series, *, seasonal: bool = False) -> Trend:
    """The ordinary least-squares trend of a series, which may have gaps.

    The interval takes the residuals as ARMA(1, 1) noise. Their correlation is not plugged in but
    averaged over, by its restricted likelihood, so that short series get honest intervals too.

    Parameters
    ----------
    values
        Indexed by labels such as ``1985``, ``1985-JJA`` or ``1985-07``.
    seasonal
        Fit a level for each month or season, for values that still hold the seasonal cycle.

    Returns
    -------
    Trend
        The change per decade, with its 95% interval.

    Examples
    --------
    >>> round(trend(pd.Series([0.0, 0.1, 0.2, 0.3, 0.4], range(2001, 2006))).per_decade, 6)
    1.0
    """
    values = values.dropna().rename(index=str)
    if ta.calendar.period_of(values.index) is None or not values.index.is_unique:
        raise ta.TempavgError("A trend needs one value for each time: 1985, 1985-JJA or 1985-07.")
    values = values.iloc[np.argsort(ta.calendar.decimal_years(values.index))]
    decades = ta.calendar.decimal_years(values.index) / 10
    slots = _times.slots_of(values.index) if seasonal else np.zeros(len(values))
    levels = slots[:, None] == np.unique(slots)
    freedom = len(values) - levels.shape[1] - 1
    if freedom < 0:
        return Trend(np.nan, np.nan, np.nan)

    design = np.column_stack([decades - decades.mean(), levels])
    estimator = np.linalg.pinv(design)
    coefficients = estimator @ values.to_numpy(float)
    slope, residuals = float(coefficients[0]), values.to_numpy(float) - design @ coefficients
    if freedom < _LEAST_FREEDOM:
        return Trend(slope, np.nan, np.nan)
    if not residuals.any():
        return Trend(slope, slope, slope)

    lags = np.diff(decades) / np.diff(decades).min()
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
    return Trend(slope, float(slope - half_width), float(slope + half_width))


def _under(
    links: ta.Array, share: float, design: ta.Array, slope_weights: ta.Array, residuals: ta.Array
) -> tuple[float, float]:
    """The restricted log-likelihood and the slope's standard error, for one model of the noise.

    The correlation is C = share Q⁻¹ + (1 − share) I, where Q, the precision of a Markov chain with
    these `links`, is tridiagonal. So is M = share I + (1 − share) Q, and C⁻¹ = Q M⁻¹.
    """
    gain = 1 / (1 - links**2)
    diagonal, beside = np.r_[1, gain] + np.r_[gain - 1, 0], -links * gain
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
    spread = share * cho_solve_banded((chain_factor, False), slope_weights)
    spread += (1 - share) * slope_weights
    return evidence, pivots[-1] * np.sqrt(slope_weights @ spread / freedom)
