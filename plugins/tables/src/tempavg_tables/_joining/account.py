"""What each source holds, and what of it has no position."""

from collections.abc import Sequence

import attrs
import numpy as np

from tempavg_core import Array, ReadReport, TempavgError, option

from .._pieces import TICK_UNITS, Piece


@attrs.define
class _Tally:
    values: int = 0
    lost: int = 0
    needs_inventory: bool = False
    placed: set[str] = attrs.Factory(set)
    unplaced: set[str] = attrs.Factory(set)
    ticks: list[int] = attrs.Factory(list)
    descriptions: dict[str, None] = attrs.Factory(dict)


def account_for(pieces: Sequence[Piece], report: ReadReport) -> None:
    tallies: dict[tuple[str, str], _Tally] = {}
    counted = set()
    for piece in pieces:
        tally = tallies.setdefault((piece.source, piece.cadence), _Tally())
        tally.needs_inventory |= piece.sites is None
        tally.descriptions[piece.description] = None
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
    has_listed = any(tally.needs_inventory and tally.placed for tally in tallies.values())
    for (source, cadence), tally in sorted(tallies.items()):
        # A folder with a file for each station may hold some that its list lacks.
        is_one_of_many = has_listed and len(tally.unplaced) == 1
        if tally.needs_inventory and not (tally.placed or is_one_of_many):
            raise _no_positions(source, tally)
        ends = [min(tally.ticks), max(tally.ticks)] if tally.ticks else []
        span = " to ".join(str(time) for time in np.array(ends, int).astype(TICK_UNITS[cadence]))
        report.read.append(
            f"Read {source}: {tally.values - tally.lost:,} values by {cadence} at "
            f"{len(tally.placed):,} sites{', ' if span else ''}{span}. "
            f"{'. '.join(tally.descriptions)}."
        )
        if tally.unplaced:
            lack = "no position" if tally.needs_inventory else "two positions"
            reason = f"{lack}; {min(tally.unplaced)} is one"
            report.leave_out(source, len(tally.unplaced), "stations", reason)
            report.leave_out(source, tally.lost, "values", f"their station has {lack}")


def _ends(piece: Piece, is_reported: Array) -> list[int]:
    """The first and last tick; of wide rows, the first and last that is reported."""
    ends = []
    ticks = piece.ticks if piece.starts is None else piece.ticks[np.diff(piece.starts) > 0]
    for tick, pick in ((ticks.min(), 0), (ticks.max(), -1)):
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
        + (
            f" For one station, {option('position', 'LAT,LON')} will do."
            if len(tally.unplaced) == 1
            else ""
        )
    )
