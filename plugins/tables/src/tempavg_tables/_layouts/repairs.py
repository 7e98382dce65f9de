"""Changes that a layout makes to whole records: repeats, totals of days, and several files."""

import attrs
import numpy as np

from tempavg_core import Array, ReadReport, Sites, TempavgError

from .._interface import Records
from .._time.calendars import DAY, month_starts, months_holding
from .schema import File

_LONGEST_TOTAL = 366


def first_of_repeats(records: Records, report: ReadReport) -> None:
    """Make gaps of a station's further reports for one time."""
    reported = np.flatnonzero(~np.isnan(records.values))
    keys = np.column_stack([records.station_index, _seconds(records)])[reported]
    later = np.delete(reported, np.unique(keys, axis=0, return_index=True)[1])
    records.values[later] = np.nan
    report.leave_out(records.source, len(later), "values", "a further report for the same time")


def share_totals(records: Records, days: Array, report: ReadReport) -> Records:
    """Share a total of several days evenly among them. They end with its own day.

    A total stays on its day if another of its days has a value. A mean or an extreme of several
    days is left out.
    """
    timing = records.timing
    assert timing is not None
    values = records.values.copy()
    is_long = (days > 1) & ~np.isnan(values)
    if not is_long.any():
        return records
    if timing.seconds is None or (days[is_long] % 1).any() or days[is_long].max() > _LONGEST_TOTAL:
        raise TempavgError(f"{records.source}: a column of days needs dates, and counts of days.")
    if not records.variable.accumulates:
        values[is_long] = np.nan
        report.leave_out(records.source, int(is_long.sum()), "values", "over several days")
        return attrs.evolve(records, values=values)

    day = _seconds(records) // DAY
    keys = records.station_index.astype(np.int64) * 2**32 + day
    taken = np.sort(keys[~np.isnan(values)])
    count = np.where(is_long, days, 1).astype(np.int64)
    has_room = taken.searchsorted(keys) == taken.searchsorted(keys - count + 1)
    count = np.where(has_room, count, 1)
    row = np.repeat(np.arange(len(count)), count)
    days_back = np.repeat(np.cumsum(count), count) - 1 - np.arange(len(row))
    shared_day = day[row] - days_back
    months = months_holding(shared_day, timing.calendar)
    seconds = DAY * (shared_day - month_starts(months, timing.calendar)) + timing.seconds[row] % DAY
    report.remark(
        f"{records.source}: {np.count_nonzero(count > 1):,} totals over several days are shared "
        "evenly among their days."
    )
    offsets = None if timing.utc_offsets is None else timing.utc_offsets[row]
    return attrs.evolve(
        records,
        station_index=records.station_index[row],
        times=months.astype("M8[M]"),
        values=(values / count)[row],
        uncertainty=None if records.uncertainty is None else (records.uncertainty / count)[row],
        lines=None if records.lines is None else records.lines[row],
        timing=attrs.evolve(timing, seconds=seconds, durations=None, utc_offsets=offsets),
    )


def as_one_set(parts: list[Records], file: File, report: ReadReport) -> list[Records]:
    """The records of several files under one name, and perhaps each station at its last place."""
    if not file.data_set or len({one.source for one in parts}) < 2:
        return parts
    last: dict[str, tuple[float, float]] = {}
    for one in sorted(parts, key=lambda one: _seconds(one).max()) if file.last_position else ():
        if one.sites is not None:
            places = zip(one.sites.lat, one.sites.lon, strict=True)
            last |= zip(one.stations, places, strict=True)
    joined = []
    moved: set[str] = set()
    for one in parts:
        sites = one.sites
        if sites is not None and last:
            lat, lon = np.array([last[station] for station in one.stations]).T
            moved.update(one.stations[(lat != sites.lat) | (lon != sites.lon)])
            attributes = {name: sites.attribute(name) for name in sites.attribute_names}
            sites = Sites(lat=lat, lon=lon, ids=sites.ids, **attributes)
        joined.append(attrs.evolve(one, source=file.data_set, file_name=one.source, sites=sites))
    if moved:
        report.remark(
            f"{file.data_set}: {len(moved):,} stations that moved are put at their last position."
        )
    return joined


def _seconds(records: Records) -> Array:
    """Since 1970."""
    timing = records.timing
    assert timing is not None
    starts = DAY * month_starts(records.times.view(np.int64), timing.calendar)
    return starts if timing.seconds is None else starts + timing.seconds
