"""Days since 1 January 1970, in the real calendar or in a model's, and their months."""

import numpy as np

from tempavg_core import Array, ReadReport

from .._pieces import Piece

DAY = 86_400


def month_lengths(months: Array, calendar: str = "standard") -> Array:
    """Count the days of months.

    Parameters
    ----------
    months
        Times of type ``datetime64[M]``.
    calendar
        ``standard``, or a model's ``noleap``, ``all_leap`` or ``360_day``.

    Returns
    -------
    Array
        The number of days in each.
    """
    if calendar == "360_day":
        return np.full(months.shape, 30)
    days = ((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")).astype(np.int64)
    if calendar == "standard":
        return days
    return np.where(days < 30, {"noleap": 28, "all_leap": 29}[calendar], days)


def month_starts(months: Array, calendar: str) -> Array:
    """The first day of each month. Months are counted from January 1970."""
    first = int(months.min(initial=0))
    last = int(months.max(initial=0))
    lengths = month_lengths(np.arange(first, last + 1).astype("M8[M]"), calendar)
    starts = np.cumsum(lengths) - lengths
    return (starts - starts[-first])[months - first]


def months_holding(days: Array, calendar: str) -> Array:
    """The month of each day."""
    months = np.arange(int(days.min(initial=0)) // 28 - 1, int(days.max(initial=0)) // 28 + 2)
    return months[0] + np.searchsorted(month_starts(months, calendar), days, "right") - 1


def days_between(first_months: Array, count: int, calendar: str) -> Array:
    """The days in `count` months."""
    return month_starts(first_months + count, calendar) - month_starts(first_months, calendar)


def lay_on_real_days(piece: Piece, calendar: str, report: ReadReport) -> None:
    """Give a model's days their dates. Those that February lacks join its last day.

    `to_cadence` knows from the variable's calendar how many of the model's days each date holds,
    so that months come out as in the model.
    """
    months = months_holding(piece.ticks, calendar)
    day = piece.ticks - month_starts(months, calendar)
    last = days_between(months, 1, "standard") - 1
    extra = days_between(months, 1, calendar) - 1 - last
    piece.ticks = month_starts(months, "standard") + np.minimum(day, last)
    rows = np.flatnonzero(piece.by_row((day >= last) & (extra > 0)) & ~np.isnan(piece.values[:, 0]))
    if not len(rows):
        return
    keys = piece.row_ticks()[rows] * len(piece.stations) + piece.station_index[rows]
    _, first, group, counts = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    is_whole = counts == piece.by_row(extra)[rows[first]] + 1
    whole = 1 if piece.variable.accumulates else counts
    joined = np.bincount(group, piece.values[rows, 0]) / whole
    is_lost = ~is_whole[group] & (piece.by_row(day > last)[rows] | piece.variable.accumulates)
    lost = piece.mask(rows[is_lost])
    report.leave_out(piece.source, lost, "values", "the real calendar has no such day")
    if piece.mask(rows[is_whole[group]]):
        piece.values[rows[first[is_whole]], 0] = joined[is_whole]
        report.remark(
            f"{piece.source}: in daily values, the last day of February holds the "
            f"{'sum' if piece.variable.accumulates else 'mean'} of the model's days from then to "
            "the month's end."
        )
