"""Steps that are no cadence: hours gathered into days, and dekads or seasons into months."""

from collections import Counter
from collections.abc import Sequence

import attrs
import numpy as np

from tempavg_core import Array, ReadReport, TempavgError, option

from .._joining.duplicates import settle
from .._pieces import Piece
from .calendars import DAY, days_between, month_starts, months_holding

_SHARE_OF_DAY = 0.75
_DAYS_MISSING = 5


@attrs.frozen(eq=False)
class Entries:
    """Values in order of station and time, each once. Times are in seconds."""

    like: Piece
    station: Array
    start: Array
    length: Array
    utc_offset: Array
    values: Array
    uncertainty: Array | None


def entries_of(
    pieces: Sequence[Piece], times: Sequence[Sequence[Array]], policy: str, report: ReadReport
) -> Entries:
    """Of pieces with the same stations. `times` holds each one's starts, lengths and offsets."""
    like = pieces[0]
    values = np.concatenate([piece.values[:, 0] for piece in pieces])
    station = np.concatenate([piece.station_index for piece in pieces]).astype(np.int64)
    start, length, offset = (
        np.concatenate([piece.by_row(own[k]) for piece, own in zip(pieces, times, strict=True)])
        for k in range(3)
    )
    # In UTC, since a local hour comes twice when summer time ends.
    utc = start - offset
    origin = utc.min(initial=0)
    stride = np.ptp(np.append(utc, 0)) + 1
    columns = [station * stride + (utc - origin), values, length, offset]
    if like.uncertainty is not None:
        columns.append(like.uncertainty[:, 0])
    repeats: Counter[str] = Counter()
    kept = ~np.isnan(values)
    settled, conflict = settle([column[kept] for column in columns], policy, repeats)
    if conflict is not None:
        rows = np.flatnonzero(kept & (columns[0] == conflict))[:3]
        places = [like.where(row) if len(pieces) == 1 else like.source for row in rows]
        listed = " and ".join(f"{values[r]:.10g} ({p})" for r, p in zip(rows, places, strict=True))
        raise TempavgError(
            f"Station {like.stations[conflict // stride]} has conflicting values for one time: "
            f"{listed}. Remove one, or choose {option('duplicates', 'drop', 'mean', 'first')}."
        )
    for reason, count in sorted(repeats.items()):
        report.leave_out(like.source, count, "values", reason)
    keys, values, length, offset, *stated = settled
    length = length.astype(np.int64)
    offset = offset.astype(np.int64)
    start = keys % stride + origin + offset
    return Entries(like, keys // stride, start, length, offset, values, next(iter(stated), None))


def usual_gaps(entries: Entries, default: int) -> Array:
    """For each entry, the median time between its station's entries within days."""
    import pandas as pd

    gaps = np.diff(entries.start - entries.utc_offset)
    is_short = (np.diff(entries.station) == 0) & (gaps < 0.75 * DAY)
    medians = pd.Series(gaps[is_short]).groupby(entries.station[1:][is_short]).median()
    by_station = medians.reindex(range(len(entries.like.stations)), fill_value=default)
    seconds = by_station.to_numpy(float)
    # Whole minutes, since 24:00 is held as 23:59:59.
    seconds = np.where(seconds > 60, 60 * np.round(seconds / 60), seconds)
    return seconds.astype(np.int64)[entries.station]


def into_days(entries: Entries, is_amount: bool, report: ReadReport) -> Piece:
    """A mean needs three quarters of its day, and a total all of it."""
    days = (entries.start + entries.length // 2) // DAY
    cells, cell = _cells(entries.station, days)
    covered = np.bincount(cell, entries.length)
    count = np.bincount(cell)
    variable = entries.like.variable
    values = None
    if variable.accumulates:
        # The day on which summer time starts is short.
        shift = _reduced(np.maximum, cell, entries.utc_offset)
        shift -= _reduced(np.minimum, cell, entries.utc_offset)
        is_valid = covered >= DAY - shift
        reason = "a total needs the whole day"
    else:
        is_valid = covered >= _SHARE_OF_DAY * DAY
        reason = "a mean needs three quarters of the day"
    if variable.kind == "temperature" and variable.statistic != "mean":
        extreme = np.maximum if variable.statistic == "maximum" else np.minimum
        values = _reduced(extreme, cell, entries.values)
    share = np.ones(len(cell)) if is_amount else 1 / count[cell]
    report.leave_out(entries.like.source, int(count[~is_valid].sum()), "values", reason)
    piece = _summed(entries, slice(None), cells, cell, share)
    piece.cadence = "day"
    piece.values = piece.values if values is None else values[:, None]
    piece.keep(is_valid)
    return piece


def into_months(entries: Entries, is_amount: bool, calendar: str, report: ReadReport) -> Piece:
    """Steps are shared between months by days. A mean may lack 5 days, and a total none."""
    first = entries.start // DAY
    stop = (entries.start + entries.length) // DAY
    first_month = months_holding(first, calendar)
    spanned = months_holding(stop - 1, calendar) - first_month + 1
    row = np.repeat(np.arange(len(first)), spanned)
    months = first_month[row] + np.arange(len(row)) - (np.cumsum(spanned) - spanned)[row]
    overlap = np.minimum(stop[row], month_starts(months + 1, calendar))
    overlap -= np.maximum(first[row], month_starts(months, calendar))
    cells, cell = _cells(entries.station[row], months)
    covered = np.bincount(cell, overlap)
    lacking = days_between(cells[1], 1, calendar) - covered
    if entries.like.variable.accumulates:
        is_valid = lacking == 0
        reason = "a total needs every day once"
    else:
        is_valid = lacking <= _DAYS_MISSING
        reason = f"more than {_DAYS_MISSING} days missing"
    share = overlap / ((stop - first)[row] if is_amount else covered[cell])
    report.leave_out(entries.like.source, int(np.sum(~is_valid)), "site-months", reason)
    piece = _summed(entries, row, cells, cell, share)
    piece.cadence = "month"
    piece.keep(is_valid)
    return piece


def _cells(station: Array, ticks: Array) -> tuple[tuple[Array, Array], Array]:
    """The distinct stations and ticks, and each entry's place among them."""
    origin = ticks.min(initial=0)
    stride = np.ptp(np.append(ticks, 0)) + 1
    keys, cell = np.unique(station * stride + (ticks - origin), return_inverse=True)
    return (keys // stride, keys % stride + origin), cell


def _reduced(extreme: np.ufunc, cell: Array, values: Array) -> Array:
    result = np.zeros(cell.max(initial=-1) + 1, values.dtype)
    result[cell] = values
    extreme.at(result, cell, values)
    return result


def _summed(
    entries: Entries, row: Array | slice, cells: tuple[Array, Array], cell: Array, share: Array
) -> Piece:
    """Stated uncertainties are taken as independent."""
    uncertainty = None
    if entries.uncertainty is not None:
        uncertainty = np.sqrt(np.bincount(cell, (share * entries.uncertainty[row]) ** 2))[:, None]
    return attrs.evolve(
        entries.like,
        station_index=cells[0].astype(np.int32),
        ticks=cells[1],
        starts=None,
        values=np.bincount(cell, share * entries.values[row]).astype(float)[:, None],
        uncertainty=uncertainty,
        lines=None,
        owns_values=True,
    )
