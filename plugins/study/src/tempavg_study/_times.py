"""Series indexed by the labels of their times, such as 1985, 1985-JJA, 1985-07 or 1985-07-14."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

import tempavg_core as ta

SEASONS = ("DJF", "MAM", "JJA", "SON")
_FORMS = {
    "year": r"\d{4}",
    "season": rf"\d{{4}}-({'|'.join(SEASONS)})",
    "month": r"\d{4}-(0[1-9]|1[0-2])",
    "day": r"\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])",
    "span": r"\d{4}-\d\d-\d\d/\d{4}-\d\d-\d\d",
}
MONTHS_IN = {"season": 3, "year": 12}


def period_of(labels: Iterable[str]) -> str | None:
    """The period that all the labels name, if there is one. Weeks are labelled as days are."""
    labels = [str(label) for label in labels]
    forms = (p for p, form in _FORMS.items() if all(re.fullmatch(form, one) for one in labels))
    return next(forms, None)


def years_of(labels: Iterable[str]) -> ta.Array:
    return np.array([int(label[:4]) for label in labels], dtype=int)


def slots_of(labels: Iterable[str]) -> ta.Array:
    """Each label's place in the year: its season or month."""
    return np.array([label[5:8].rstrip("-") for label in labels], dtype=str)


def decimal_years(labels: Iterable[str]) -> ta.Array:
    """The middle of each period."""

    def middle(label: str) -> float:
        if "/" in label:
            return float(np.mean([middle(day) for day in label.split("/")]))
        year, rest = int(label[:4]), label[5:]
        if rest in SEASONS:
            return year + (3 * SEASONS.index(rest) + 0.5) / 12
        if len(rest) > 2:
            return 1970 + (np.datetime64(label, "D").astype(int) + 0.5) / 365.2425
        return year + ((int(rest) - 0.5) / 12 if rest else 0.5)

    return np.array([middle(label) for label in labels], dtype=float)


def gathering(months: Iterable[str], period: str) -> list[str]:
    """The label of the season or year that holds each month. DJF has the year of its January."""
    if period == "year":
        return [month[:4] for month in months]
    from_december = (12 * int(month[:4]) + int(month[5:7]) for month in months)
    return [f"{count // 12:04d}-{SEASONS[count % 12 // 3]}" for count in from_december]


def gather(monthly: pd.Series, period: str, *, accumulates: bool = False) -> pd.Series:
    """Monthly values by season or year; empty unless every month has a value."""
    if period not in MONTHS_IN:
        return monthly
    length = MONTHS_IN[period]
    groups = monthly.groupby(pd.Index(gathering(monthly.index, period), dtype=str), sort=False)
    return groups.sum(min_count=length) / (1 if accumulates else length)


def less_normals(values: pd.Series, base: tuple[int, int]) -> pd.Series:
    """Values less the mean over the base years of their place in the year."""
    years = years_of(values.index)
    in_base = values.where((base[0] <= years) & (years <= base[1]))
    return values - in_base.groupby(slots_of(values.index)).transform("mean")


def by_month(observations: ta.Observations) -> ta.Observations:
    """Days and weeks gathered into months; longer steps as they are."""
    is_finer = observations.cadence in ("day", "week")
    return ta.to_cadence(observations, "month") if is_finer else observations
