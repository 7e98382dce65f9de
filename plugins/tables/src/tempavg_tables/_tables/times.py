"""The time of each value, and the cadence that the times show."""

import numpy as np

from tempavg_core import Array, TempavgError
from tempavg_core.calendar import Cadence

from .dates import BadDate, Precision, parse_dates
from .layout import Layout
from .names import MONTHS, words_of
from .quantities import Quantity
from .table import Body, Column

_RANGES = {"year": 9999, "month": 12, "day": 31, "day_of_year": 366, "week": 53}


def read_times(body: Body, layout: Layout, order: str | None) -> tuple[Array, Precision]:
    """Days as (rows, columns of values), NaT for a day that its month lacks in a wide table."""
    quantity, columns = layout.quantity, {r: body.columns[p] for r, p in layout.roles.items()}
    assert quantity is not None
    if quantity.across == "time":
        days, precision = _header_dates(body, quantity, order)
        return np.broadcast_to(days, (len(body.lines), len(days))), precision
    if "time" in columns:
        try:
            days, precision = parse_dates(columns["time"].texts, order)
        except BadDate as error:
            raise body.cell_error(columns["time"], [error.index], str(error)) from None
        return columns["time"].spread(days)[:, None], precision

    parts = {r: _whole_numbers(body, c, r)[:, None] for r, c in columns.items() if r in _RANGES}
    if quantity.across:
        parts[quantity.across] = np.array([list(map(int, quantity.steps))], np.int32)
    years = (parts["year"] - 1970).astype("datetime64[Y]")
    months = years.astype("datetime64[M]") + (parts.get("month", 1) - 1)
    if "day" in parts and "month" not in parts:
        raise TempavgError(
            f"{body.name} has a day column but no month column. Give --column month=NAME, or "
            f"--column day_of_year={columns['day'].name}."
        )
    for role, whole in (("day", months), ("day_of_year", years)):
        if role in parts:
            days = whole.astype("datetime64[D]") + (parts[role] - 1)
            is_beyond = days.astype(whole.dtype) != whole
            if is_beyond.any() and role in columns:
                row = int(np.argmax(is_beyond))
                raise body.row_error(columns[role], row, f"is not a day of {whole[row, 0]}.")
            return np.where(is_beyond, np.datetime64("NaT", "D"), days), "day"
    if "week" in parts:
        # ISO week 1 holds 4 January; 1 January 1970 was a Thursday.
        fourth = years.astype("datetime64[D]") + 3
        return fourth - (fourth.astype(int) + 3) % 7 + 7 * (parts["week"] - 1), "week"
    return months.astype("datetime64[D]"), "month" if "month" in parts else "year"


def cadence_of(days: Array, station_index: Array, precision: Precision) -> Cadence:
    """The cadence of full dates follows from the usual gap between a station's dates."""
    if precision != "day":
        return precision
    ticks = days.view(np.int64)
    ticks = ticks - ticks.min(initial=0)
    stride = 2 * int(ticks.max(initial=0)) + 1
    gaps = np.diff(np.sort(station_index.astype(np.int64) * stride + ticks))
    gaps = gaps[(gaps > 0) & (gaps <= stride // 2)]
    if not len(gaps):
        gaps = np.diff(np.unique(ticks))
    if not len(gaps):
        return "month"
    if np.mean(gaps < 27) >= 0.25:
        return "week" if np.mean(gaps % 7 == 0) > 0.9 else "day"
    if gaps.min() >= 365 and len(distinct := np.unique(days)) >= 3:
        places = {str(day)[5:] for day in distinct}
        if places in ({"01-01"}, {"12-31"}):
            return "year"
    return "month"


def _header_dates(body: Body, quantity: Quantity, order: str | None) -> tuple[Array, Precision]:
    try:
        return parse_dates(quantity.steps, order)
    except BadDate as error:
        name = body.columns[quantity.places[error.index]].name
        raise TempavgError(f"{body.name}: the column name {name!r} {error}") from None


def _whole_numbers(body: Body, column: Column, role: str) -> Array:
    numbers = np.array([_whole_number(text, role) for text in column.texts], np.int32)
    is_bad = (numbers < 1) | (numbers > _RANGES[role])
    if is_bad.any():
        raise body.cell_error(column, is_bad, f"is not a {role.replace('_', ' ')}.")
    if role == "year" and (numbers < 100).any():
        raise body.cell_error(column, numbers < 100, "has no century. Write years in full.")
    return column.spread(numbers)


def _whole_number(text: str, role: str) -> int:
    """0 if it is none."""
    if role == "month" and (month := MONTHS.get("".join(words_of(text)))):
        return month
    if role == "year" and len(text) == 5 and text[1] in ",. \xa0\u202f":
        text = text[0] + text[2:]  # 1,985
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return 0
    return int(number) if 0 < number < 10_000 and number % 1 == 0 else 0
