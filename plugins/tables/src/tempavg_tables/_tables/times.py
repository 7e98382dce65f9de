"""The time of each value, as the table gives it."""

import re

import attrs
import numpy as np

from tempavg_core import Array, TempavgError, option

from .._options import ReadOptions, column_option
from .._time.calendars import DAY, days_between, month_starts, months_holding
from .._time.steps import PARTS_OF_MONTH
from .dates import SEASONS, BadDate, Dates, parse_clock, parse_dates
from .layout import Layout
from .names import MONTHS, words_of
from .table import Body, Column, is_missing

_RANGES = {"year": 9999, "month": 12, "day": 31, "day_of_year": 366, "week": 53, "season": 12}
_RANGES |= {"dekad": 36, "pentad": 72}
_MONTHS_IN = {"month": 1, "season": 3, "year": 12}


def read_times(body: Body, layout: Layout, options: ReadOptions) -> tuple[Dates, Array | None]:
    """Dates that broadcast to (rows, columns of values), and which of them exist, if not all."""
    quantity = layout.quantity
    columns = {r: body.columns[p] for r, p in layout.roles.items()}
    assert quantity is not None
    calendar = options.calendar or "standard"
    exists = None
    if quantity.across == "time":
        try:
            dates = parse_dates(quantity.steps, options.date_order, calendar)
        except BadDate as error:
            name = body.columns[quantity.places[error.index]].name
            raise TempavgError(f"{body.name}: the column name {name!r} {error}") from None
        return dates.each(lambda part: part[None, :]), None
    if "start" in columns or "end" in columns:
        return _from_ends(body, columns, options), None
    if "time" in columns:
        dates = _column_dates(body, columns["time"], options)
    else:
        parts = {r: _whole_numbers(body, c, r)[:, None] for r, c in columns.items() if r in _RANGES}
        if quantity.across in ("month", "day"):
            parts[quantity.across] = np.array([list(map(int, quantity.steps))], np.int32)
        if layout.years_later:
            parts["year"] = parts["year"] + np.array(layout.years_later)[parts["month"] - 1]
        dates, exists = _from_parts(body, columns, parts, calendar)
    for role in PARTS_OF_MONTH.keys() & columns.keys():
        dates = _in_parts_of_month(body, columns[role], role, dates)
    if "hour" in columns and dates.precision == "day" and dates.seconds is not None:
        clock = _clock(body, columns["hour"], 3600)
        clock += _clock(body, columns["minute"], 60) if "minute" in columns else 0
        dates = attrs.evolve(dates, seconds=dates.seconds // DAY * DAY + clock[:, None])
    return dates, exists


def _column_dates(body: Body, column: Column, options: ReadOptions) -> Dates:
    try:
        dates = parse_dates(column.texts, options.date_order, options.calendar or "standard")
    except BadDate as error:
        raise body.cell_error(column, [error.index], str(error)) from None
    return dates.each(lambda part: column.spread(part)[:, None])


def _from_ends(body: Body, columns: dict[str, Column], options: ReadOptions) -> Dates:
    """From a column for the start of each step, for its end, or for both."""
    calendar = options.calendar or "standard"
    start, end = (
        _column_dates(body, columns[role], options) if role in columns else None
        for role in ("start", "end")
    )
    if end is None or (start is not None and options.stamp):
        assert start is not None
        return attrs.evolve(start, stamp="start")
    if start is None:
        # A plain date names the last day, unless it is always the first of the next month.
        if end.seconds is not None and end.seconds.any() and not (end.seconds % DAY).any():
            return attrs.evolve(end, seconds=end.seconds + DAY - 1, stamp="end")
        return attrs.evolve(end, stamp="end" if end.precision == "day" else None)
    first, last = (DAY * month_starts(d.months, calendar) + _seconds(d) for d in (start, end))
    is_exclusive = (last > first).all() and (np.isin(last, first).any() or not _seconds(end).any())
    if end.precision in _MONTHS_IN:
        last = DAY * month_starts(end.months + _MONTHS_IN[end.precision], calendar)
    elif not (is_exclusive or (last % DAY).any()):
        last = last + DAY
    if (last <= first).any():
        raise body.row_error(columns["end"], int(np.argmax(last <= first)), "is before the start.")
    return attrs.evolve(start, seconds=_seconds(start), durations=last - first, precision="day")


def _seconds(dates: Dates) -> Array:
    return np.zeros_like(dates.months) if dates.seconds is None else dates.seconds


def _from_parts(
    body: Body, columns: dict[str, Column], parts: dict[str, Array], calendar: str
) -> tuple[Dates, Array | None]:
    januaries = 12 * (parts["year"].astype(np.int64) - 1970)
    months = januaries + (parts.get("month", parts.get("season", 1)) - 1)
    if "day" in parts and "month" not in parts:
        raise TempavgError(
            f"{body.name} has a day column but no month column. Give {column_option('month')}, or "
            f"{column_option('day_of_year', columns['day'].name)}."
        )
    for role, first, count in (("day", months, 1), ("day_of_year", januaries, 12)):
        if role in parts:
            exists = parts[role] <= days_between(first, count, calendar)
            if role in columns and not exists.all():
                row = int(np.argmin(exists.all(axis=1)))
                whole = first[row, 0].astype("M8[M]").astype("M8[M]" if count == 1 else "M8[Y]")
                problem = f"is not a day of {whole}. For a model's days, give {option('calendar')}."
                raise body.row_error(columns[role], row, problem)
            if role == "day":
                dates = Dates(months, DAY * (parts[role] - 1), "day")
            else:
                dates = _of_days(month_starts(first, calendar) + parts[role] - 1, calendar)
            return dates, None if exists.all() else exists
    if "week" in parts:
        # ISO week 1 holds 4 January; 1 January 1970 was a Thursday.
        fourth = month_starts(januaries, "standard") + 3
        mondays = fourth - (fourth + 3) % 7 + 7 * (parts["week"] - 1)
        return attrs.evolve(_of_days(mondays, "standard"), precision="week"), None
    precision = "month" if "month" in parts else "season" if "season" in parts else "year"
    return Dates(months, None, precision), None


def _in_parts_of_month(body: Body, column: Column, role: str, dates: Dates) -> Dates:
    """Dekads or pentads, numbered through each month or through the year."""
    edges = np.array(PARTS_OF_MONTH[role])
    later, part = np.divmod(_whole_numbers(body, column, role)[:, None] - 1, len(edges))
    months = dates.months + later if dates.precision == "year" else dates.months
    return Dates(months, DAY * edges[part], role)


def _of_days(days: Array, calendar: str) -> Dates:
    months = months_holding(days, calendar)
    return Dates(months, DAY * (days - month_starts(months, calendar)), "day")


def _clock(body: Body, column: Column, unit: int) -> Array:
    """Seconds from 7, 07:30 or 0730; an empty cell is 0."""
    seconds = [0 if is_missing(text) else parse_clock(text, unit) for text in column.texts]
    if None in seconds:
        raise body.cell_error(column, [seconds.index(None)], "is not a time of day.")
    return column.spread(seconds, np.int64)


def _whole_numbers(body: Body, column: Column, role: str) -> Array:
    numbers = np.array([_whole_number(text, role) for text in column.texts], np.int32)
    is_bad = (numbers < 1) | (numbers > _RANGES[role])
    if is_bad.any():
        raise body.cell_error(column, is_bad, f"is not a {role.replace('_', ' ')}.")
    if role == "year" and (numbers < 100).any():
        raise body.cell_error(column, numbers < 100, "has no century. Write years in full.")
    return column.spread(numbers)


def _whole_number(text: str, role: str) -> int:
    """0 if it is none. A season is given by its middle month."""
    if role == "season":
        return SEASONS.get(text.upper(), 0)
    if role == "month" and (month := MONTHS.get("".join(words_of(text)))):
        return month
    if role == "year" and re.fullmatch(r"\d[,. \xa0\u202f]\d{3}", text):
        text = text[0] + text[2:]  # 1,985
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return 0
    return int(number) if 0 < number < 10_000 and number % 1 == 0 else 0
