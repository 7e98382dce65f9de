"""One station with more than one value for a step."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from tempavg_core import Array, Sites, TempavgError, option

from .._options import column_option
from .._pieces import TICK_UNITS, Piece


def settle(
    entries: list[Array], policy: str, repeats: Counter[str]
) -> tuple[list[Array], int | None]:
    """One step's sites, values and uncertainties, each site once; and any site in conflict."""
    order = np.argsort(entries[0], kind="stable")
    entries = [part[order] for part in entries]
    if not (entries[0][1:] == entries[0][:-1]).any():
        return entries, None
    if policy != "first":
        order = np.lexsort(entries[::-1])
        entries = [part[order] for part in entries]
    site, values = entries[:2]
    is_first = np.concatenate([[True], site[1:] != site[:-1]])
    # The same number may have come through different arithmetic.
    is_new = is_first | ~np.isclose(values, np.roll(values, 1), rtol=1e-12, atol=1e-12)
    if identical := np.count_nonzero(~is_new):
        repeats["identical repeats, merged"] += int(identical)
    entries = [part[is_new] for part in entries]
    starts = np.flatnonzero(is_first[is_new])
    counts = np.diff(starts, append=len(entries[0]))
    settled = [part[starts] for part in entries]
    if (counts == 1).all():
        return settled, None
    if policy == "error":
        return settled, int(settled[0][counts > 1][0])
    lost = counts[counts > 1] - (policy != "drop")
    repeats[f"conflicting duplicates, {option('duplicates', policy)}"] += int(lost.sum())
    if policy == "drop":
        return [part[counts == 1] for part in settled], None
    if policy == "mean":
        settled[1:] = [np.add.reduceat(part, starts) / counts for part in entries[1:]]
    return settled, None


def describe_conflict(
    pieces: Sequence[Piece], sites: Sites, site: int, tick: int, stride: int
) -> TempavgError:
    found: dict[float, str] = {}
    for piece in pieces:
        column = (tick - piece.row_ticks()) // stride
        covers = (column >= 0) & (column < piece.values.shape[1])
        for row in np.flatnonzero(covers & (piece.site_of[piece.station_index] == site)):
            if not np.isnan(value := piece.values[row, column[row]]):
                found.setdefault(value, piece.where(row))
    listed = " and ".join(f"{value:.10g} ({where})" for value, where in list(found.items())[:3])
    hours = f" If they are for different times of the day, give {column_option('hour')} instead."
    time = np.array(tick).astype(TICK_UNITS[pieces[0].cadence])
    return TempavgError(
        f"Station {sites.ids[site]} has conflicting values for {time}: {listed}. Remove one, or "
        f"choose {option('duplicates', 'drop', 'mean', 'first')}."
        + (hours if pieces[0].cadence == "day" else "")
    )
