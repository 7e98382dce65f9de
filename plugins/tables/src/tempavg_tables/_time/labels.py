"""The names of periods: ``1985``, ``1985-JJA``, ``1985-07``, ``1985-07-14`` and spans of days."""

import functools
import re
from collections.abc import Iterable

import numpy as np

from tempavg_core import Array, TempavgError, YearsLike
from tempavg_core.calendar import Cadence, Years, step_ends, years_of

SEASONS = ("DJF", "MAM", "JJA", "SON")
_INITIALS = "JFMAMJJASOND"
_WATER_YEAR = "ONDJFMAMJJAS"
_DAY = r"\d{4}-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])"
_FORMS = {
    "year": r"\d{4}",
    "season": rf"\d{{4}}-({'|'.join(SEASONS)})",
    "month": r"\d{4}-(0[1-9]|1[0-2])",
    "day": _DAY,
    "span": f"{_DAY}/{_DAY}",
}
_DAYS_IN_YEAR = 365.2425


def months_in(period: str) -> int | None:
    """The length of a period that is made of whole months.

    Parameters
    ----------
    period
        ``month``, ``season``, ``year``, or the initials of 2 to 12 consecutive months, as ``JJAS``.

    Returns
    -------
    int or None
        The number of months; None for any other text.
    """
    if 2 <= len(period) <= 12 and period in 2 * _INITIALS:
        return len(period)
    return {"month": 1, "season": 3, "year": 12}.get(period)


def parse_years(years: YearsLike, what: str = "years") -> Years:
    """Read a span of years.

    Parameters
    ----------
    years
        Such as ``"1951-1980"``, ``1985`` or ``(1951, 1980)``.
    what
        The name of the option, for the message.

    Returns
    -------
    tuple of int
        The first and the last year.
    """
    text = "-".join(map(str, years)) if isinstance(years, tuple | list) else str(years)
    match = re.fullmatch(r"\s*([0-9]{1,4})\s*(?:[-–:]\s*([0-9]{1,4})\s*)?", text)
    if match:
        first = int(match[1])
        last = int(match[2] or first)
        if first <= last:
            return first, last
    raise TempavgError(f"{what} must be FIRST-LAST, such as 1951-1980, not {text!r}.")


def parse_period(period: str) -> str:
    """Check the name of a period as a user wrote it.

    Parameters
    ----------
    period
        ``day``, ``week``, ``water-year`` (October to September), or as in `months_in`.

    Returns
    -------
    str
        The same, but with any season of the user's choice as its months' initials in capitals.
    """
    if period == "water-year":
        return _WATER_YEAR
    for name in (period, str(period).upper()):
        if name in ("day", "week") or months_in(str(name)):
            return name
    raise TempavgError(
        "period must be one of day, week, month, season, year, water-year, or the initials of "
        f"consecutive months, as in JJAS; not {period!r}."
    )


def labels_holding(months: Array, period: str) -> list[str]:
    """Name the period that holds each month. A season carries the year in which it ends.

    Parameters
    ----------
    months
        Times of type ``datetime64[M]``.
    period
        As in `months_in`.

    Returns
    -------
    list of str
        A label for each month; empty for one that lies outside a season such as ``JJAS``.

    Examples
    --------
    >>> labels_holding(np.array(["1984-12", "1985-03"], "datetime64[M]"), "season")
    ['1985-DJF', '1985-MAM']
    """
    if period in ("month", "year"):
        return (
            months.astype("datetime64[Y]" if period == "year" else "datetime64[M]")
            .astype(str)
            .tolist()
        )
    labels = np.full(len(months), "", dtype=object)
    for name in SEASONS if period == "season" else (period,):
        place = (months.astype(int) - _first_month(name)) % 12
        inside = place < len(name)
        years = years_of(months + (len(name) - 1 - place))
        labels[inside] = [f"{year:04d}-{name}" for year in years[inside]]
    return labels.tolist()


def period_of(labels: Iterable[str]) -> str | None:
    """Tell what kind of period some labels name.

    Parameters
    ----------
    labels
        Such as ``1985-07``. Weeks are labelled as days are.

    Returns
    -------
    str or None
        ``year``, ``season``, ``month``, ``day``, ``span`` or initials such as ``JJAS``; None if
        the labels are not all of one kind.
    """
    labels = [str(label) for label in labels]
    forms = dict(_FORMS)
    initials = labels[0][5:] if labels else ""
    if initials.isupper() and months_in(initials):
        forms[initials] = rf"\d{{4}}-{initials}"
    fits = (name for name, form in forms.items() if all(re.fullmatch(form, one) for one in labels))
    return next(fits, None)


def bounds_of(label: str) -> Array:
    """Find when a period starts and ends.

    Parameters
    ----------
    label
        Any label that `period_of` knows.

    Returns
    -------
    Array
        Its first month and the month after its last or, for a day or span, the same in days.
    """
    if label[5:].isupper():
        length = len(label[5:])
        end = np.datetime64(f"{label[:4]}-01") + (_first_month(label[5:]) + length - 1) % 12 + 1
        return np.array([end - length, end])
    first, _, last = label.partition("/")
    bounds = np.array([np.datetime64(first), np.datetime64(last or first) + 1])
    return bounds.astype("datetime64[M]") if len(label) == 4 else bounds


def decimal_years(times: Array | Iterable[str], cadence: Cadence | None = None) -> Array:
    """Place the middle of each step on a scale of years. Months count as equally long.

    Parameters
    ----------
    times
        The first day of each step or, without a `cadence`, the labels of periods.
    cadence
        The length of the steps.

    Returns
    -------
    Array
        Such as 1985.5 for the year 1985.
    """
    if cadence is None:
        return np.array([_middle_of(str(label)) for label in times], dtype=float)
    bounds = np.array([times, step_ends(np.asarray(times), cadence)], "datetime64[D]")
    return _middle(*(bounds if cadence in ("day", "week") else bounds.astype("datetime64[M]")))


@functools.lru_cache(maxsize=2**16)
def _middle_of(label: str) -> Array:
    """Kept, since a study places the same labels for each of its series."""
    return _middle(*bounds_of(label))


def _middle(start: Array, end: Array) -> Array:
    in_a_year = 12 if start.dtype == "datetime64[M]" else _DAYS_IN_YEAR
    return 1970 + (start.astype(float) + end.astype(float)) / 2 / in_a_year


def _first_month(initials: str) -> int:
    return (2 * _INITIALS).index(initials)
