"""Intervals for a trend and for decade means, from a series' ensemble."""

import numpy as np
import pandas as pd

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_tables import calendar

from .. import _times
from .._runs import Z_95
from .quantity import Quantity


def intervals(series: analysis.Series, years: ta.YearsLike | None = None) -> pd.DataFrame:
    """Give the trend and the decade means of a series, with the error that the averaging leaves.

    This is how well the record's own trend is known. How far weather may have made that trend is
    another question, which `trend` answers.

    Parameters
    ----------
    series
        One with an ensemble, as from ``uncertainty="matern(members=200)"``.
    years
        The years to use, as ``"1979-2010"``. By default, all.

    Returns
    -------
    DataFrame
        The ``value``, its ``sd`` among the members, and the ends ``low`` and ``high`` of its 95%
        interval. The rows are the least-squares ``trend per decade``, and each decade, such as
        ``1950-1959``, that has all its years and no gap. Several QoIs each have these rows.

    Examples
    --------
    >>> world, model = ta.synthetic_world(years=20), "matern(h=4, members=100)"
    >>> series = ta.average(world.observations, "grid", period="year", uncertainty=model)
    >>> intervals(series).index.tolist()
    ['trend per decade', '1960-1969']
    """
    if series.members.shape[1] < 2:
        raise ta.TempavgError(
            'Intervals need an ensemble. Ask for one with the error model "matern(members=200)".'
        )
    table = series.to_pandas()[["value"]].join(series.members)
    seasonal = not Quantity.of_series(series).is_anomaly
    if "qoi" not in table.index.names:
        return _intervals(table, years, seasonal)
    each = table.groupby("qoi", sort=False)
    return each.apply(lambda one: _intervals(one.droplevel("qoi"), years, seasonal))


def _intervals(table: pd.DataFrame, years: ta.YearsLike | None, seasonal: bool) -> pd.DataFrame:
    """For the value and the members, by time."""
    year = table.index.str[:4].astype(int)
    if years is not None:
        first, last = calendar.parse_years(years)
        is_chosen = (first <= year) & (year <= last)
        if not is_chosen.any():
            raise ta.TempavgError(f"The series has no rows in the years {first}-{last}.")
        table = table[is_chosen]
        year = year[is_chosen]

    rows = {"trend per decade": _slopes(table.dropna(), seasonal)}
    # A year of weeks has 52 rows or 53, and one of days 365 or 366.
    counts = year.value_counts()
    whole = set(counts.index[counts >= 0.98 * counts.max()])
    for start, decade in table.groupby(year // 10 * 10):
        has_every_year = whole >= set(range(start, start + 10))
        if has_every_year and decade["value"].notna().all():
            rows[f"{start}-{start + 9}"] = decade.mean().to_numpy()
    found = np.array(list(rows.values()))
    value = found[:, 0]
    sd = found[:, 1:].std(axis=1, ddof=1)
    columns = {"value": value, "sd": sd, "low": value - Z_95 * sd, "high": value + Z_95 * sd}
    return pd.DataFrame(columns, index=pd.Index(rows, name="statistic"))


def _slopes(table: pd.DataFrame, seasonal: bool) -> ta.Array:
    """Of each column, per decade. With `seasonal`, each month or season has a level of its own."""
    decades = pd.Series(calendar.decimal_years(table.index) / 10)
    slots = np.asarray(_times.slots_of(table.index)) if seasonal else np.zeros(len(table))
    centred = (decades - decades.groupby(slots).transform("mean")).to_numpy()
    return centred @ table.to_numpy() / (centred @ centred or np.nan)
