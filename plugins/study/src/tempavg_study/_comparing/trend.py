"""The trend of a series."""

import attrs
import numpy as np

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_tables import calendar

from .. import _times
from .._intervals import first_coefficient
from .._series import SeriesLike, labelled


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
        default that is done only for a result that was made with ``anomalies="none"``.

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
    if seasonal is None:
        seasonal = (
            isinstance(values, analysis.Result) and values.provenance.get("anomalies") == "none"
        )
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
    slots = _times.slots_of(series.index) if seasonal else np.zeros(len(series))
    design = np.column_stack([decades - decades.mean(), slots[:, None] == np.unique(slots)])
    slope, half_width = first_coefficient(decades, design, series.to_numpy())
    return Trend(slope, slope - half_width, slope + half_width)
