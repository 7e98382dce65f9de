"""The filter `screen`."""

import functools
from collections.abc import Callable

import attrs
import numpy as np
import pandas as pd

import tempavg_analysis as analysis
import tempavg_core as ta

from . import _table
from ._neighbours import Neighbours, find_neighbours, tamed
from ._outliers import compare, outliers
from ._records import Records, anomalies_of, for_stations
from ._repeats import equal_blocks, original, stuck_runs
from ._stations import Network, fault
from ._variables import require_celsius
from ._zeros import false_zeros

# A little beyond the world's records: −89.2 and 56.7 °C; and 1,825 mm in a day, 5,400 in a week,
# 9,300 in a month and 26,470 in a year.
_CELSIUS = (-92.0, 60.0)
_CELSIUS_ANOMALY = (-50.0, 50.0)
_MOST_RAIN = {"day": 2000.0, "week": 6000.0, "month": 10_000.0, "year": 30_000.0}


@attrs.frozen
class Screen(analysis.Filter):
    """Leave out values that are impossible, stuck, copied or outlying, and misplaced stations.

    An outlier is far from its station's climate and from all its neighbours, so a heat wave that
    they share stays. A station is left out whole if its position or units look wrong. For
    precipitation only impossible, stuck and copied values are sought, and at sea sites only
    impossible ones. Months of zeros at a gauge that is seldom dry in them count as stuck.

    Parameters
    ----------
    limit
        How many standard deviations from its neighbours make a value an outlier.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> months = np.arange("1981-01", "2011-01", dtype="datetime64[M]")
    >>> values = rng.normal(10, 2, (360, 1)) + rng.normal(0, 0.2, (360, 5))
    >>> values[180, 3] *= -1
    >>> sites = ta.Sites(lat=[50, 50, 51, 51, 52], lon=[0, 1, 0, 1, 0], ids=list("ABCDE"))
    >>> changes = ta.clean(ta.Observations.from_matrix(sites, months, values), "screen").changes
    >>> changes[["station", "time", "kind"]].to_numpy().tolist()
    [['D', '1996-01', 'outlier']]
    """

    limit: float = attrs.field(default=5.0, validator=attrs.validators.ge(3))

    def apply(
        self, observations: ta.Observations, execution: analysis.Execution
    ) -> analysis.Filtered:
        """Leave values out, with a change for each value or whole station."""
        is_rain = observations.variable.kind == "precipitation"
        if not is_rain:
            require_celsius(observations, "screen", "temperatures and rain")
        records = Records.of_land(observations)
        drops = _Drops(records)
        anomalies = None if is_rain else anomalies_of(records, execution)
        if anomalies:
            _drop_stations(drops, anomalies, execution)
        _drop_impossible(drops, observations)
        for station in records.stations:
            for start, stop in list(stuck_runs(records, station, is_rain=is_rain)):
                steps = records.first[station] + np.arange(start, stop)
                drops.values(station, steps, "stuck", f"{stop - start} equal values in a row")
            if is_rain and not observations.variable.is_anomaly:
                for steps, evidence in list(false_zeros(records, station)):
                    drops.values(station, steps, "stuck", evidence)
        if anomalies is None:
            _drop_copies(drops, observations.labels, lambda *block: np.nan)
        else:
            self._drop_by_neighbours(drops, anomalies, observations.labels, execution)
        return _table.filtered(observations, drops.table(observations))

    def _drop_by_neighbours(
        self, drops: "_Drops", anomalies: Records, labels: list[str], execution: analysis.Execution
    ) -> None:
        records = drops.records
        anomalies.values[np.isnan(records.values)] = np.nan
        neighbours = find_neighbours(anomalies, execution)
        _drop_copies(drops, labels, _misfit(anomalies, neighbours))
        anomalies.values[np.isnan(records.values)] = np.nan
        shared = anomalies, neighbours, self.limit
        for station, found in for_stations(
            outliers, shared, records.stations, "Outliers", execution
        ):
            for place, size, evidence in found:
                steps = np.array([records.first[station] + place])
                drops.values(station, steps, "outlier", evidence, size)


