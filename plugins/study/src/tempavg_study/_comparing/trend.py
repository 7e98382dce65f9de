"""The trend of a series."""

import attrs
import numpy as np
from scipy.linalg import lstsq
from scipy.special import fdtrc

import tempavg_core as ta
from tempavg_tables import calendar

from .. import _times
from .._intervals import first_coefficient
from .._series import SeriesLike, labelled
from .quantity import Quantity

_CHANCE_OF_FALSE_CYCLE = 1e-6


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


def trend(values: SeriesLike, *, seasonal: bool | None = None) -> Trend:
    """Fit a straight line to a series, which may have gaps, by ordinary least squares.

    The slope's interval allows for autocorrelation in the scatter about the line.

    Parameters
    ----------
    values
        A result of `tempavg_core.average`, or a pandas or xarray object. Its times are dates,
        Periods, or labels such as ``1985``, ``1985-JJA`` and ``1985-07``.
    seasonal
        Fit a level for each month or season, for values that still hold the seasonal cycle. By
        default that is done for absolute values and, where the series does not say what it holds,
        if it has a clear cycle.

    Returns
    -------
    Trend
        The change per decade, with its 95% interval.

    Examples
    --------
    >>> import pandas as pd
    >>> round(trend(pd.Series([0.0, 0.1, 0.2, 0.3, 0.4], range(2001, 2006))).per_decade, 6)
    1.0
    """
    series = labelled(values).dropna()
    if calendar.period_of(series.index) is None or not series.index.is_unique:
        raise ta.TempavgError(
            "A trend needs one value for each time, and the times as its index: dates, or labels "
            "such as 1985, 1985-JJA or 1985-07."
        )
    if series.empty:
        return Trend(np.nan, np.nan, np.nan)
    decades = calendar.decimal_years(series.index) / 10
    series = series.iloc[np.argsort(decades)]
    decades = np.sort(decades)
    slots = _times.slots_of(series.index)
    line = np.column_stack([decades - decades.mean(), np.ones(len(series))])
    with_levels = np.column_stack([line[:, 0], slots[:, None] == np.unique(slots)])
    if seasonal is None and (is_anomaly := Quantity.of_series(values).is_anomaly) is not None:
        seasonal = not is_anomaly
    elif seasonal is None and (seasonal := _fits_better(with_levels, line, series.to_numpy())):
        ta.note(
            "The series has a seasonal cycle, so each time of year is given a level of its own."
        )
    design = with_levels if seasonal else line
    slope, half_width = first_coefficient(decades, design, series.to_numpy())
    return Trend(slope, slope - half_width, slope + half_width)


def _fits_better(larger: ta.Array, smaller: ta.Array, values: ta.Array) -> bool:
    """The F test of two nested designs."""
    added = larger.shape[1] - smaller.shape[1]
    freedom = len(values) - larger.shape[1]
    if added < 1 or freedom < 1:
        return False
    left, before = (np.sum((values - x @ lstsq(x, values)[0]) ** 2) for x in (larger, smaller))
    rounding = 1e-24 * values @ values
    ratio = (before - left) / added / ((left + rounding) / freedom or 1)
    return bool(fdtrc(added, freedom, max(ratio, 0)) < _CHANCE_OF_FALSE_CYCLE)
