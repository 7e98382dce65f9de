"""Each station's record in one piece, and its departures from the station's own climate."""

import functools
from collections.abc import Callable, Iterator
from typing import TypeVar

import attrs
import numpy as np

import tempavg_analysis as analysis
import tempavg_core as ta
import tempavg_tables as tables

S = TypeVar("S")
R = TypeVar("R")

STEPS_IN_YEAR = {"day": 365, "week": 52, "month": 12, "year": 1}
#: No spread is taken to be smaller, in °C: thermometers are read to about this.
RESOLUTION = 0.1
_STATIONS_IN_TASK = 32

compiled = ta.compiled(error_model="numpy")


@attrs.frozen(eq=False, kw_only=True)
class Records:
    """Values station by station, from each one's first report to its last, with NaN in the gaps.

    Station i has ``values[starts[i]:starts[i + 1]]``, which begin at step ``first[i]``. `month`
    and `slot` give each step's calendar month and its place in the year.
    """

    sites: ta.Sites
    times: ta.Array
    cadence: ta.calendar.Cadence
    month: ta.Array
    slot: ta.Array
    first: ta.Array
    starts: ta.Array
    values: ta.Array

    @classmethod
    def of_land(cls, observations: ta.Observations) -> "Records":
        """The records of the stations. Sea sites keep their rows, which are empty."""
        sites = observations.sites
        times = observations.times
        first = np.full(len(sites), len(times))
        stop = np.zeros(len(sites), int)
        for step, rows, _ in _land_entries(observations):
            first[rows] = np.minimum(first[rows], step)
            stop[rows] = step + 1
        first = np.minimum(first, stop)
        starts = np.r_[0, np.cumsum(stop - first)]
        values = np.full(starts[-1], np.nan, np.float32)
        origin = starts[:-1] - first
        for step, rows, reported in _land_entries(observations):
            values[origin[rows] + step] = np.clip(reported, -1e30, 1e30)
        return cls(
            sites=sites,
            times=times,
            cadence=observations.cadence,
            month=times.astype("datetime64[M]").astype(np.int64) % 12,
            slot=ta.calendar.calendar_slots(times, observations.cadence),
            first=first,
            starts=starts,
            values=values,
        )

    @property
    def per_year(self) -> int:
        return STEPS_IN_YEAR[self.cadence]

    @property
    def stations(self) -> ta.Array:
        """The rows of the sites that have a record."""
        return np.flatnonzero(np.diff(self.starts))

    def row(self, station: int) -> ta.Array:
        """A view of one station's values."""
        return self.values[self.starts[station] : self.starts[station + 1]]

    def span(self, station: int) -> slice:
        """The steps of `row`."""
        first = self.first[station]
        return slice(first, first + self.starts[station + 1] - self.starts[station])

    def copy(self) -> "Records":
        return attrs.evolve(self, values=self.values.copy())


def long_steps(observations: ta.Observations, records: Records) -> Records:
    """The `records` of some observations by month, unless they are by month or year already."""
    if observations.cadence in ("month", "year"):
        return records
    with ta.collect_notes():  # Incomplete months are only passed over here, not left out.
        return Records.of_land(tables.to_cadence(observations, "month"))


def for_stations(
    function: Callable[[S, int], R],
    shared: S,
    stations: ta.Array,
    label: str,
    execution: analysis.Execution,
) -> Iterator[tuple[int, R]]:
    """Each station with ``function(shared, station)``, run as independent tasks."""
    groups = [
        stations[k : k + _STATIONS_IN_TASK].tolist()
        for k in range(0, len(stations), _STATIONS_IN_TASK)
    ]
    for results in analysis.map_tasks(
        _for_group,
        (function, shared),
        groups,
        label=label,
        jobs=execution.jobs,
        scheduler=execution.scheduler,
    ):
        yield from results


def anomalies_of(records: Records, execution: analysis.Execution) -> Records:
    """The records less each station's own seasonal cycle."""
    anomalies = records.copy()
    for station, row in for_stations(_anomalies, records, records.stations, "Normals", execution):
        anomalies.row(station)[:] = row
    return anomalies