@attrs.define
class _Drops:
    """What is to be left out. It is blanked in `records` too, so that later checks skip it."""

    records: Records
    rows: list[tuple[int, int, int, str, float, str]] = attrs.Factory(list)

    def values(
        self, station: int, steps: ta.Array, kind: str, evidence: str, size: float = np.nan
    ) -> None:
        row = self.records.row(station)
        first = self.records.first[station]
        if len(row):
            steps = steps[np.isfinite(row[steps - first])]
            row[steps - first] = np.nan
        self.rows += [(station, step, step + 1, kind, size, evidence) for step in steps.tolist()]

    def station(self, station: int, kind: str, evidence: str) -> None:
        span = self.records.span(station)
        self.records.row(station)[:] = np.nan
        self.rows.append((station, span.start, span.stop, kind, np.nan, evidence))

    def table(self, observations: ta.Observations) -> pd.DataFrame:
        columns = ["site", "start", "stop", "kind", "size", "evidence"]
        values = np.full(len(self.rows), np.nan)
        for k, (site, start, stop, *_) in enumerate(self.rows):
            if stop == start + 1:
                entries = observations.entries(start)
                place = np.searchsorted(observations.site_index[entries], np.int32(site))
                values[k] = observations.values[entries][place]
        return pd.DataFrame(self.rows, columns=columns).round({"size": 2}).assign(value=values)


def _drop_stations(drops: _Drops, anomalies: Records, execution: analysis.Execution) -> None:
    records = drops.records
    if len(records.stations) == 0:
        return
    network = Network(records, tamed(anomalies))
    for station, found in list(
        for_stations(fault, network, records.stations, "Stations", execution)
    ):
        if found:
            drops.station(station, *found)


def _drop_impossible(drops: _Drops, observations: ta.Observations) -> None:
    variable = observations.variable
    if variable.kind == "precipitation":
        most = _MOST_RAIN[observations.cadence]
        units = "mm"
        low = -most if variable.is_anomaly else 0.0
        high = most
    else:
        low, high = _CELSIUS_ANOMALY if variable.is_anomaly else _CELSIUS
        units = "°C"
    entries = np.flatnonzero((observations.values < low) | (observations.values > high))
    steps = pd.Series(np.searchsorted(observations.starts, entries, side="right") - 1)
    for site, of_site in steps.groupby(observations.site_index[entries]):
        drops.values(site, of_site.to_numpy(), "impossible", f"outside {low:g} to {high:g} {units}")


def _drop_copies(
    drops: _Drops, labels: list[str], misfit: Callable[[int, int, int], float]
) -> None:
    records = drops.records
    groups = equal_blocks(records)
    copied = sum(stop - start for group in groups for _, start, stop in group[1:])
    if copied > 0.6 * len(records.values):
        ta.note("screen kept the copied values: most values repeat, as in filled or made-up data.")
        return
    for group in groups:
        kept = original(group, misfit)
        evidence = (
            f"the same as {records.sites.ids[kept[0]]} from {labels[kept[1]]} to "
            f"{labels[kept[2] - 1]}"
        )
        for station, start, stop in group:
            if (station, start, stop) != kept:
                drops.values(station, np.arange(start, stop), "copy", evidence)


def _misfit(
    anomalies: Records, neighbours: dict[int, Neighbours]
) -> Callable[[int, int, int], float]:
    """The mean square of a block's departures from its neighbours, in standard deviations."""

    @functools.lru_cache(maxsize=256)
    def squares(station: int) -> ta.Array:
        return compare(anomalies, station, neighbours[station], 10 * anomalies.per_year + 1).z ** 2

    def misfit(station: int, start: int, stop: int) -> float:
        first = anomalies.first[station]
        block = squares(station)[start - first : stop - first]
        return float(np.nanmean(block)) if np.isfinite(block).any() else np.nan

    return misfit
