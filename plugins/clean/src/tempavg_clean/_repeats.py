"""Values that repeat: a stuck instrument, or a block copied from another time or station."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

import tempavg_core as ta

from ._records import Records

SHORTEST_RUN = 5
#: A run is stuck if the station's habit of repeating itself makes it less likely than this.
CHANCE = 1e-7
#: How many changes on each side of a run show how finely the station was read just then.
_NEARBY_CHANGES = 12
_LEAST_DISTINCT = 6
_LEAST_VALUES = {"day": 15, "week": 15, "month": 9}


def stuck_runs(records: Records, station: int, *, is_rain: bool) -> Iterator[tuple[int, int]]:
    """The start and stop in the station's row of each stuck run. Dry spells are no fault."""
    values = records.row(station)
    is_repeat = np.r_[False, values[1:] == values[:-1]]
    is_counted = np.isfinite(values)
    if is_rain:
        is_counted &= values != 0
        is_repeat &= is_counted
    starts = np.flatnonzero(~is_repeat)
    stops = np.r_[starts[1:], len(values)]
    long = np.flatnonzero(stops - starts >= SHORTEST_RUN)
    if len(long) == 0:
        return
    # Coarse readings and steady seasons repeat often. Only the first repeats of a run count here.
    month = records.month[records.span(station)]
    is_early = np.arange(len(values)) - np.repeat(starts, stops - starts) <= 2
    repeats = np.bincount(month, is_repeat & is_early, 12)
    chance = (repeats + 0.1) / (np.bincount(month, is_counted & is_early, 12) + 10)
    for start, stop in zip(starts[long], stops[long], strict=True):
        own = chance if is_rain else np.maximum(chance, _steadiness(values, month, start, stop))
        if np.log(own[month[start + 1 : stop]]).sum() < np.log(CHANCE):
            yield int(start), int(stop)


def _steadiness(values: ta.Array, month: ta.Array, start: int, stop: int) -> ta.Array:
    """By calendar month, the share of the other values within one unit of reading of a run's.

    It is zero unless most are. Where they are, as with whole degrees at the equator, the readings
    are too coarse to show the weather, and a sound instrument may give one value for years.
    """
    changes = np.abs(np.diff(values))
    places = np.flatnonzero(changes > 0)
    middle = np.searchsorted(places, start)
    nearby = places[max(middle - _NEARBY_CHANGES, 0) : middle + _NEARBY_CHANGES]
    unit = changes[nearby].min() if len(nearby) else 0.0
    is_other = np.isfinite(values)
    is_other[start:stop] = False
    is_close = is_other & (np.abs(values - values[start]) < 1.5 * unit)
    share = np.bincount(month, is_close, 12) / np.maximum(np.bincount(month, is_other, 12), 2)
    return np.where(share > 0.5, share, 0.0)


def equal_blocks(records: Records) -> list[list[tuple[int, int, int]]]:
    """Groups of blocks with the same values, each as a station, a start and a stop in time steps.

    A block is a calendar year or, of daily values, a month. Blocks with few distinct values, which
    may agree by chance, are passed over.
    """
    if records.cadence == "year" or len(records.stations) == 0:
        return []
    period = records.times.astype("datetime64[M]" if records.cadence == "day" else "datetime64[Y]")
    block = (period - period[0]).astype(int)
    bounds = np.searchsorted(block, np.arange(block[-1] + 2))
    place = records.month if records.cadence == "month" else np.arange(len(block)) - bounds[block]
    multipliers = np.random.default_rng(0).integers(2**63, size=place.max() + 1, dtype=np.uint64)

    found = []
    for station in records.stations:
        span = records.span(station)
        first = block[span.start]
        table = np.full((block[span.stop - 1] - first + 1, len(multipliers)), np.nan, np.float32)
        table[block[span] - first, place[span]] = records.row(station)
        has_value = np.isfinite(table)
        distinct = 1 + (np.diff(np.sort(table)) > 0).sum(axis=1)
        is_telling = has_value.sum(axis=1) >= _LEAST_VALUES[records.cadence]
        rows = np.flatnonzero(is_telling & (distinct >= _LEAST_DISTINCT))
        bits = np.where(has_value, table + 0, np.float32(np.inf))[rows].view(np.uint32)
        keys = (bits.astype(np.uint64) @ multipliers).view(np.int64)
        found.append([keys, np.full(len(rows), station), first + rows])
    blocks = pd.DataFrame(np.hstack(found).T, columns=["key", "station", "block"])
    blocks = blocks[blocks.duplicated("key", keep=False)].sort_values(["block", "station"])
    groups: dict[int, list[tuple[int, int, int]]] = {}
    for key, station, number in blocks.to_numpy().tolist():
        span = records.span(station)
        start = max(bounds[number], span.start)
        stop = min(bounds[number + 1], span.stop)
        groups.setdefault(key, []).append((station, int(start), int(stop)))
    return list(groups.values())


def original(
    group: list[tuple[int, int, int]], misfit: Callable[[int, int, int], float]
) -> tuple[int, int, int]:
    """The block to keep: the earliest, unless another agrees clearly better with its neighbours."""
    misfits = np.nan_to_num([misfit(*block) for block in group], nan=2.0)
    return group[int(np.argmax(misfits <= 2 * max(misfits.min(), 1)))]