def seasonal_cycle(values: ta.Array, slot: ta.Array, per_year: int) -> ta.Array:
    """The normal of each slot of the year: harmonics, fitted so that wild values do not count.

    Each year of values earns one harmonic, up to the six that give every month its own normal.
    """
    has_value = np.isfinite(values)
    values = values[has_value].astype(float)
    slot = slot[has_value]
    if len(values) == 0:
        return np.zeros(per_year)
    harmonics = min(max(len(values) // per_year, 1), 6, per_year // 2)
    if per_year > 12:
        harmonics = max(harmonics, 2)
    design = _harmonics(per_year, harmonics)
    ridge = np.diag([1e-9] + [1e-3] * 2 * harmonics)
    cycle = np.full(per_year, median(values))
    # Huber's weights find the bulk of the values, and Tukey's biweight then ignores the rest.
    for is_huber in (True, True, False, False):
        scale = spread(values - cycle[slot])
        weights, sums = _robust_sums(values, slot, cycle, scale, is_huber)
        cycle = design @ np.linalg.solve(design.T * weights @ design + ridge, sums @ design)
    return cycle


def median(values: ta.Array) -> float:
    """The upper median, which is several times quicker than NumPy's for one record."""
    ordered = values.copy()
    ordered.partition(len(values) // 2)
    return float(ordered[len(values) // 2])


def spread(departures: ta.Array) -> float:
    """The standard deviation of values about zero, from their median size."""
    return max(1.4826 * median(np.abs(departures)), RESOLUTION) if len(departures) else np.inf


def spread_by_month(departures: ta.Array, month: ta.Array) -> ta.Array:
    """`spread` for each calendar month, helped by the months beside it and by the whole year."""
    has_value = np.isfinite(departures)
    departures = departures[has_value]
    month = month[has_value]
    overall = spread(departures)
    return _spread_by_month(departures.astype(float), month, overall)


@functools.cache
def _harmonics(per_year: int, count: int) -> ta.Array:
    angles = np.outer(np.arange(per_year), np.arange(1, count + 1)) * (2 * np.pi / per_year)
    return np.column_stack([np.ones(per_year), np.cos(angles), np.sin(angles)])


@compiled
def _robust_sums(
    values: ta.Array, slot: ta.Array, cycle: ta.Array, scale: float, is_huber: bool
) -> tuple[ta.Array, ta.Array]:
    weights = np.zeros(len(cycle))
    sums = np.zeros(len(cycle))
    for k in range(len(values)):
        z = abs(values[k] - cycle[slot[k]]) / scale
        weight = 1 / max(z, 1.0) if is_huber else max(1 - z * z / 36, 0.0) ** 2
        weights[slot[k]] += weight
        sums[slot[k]] += weight * values[k]
    return weights, sums


@compiled
def _spread_by_month(departures: ta.Array, month: ta.Array, overall: float) -> ta.Array:
    # The whole year counts as ten values, and a value in a month beside as half of one.
    squares = np.full(12, 10 * overall**2)
    counts = np.full(12, 10.0)
    for k in range(len(departures)):
        square = min(abs(departures[k]), 4 * overall) ** 2
        for shift, share in ((-1, 0.5), (0, 1.0), (-11, 0.5)):
            squares[month[k] + shift] += share * square
            counts[month[k] + shift] += share
    for m in range(12):
        squares[m] = max(np.sqrt(squares[m] / counts[m]), RESOLUTION)
    return squares


def _anomalies(records: Records, station: int) -> ta.Array:
    values = records.row(station)
    slot = records.slot[records.span(station)]
    return (values - seasonal_cycle(values, slot, records.per_year)[slot]).astype(np.float32)


def _for_group(job: tuple[Callable[[S, int], R], S], stations: list[int]) -> list[tuple[int, R]]:
    function, shared = job
    return [(station, function(shared, station)) for station in stations]


def _land_entries(observations: ta.Observations) -> Iterator[tuple[int, ta.Array, ta.Array]]:
    is_land = ~observations.sites.is_sea.astype(bool)
    for step in range(len(observations.times)):
        entries = observations.entries(step)
        rows = observations.site_index[entries]
        on_land = is_land[rows]
        yield step, rows[on_land], observations.values[entries][on_land]
