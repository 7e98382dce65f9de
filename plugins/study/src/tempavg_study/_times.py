"""pandas series that are indexed by the labels of their times, such as 1985-JJA or 1985-07."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

import tempavg_analysis as analysis
import tempavg_core as ta
import tempavg_tables as tables
from tempavg_tables import calendar


def years_of(labels: Iterable[str]) -> ta.Array:
    return np.array([int(label[:4]) for label in labels], dtype=int)


def slots_of(labels: Iterable[str]) -> ta.Array:
    """Each label's place in the year: its season or month."""
    return np.array([label[5:8].rstrip("-") for label in labels], dtype=str)


def gather(
    monthly: pd.Series,
    period: str,
    *,
    accumulates: bool = False,
    month_weights: analysis.MonthWeights = "equal",
) -> pd.Series:
    """Monthly values by season or year; empty unless every month has a value."""
    if (length := calendar.months_in(period) or 1) == 1:
        return monthly
    months = np.array(monthly.index, dtype="datetime64[M]")
    labels = pd.Index(calendar.labels_holding(months, period), dtype=str)
    weights = pd.Series(1.0, monthly.index)
    if month_weights == "days" and not accumulates:
        weights[:] = (calendar.step_ends(months, "month") - months).astype(float)
    sums = (monthly * weights).groupby(labels, sort=False).sum(min_count=length)
    gathered = sums if accumulates else sums / weights.groupby(labels, sort=False).sum()
    return gathered.drop("", errors="ignore")


def less_normals(values: pd.Series, base: tuple[int, int]) -> pd.Series:
    """Values less the mean over the base years of their place in the year."""
    years = years_of(values.index)
    in_base = values.where((base[0] <= years) & (years <= base[1]))
    return values - in_base.groupby(slots_of(values.index)).transform("mean")


def less_means(values: pd.Series) -> pd.Series:
    """Values less the mean of their place in the year."""
    return values - values.groupby(slots_of(values.index)).transform("mean")


def monthly_cadence(observations: ta.Observations) -> calendar.Cadence:
    """Days and weeks are gathered into months; longer steps stay as they are."""
    return "month" if observations.cadence in ("day", "week") else observations.cadence


def by_month(observations: ta.Observations) -> ta.Observations:
    return tables.to_cadence(observations, monthly_cadence(observations))
