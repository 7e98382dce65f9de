"""From the pieces of all sources to one set of observations."""

from collections.abc import Sequence

import attrs
import numpy as np

from .._data.observations import Observations
from .._data.report import ReadReport
from .._data.resample import to_cadence
from .._data.sites import Sites
from .._errors import TempavgError
from .._notes import collect_notes
from .assembly import assemble
from .interface import ReadOptions
from .inventory import join_sites
from .pieces import TICK_UNITS, Piece, as_piece
from .plausibility import common_variable


def merge(
    pieces: Sequence[Piece], inventories: Sequence[Sites], options: ReadOptions, report: ReadReport
) -> Observations:
    """Join values with positions, and sources with each other."""
    variable = common_variable(pieces, report)
    for piece in pieces:
        piece.variable = variable
    sites = join_sites(pieces, inventories, options.duplicates, report)
    _account(pieces, report)
    cadences = {piece.cadence for piece in pieces}
    if len(cadences) == 1:
        return assemble(pieces, sites, options, report)

    target = "year" if "year" in cadences else "month"
    given = [piece for piece in pieces if piece.cadence == target]
    merged = [assemble(given, sites, options, report)] if given else []
    for cadence in sorted(cadences - {target}):
        finer = assemble([p for p in pieces if p.cadence == cadence], sites, options, report)
        report.remark(f"Values by {cadence} were gathered by {target}, to join the others.")
        with collect_notes() as notes:
            gathered = to_cadence(finer, target)  # type: ignore[arg-type]
        for message in notes.values():
            report.remark(message)
        merged.append(_unless_given(gathered, merged[0], report) if given else gathered)
    together = [as_piece(one, "the input", options, report) for one in merged if len(one.times)]
    for piece in together:
        piece.site_of = np.arange(len(sites), dtype=np.int32)
    return assemble(together, sites, options, report) if together else merged[0]


def _unless_given(gathered: Observations, given: Observations, report: ReadReport) -> Observations:
    """A published monthly value stands before the one that we make from its days."""

    def keys(one: Observations) -> np.ndarray:
        return np.repeat(one.times.view(np.int64), one.counts) * len(one.sites) + one.site_index

    is_new = ~np.isin(keys(gathered), keys(given))
    reason = f"gathered from shorter steps where the input gives the {given.cadence} itself"
    report.leave_out("the input", int(np.count_nonzero(~is_new)), "values", reason)
    return gathered.where(is_new)


@attrs.define
class _Tally:
    values: int = 0
    lost: int = 0
    placed: set[str] = attrs.Factory(set)
    unplaced: set[str] = attrs.Factory(set)
    ticks: list[int] = attrs.Factory(list)


def _account(pieces: Sequence[Piece], report: ReadReport) -> None:
    """Say what each source holds, and what of it has no position."""
    tallies: dict[tuple[str, str], _Tally] = {}
    counted = set()
    for piece in pieces:
        tally = tallies.setdefault((piece.source, piece.cadence), _Tally())
        is_reported = piece.values == piece.values
        is_placed = piece.site_of >= 0
        if (piece.source, piece.cadence, id(piece.stations)) not in counted:
            counted.add((piece.source, piece.cadence, id(piece.stations)))
            tally.placed.update(piece.stations[is_placed])
            tally.unplaced.update(piece.stations[~is_placed])
        if not is_placed.all():
            tally.lost += int(np.count_nonzero(is_reported[~is_placed[piece.station_index]]))
        tally.values += int(np.count_nonzero(is_reported))
        tally.ticks += _ends(piece, is_reported)
    for (source, cadence), tally in sorted(tallies.items()):
        if not tally.placed and all(p.sites is None for p in pieces if p.source == source):
            raise _no_positions(source, tally)
        ends = [min(tally.ticks), max(tally.ticks)] if tally.ticks else []
        span = " to ".join(str(time) for time in np.array(ends, int).astype(TICK_UNITS[cadence]))
        report.read.append(
            f"Read {source}: {tally.values - tally.lost:,} values by {cadence} at "
            f"{len(tally.placed):,} sites{', ' if span else ''}{span}."
        )
        if tally.unplaced:
            reason = f"no position; {min(tally.unplaced)} is one"
            report.leave_out(source, len(tally.unplaced), "stations", reason)
            report.leave_out(source, tally.lost, "values", "their station has no position")


def _ends(piece: Piece, is_reported: np.ndarray) -> list[int]:
    """The first and last tick; of wide rows, the first and last that is reported."""
    ends = []
    for tick, pick in ((piece.ticks.min(), 0), (piece.ticks.max(), -1)):
        if is_reported.shape[1] > 1:
            columns = np.flatnonzero(is_reported[piece.ticks == tick].any(axis=0))
            tick += piece.stride * (columns[pick] if len(columns) else 0)
        ends.append(int(tick))
    return ends


def _no_positions(source: str, tally: _Tally) -> TempavgError:
    return TempavgError(
        f"{source} gives no position for any of its {len(tally.unplaced):,} stations, such as "
        f"{min(tally.unplaced)}. Add the inventory (a station list, or a table station,lat,lon) "
        "as one more input."
    )
