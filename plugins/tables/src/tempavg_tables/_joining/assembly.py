"""Pieces of one cadence, sorted into steps, with duplicates settled."""

import ctypes
import itertools
import math
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from tempavg_core import Array, Observations, ReadReport, Sites, TempavgError, calendar

from .._options import ReadOptions
from .._pieces import TICK_UNITS, Piece
from .duplicates import describe_conflict, settle

# Smaller pieces are pooled, so that the work does not grow as files × steps.
_SMALL_ROWS = 100_000
_ROWS_A_STEP = 1000


class _Run(NamedTuple):
    """The rows of a piece that cover one step, and the column of that step."""

    piece: Piece
    rows: Any
    sites: Array | None
    column: int


def assemble(
    pieces: Sequence[Piece], sites: Sites, options: ReadOptions, report: ReadReport
) -> Observations:
    """The values of the wanted years, in one pass over the steps. It uses up the pieces."""
    cadence = pieces[0].cadence
    stride = pieces[0].stride
    runs: dict[int, list[_Run]] = defaultdict(list)
    ending: dict[int, list[Piece]] = defaultdict(list)
    for piece in _pooled(pieces):
        ticks_of_piece = []
        for tick, run in _runs(piece):
            runs[tick].append(run)
            ticks_of_piece.append(tick)
        ending[max(ticks_of_piece, default=0)].append(piece)
    ticks = _axis(pieces, runs)
    times = ticks.astype(TICK_UNITS[cadence]).astype("M8[D]")
    years = calendar.years_of(times)
    reported = [k for k in (_first_reported(ticks, runs, d) for d in (1, -1)) if k is not None]
    if reported:
        report.saw_years(*years[reported])
    first, last = options.years or (years[0], years[-1])
    wanted = (first <= years) & (years <= last)
    times = times[wanted]
    ticks = ticks[wanted]

    # Pages of these arrays that are never written take no memory.
    room = sum(piece.values.size for piece in pieces)
    is_stated = any(piece.uncertainty is not None for piece in pieces)
    kinds: list[type] = [np.int32, float, float]
    columns: list[Array] = [np.empty(room, kind) for kind in kinds[: 2 + is_stated]]
    starts = np.zeros(len(ticks) + 1, np.int64)
    repeats: Counter[str] = Counter()
    for step, tick in enumerate(ticks.tolist()):
        end = starts[step]
        for entries in (_entries(run, is_stated) for run in runs.pop(tick, ())):
            end = _append(columns, end, entries)
        entries = [column[starts[step] : end] for column in columns]
        if (entries[0][1:] <= entries[0][:-1]).any():
            entries, conflict = settle(entries, options.duplicates, repeats)
            if conflict is not None:
                raise describe_conflict(pieces, sites, conflict, tick, stride)
            end = _append(columns, starts[step], entries)
        starts[step + 1] = end
        _release(ending.get(tick, ()))
    for reason, count in sorted(repeats.items()):
        report.leave_out("the input", count, "values", reason)
    site_index, values, *stated = (column[: starts[-1]] for column in columns)
    return Observations(
        sites=sites,
        times=times,
        cadence=cadence,
        starts=starts,
        site_index=site_index,
        values=values,
        uncertainty=stated[0] if stated else None,
        variable=pieces[0].variable,
        report=report,
    )


def _release(pieces: Sequence[Piece]) -> None:
    size = sum(piece.values.size for piece in pieces)
    for piece in pieces:
        piece.release()
    # glibc keeps what is freed in the middle of its heap, until it is told to hand that back.
    if size >= _SMALL_ROWS and sys.platform == "linux":
        getattr(ctypes.CDLL(None), "malloc_trim", int)(0)


def _pooled(pieces: Sequence[Piece]) -> Iterator[Piece]:
    """The same rows in the same order, with neighbouring small pieces joined."""
    for width, neighbours in itertools.groupby(pieces, _pooling_width):
        pool = list(neighbours)
        yield from [_joined(pool)] if width and len(pool) > 1 else pool


def _pooling_width(piece: Piece) -> int:
    """0 for a piece that stands alone, because its steps have many rows each."""
    steps = math.inf if piece.starts is None else len(piece.ticks)
    is_small = len(piece.values) < min(_SMALL_ROWS, _ROWS_A_STEP * steps)
    return piece.values.shape[1] if is_small else 0


