"""Time steps. A step is named by its first day, and a cadence says how long it lasts."""

from typing import Literal, TypeAlias

import numpy as np

from .. import limits
from .._errors import TempavgError
from .._types import Array

Cadence: TypeAlias = Literal["day", "week", "month", "year"]
Years: TypeAlias = tuple[int, int]

_UNITS = {"day": "D", "week": "D", "month": "M", "year": "Y"}


def number_steps(times: Array, cadence: Cadence) -> tuple[Array, Array]:
    """Find the unbroken run of steps that spans some times.

    Parameters
    ----------
    times
        Times of type ``datetime64``, in any order.
    cadence
        The length of the steps. Weeks start at the earliest time.

    Returns
    -------
    steps : Array
        The first day of each step.
    places : Array
        The number of the step that holds each time.
    """
    unit = f"datetime64[{_UNITS[cadence]}]"
    if len(times) == 0:
        return np.empty(0, "datetime64[D]"), np.empty(0, np.int32)
    ticks = np.asarray(times).astype(unit, copy=False).view(np.int64)
    first = int(ticks.min())
    last = int(ticks.max())
    stride = 7 if cadence == "week" else 1
    if first == np.iinfo(np.int64).min:
        raise TempavgError("A value has no time.")
    if (last - first) // stride >= limits.TIME_STEPS:
        start, end = np.array([first, last]).astype(unit)
        raise TempavgError(
            f"The times run from {start} to {end}, more than the limit of "
            f"{limits.TIME_STEPS:,} steps. Look for a mistyped date."
        )
    step = np.subtract(ticks, first, out=np.empty(len(ticks), np.int32), casting="unsafe")
    step //= stride
    return np.arange(first, last + 1, stride).astype(unit).astype("datetime64[D]"), step


def step_ends(times: Array, cadence: Cadence) -> Array:
    """Find when steps end.

    Parameters
    ----------
    times
        The first day of each step.
    cadence
        The length of the steps.

    Returns
    -------
    Array
        The first day after each step.
    """
    following = times.astype(f"datetime64[{_UNITS[cadence]}]") + (7 if cadence == "week" else 1)
    return following.astype("datetime64[D]")


def labels(times: Array, cadence: Cadence) -> list[str]:
    """``1985``, ``1985-07`` or ``1985-07-14``."""
    return [str(time) for time in times.astype(f"datetime64[{_UNITS[cadence]}]")]


def years_of(times: Array) -> Array:
    """Find the year of each time.

    Parameters
    ----------
    times
        Times of type ``datetime64``.

    Returns
    -------
    Array
        Whole numbers, such as 1985.
    """
    return times.astype("datetime64[Y]").astype(int) + 1970


def calendar_slots(times: Array, cadence: Cadence) -> Array:
    """Find each step's place in the year. Steps in one slot share a site's offset.

    Parameters
    ----------
    times
        The first day of each step.
    cadence
        The length of the steps.

    Returns
    -------
    Array
        The month, week or day of the year, counted from 0.
    """
    months = times.astype("datetime64[M]")
    month = months.astype(int) % 12
    if cadence in ("month", "year"):
        return month
    lengths = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
    # 29 February is too rare for an offset of its own.
    day_of_month = np.minimum((times - months).astype(int), lengths[month] - 1)
    day = (np.cumsum(lengths) - lengths)[month] + day_of_month
    return day if cadence == "day" else np.minimum(day // 7, 51)
