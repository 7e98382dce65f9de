"""Time coordinates of any calendar, as days of the real one."""

import re
from typing import Any, Literal

import numpy as np

import tempavg_core as ta

from .dataset import Column
from .layout import Layout

Cadence = Literal["day", "week", "month", "year"]

_UNITS = {"day": "M8[D]", "week": "M8[D]", "month": "M8[M]", "year": "M8[Y]"}


def dates_of(layout: Layout) -> tuple[ta.Array, ta.Array]:
    """Each time's month (NaT if it has none) and its day of that month, counted from 0.

    Where there are bounds their middle counts, since some models stamp a month with its end.
    """
    time = layout.time
    bounds = layout.dataset.columns.get(time.text("bounds"))
    if bounds is not None and (bounds.dims[:-1] != time.dims or bounds.kind != time.kind):
        bounds = None
    try:
        if time.kind in "fiu":
            return _from_numbers(time, bounds)
        stamps = time.raw()
        if bounds is not None:
            edges = bounds.raw()
            stamps = np.asarray(edges[..., 0] + (edges[..., 1] - edges[..., 0]) / 2)
        if time.kind == "O" and all(hasattr(stamp, "month") for stamp in stamps.flat):
            return _from_objects(stamps)
        days = stamps.astype("M8[D]")
        return days.astype("M8[M]"), (days - days.astype("M8[M]")).astype(np.int64)
    except (ValueError, OverflowError, TypeError) as error:
        raise ta.TempavgError(
            f"{layout.dataset.name}: {time.name} cannot be read as dates ({error}). It needs "
            f"units such as 'days since 1850-01-01', and has {time.text('units')!r}."
        ) from error


def _from_numbers(time: Column, bounds: Column | None) -> tuple[ta.Array, ta.Array]:
    import cftime

    numbers = time.numbers()
    if bounds is not None and (np.diff(edges := bounds.numbers()) > 0).all():
        numbers = np.asarray(edges.mean(axis=-1))
    distinct, inverse = np.unique(numbers, return_inverse=True)
    distinct = distinct[~np.isnan(distinct)]
    units = time.text("units").lower()
    if match := re.match(r"(month|year)s? since (\d+)(?:-(\d+))?", units):
        origin = 12 * (int(match[2]) - 1970) + int(match[3] or 1) - 1
        steps = np.floor(distinct * (12 if match[1] == "year" else 1) + 1e-3).astype(np.int64)
        months, days = (origin + steps).astype("M8[M]"), np.zeros(len(steps), np.int64)
    else:
        calendar = time.text("calendar").lower() or "standard"
        months, days = _from_objects(cftime.num2date(distinct, time.text("units"), calendar))
    inverse = np.minimum(inverse.reshape(numbers.shape), len(distinct))
    return np.append(months, np.datetime64("NaT", "M"))[inverse], np.append(days, 0)[inverse]


def _from_objects(stamps: Any) -> tuple[ta.Array, ta.Array]:
    months = [12 * (stamp.year - 1970) + stamp.month - 1 for stamp in stamps.flat]
    days = [stamp.day - 1 for stamp in stamps.flat]
    shaped = (np.array(part, np.int64).reshape(stamps.shape) for part in (months, days))
    return next(shaped).astype("M8[M]"), next(shaped)


def cadence_of(months: ta.Array, days: ta.Array, default: Cadence = "month") -> Cadence:
    """The step between dates; `default` if there is only one."""
    known = ~np.isnat(months)
    ticks = np.unique(months[known].astype("M8[D]") + days[known])
    gaps = np.diff(ticks).astype(int)
    if len(gaps) == 0:
        return default
    if gaps.min() == 1 or len(ticks) > len(np.unique(months[known])):
        return "week" if (gaps % 7 == 0).all() else "day"
    # One date a year may as well be a file of Julys, so only bounds or attributes make it yearly.
    return "year" if gaps.min() >= 360 and default == "year" else "month"


def stated_cadence(layout: Layout) -> Cadence:
    """The step that the bounds or the attributes give, for a file whose dates do not show it."""
    bounds = layout.dataset.columns.get(layout.time.text("bounds"))
    if bounds is not None and bounds.stored.size:
        start, end = bounds.raw().reshape(-1, bounds.stored.shape[-1])[0, [0, -1]]
        if bounds.kind in "fiu":
            unit = layout.time.text("units")[:2].lower()
            length = (end - start) / {"ho": 24, "mi": 1440, "se": 86_400, "da": 1}.get(unit, np.nan)
        else:
            length = np.timedelta64(end - start, "s") / np.timedelta64(1, "D")
        if length > 0:
            return "day" if length < 2 else "week" if length < 8 else _longer(length)
    stated = layout.dataset.attributes
    frequency = str(stated.get("frequency", stated.get("time_coverage_resolution", "")))
    known: dict[str, Cadence] = {"day": "day", "P1D": "day", "yr": "year", "P1Y": "year"}
    return known.get(frequency, "month")


def _longer(days: float) -> Cadence:
    return "year" if days >= 360 else "month"


def step_times(months: ta.Array, days: ta.Array, cadence: Cadence) -> ta.Array:
    """The step of each date; NaT for a day such as 30 February."""
    if cadence in ("month", "year"):
        return months.astype(_UNITS[cadence])
    dates = months.astype("M8[D]") + days
    return np.where(dates.astype("M8[M]") == months, dates, np.datetime64("NaT", "D"))