def _joined(pieces: list[Piece]) -> Piece:
    is_stated = any(piece.uncertainty is not None for piece in pieces)
    site = np.concatenate([piece.site_of[piece.station_index] for piece in pieces])
    return attrs.evolve(
        pieces[0],
        station_index=site + 1,
        site_of=np.arange(-1, site.max(initial=0) + 1, dtype=np.int32),
        ticks=np.concatenate([piece.row_ticks() for piece in pieces]),
        starts=None,
        values=np.concatenate([piece.values for piece in pieces]),
        uncertainty=np.concatenate([_uncertainty(p) for p in pieces]) if is_stated else None,
    )


def _uncertainty(piece: Piece) -> Array:
    unstated = np.broadcast_to(np.nan, piece.values.shape)
    return unstated if piece.uncertainty is None else piece.uncertainty


def _runs(piece: Piece) -> Iterator[tuple[int, _Run]]:
    ticks = piece.ticks
    starts = piece.starts
    order = None
    if starts is None:
        if (ticks[1:] < ticks[:-1]).any():
            # NumPy sorts 16-bit keys in linear time.
            keys = (ticks - ticks.min()).astype(np.uint16) if np.ptp(ticks) < 2**16 else ticks
            order = np.argsort(keys, kind="stable")
            ticks = ticks[order]
        starts = np.flatnonzero(np.concatenate([[True], ticks[1:] != ticks[:-1], [True]]))
        ticks = ticks[starts[:-1]]
    width = piece.values.shape[1]
    for tick, start, stop in zip(ticks.tolist(), starts[:-1], starts[1:], strict=True):
        rows = slice(start, stop) if order is None else order[start:stop]
        sites = piece.site_of[piece.station_index[rows]] if width > 1 else None
        for column in range(width):
            yield tick + column * piece.stride, _Run(piece, rows, sites, column)


def _axis(pieces: Sequence[Piece], runs: dict[int, list[_Run]]) -> Array:
    """The unbroken ticks from first to last, without the padding at the ends of wide rows."""
    ticks = np.array(sorted(runs))
    for direction in (1, -1):
        for skipped, tick in enumerate(ticks[::direction].tolist()):
            if any(r.sites is None or len(_entries(r, False)[0]) for r in runs[tick]):
                ticks = ticks[::direction][skipped:][::direction]
                break
    cadence = pieces[0].cadence
    stride = pieces[0].stride
    try:
        calendar.number_steps(ticks[[0, -1]].astype(TICK_UNITS[cadence]), cadence)
    except TempavgError as error:
        names = sorted({p.source for p in pieces if np.isin(ticks[[0, -1]], p.ticks).any()})
        raise TempavgError(f"{' and '.join(names)}: {error}") from None
    if len(stray := ticks[(ticks - ticks[0]) % stride != 0]):
        first, other = np.array([ticks[0], stray[0]]).astype("M8[D]")
        raise TempavgError(
            f"Weekly values must all start on one weekday, but {first} and {other} do not."
        )
    return np.arange(ticks[0], ticks[-1] + 1, stride)


def _first_reported(ticks: Array, runs: dict[int, list[_Run]], direction: int) -> int | None:
    for step in range(len(ticks))[::direction]:
        if any(len(_entries(run, False)[0]) for run in runs.get(int(ticks[step]), ())):
            return step
    return None


def _entries(run: _Run, is_stated: bool) -> list[Array]:
    """The site, the value and perhaps the uncertainty of what a run reports."""
    piece, rows, sites, column = run
    if sites is None:
        sites = piece.site_of.take(piece.station_index[rows])
    entries = [sites, piece.values[:, column][rows]]
    if is_stated:
        entries.append(_uncertainty(piece)[:, column][rows])
    is_kept = (entries[1] == entries[1]) & (sites >= 0)
    if is_kept.all():
        return entries
    kept = np.flatnonzero(is_kept)
    return [part.take(kept) for part in entries]


def _append(columns: list[Array], start: int, entries: list[Array]) -> int:
    end = start + len(entries[0])
    for column, part in zip(columns, entries, strict=True):
        column[start:end] = part
    return end
