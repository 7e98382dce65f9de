"""The filter `homogenise`."""

import attrs
import numpy as np
import pandas as pd

import tempavg_analysis as analysis
import tempavg_core as ta

from . import _table
from ._joint import fit_together
from ._neighbours import Neighbours, find_neighbours
from ._records import Records, anomalies_of, for_stations, long_steps
from ._search import LEAST_NEIGHBOURS, Round, Steps, established, search, spikes, without_echoes
from ._variables import require_celsius

# Each round's share of the penalty, and the drift that it allows a segment, in °C a year.
#
# Steps of one sign give the neighbours' mean a false drift. Fitted with level segments alone, sound
# records get false steps that follow this drift, and the joint fit then confirms it. So the early
# rounds let segments slope, and find only sudden changes. Once the drift has gone, the last rounds
# use level segments, which are more sensitive. The middle rounds take doubtful steps too, since a
# false step only adds noise to the neighbours' mean, where a missed one may add drift.
_ROUNDS = ((1.2, 0.03), (0.6, 0.03), (0.6, 0.03), (0.6, 0.0), (1.0, 0.0))
#: Raw records have a step of this many standard deviations at least once in this many years.
_CLEAR_SDS = 6
_USUAL_YEARS = 40
_CAUTION = 4.0
#: The size of network for which `penalty` is stated: that of COST HOME's smallest.
_FEW_STATIONS = 5
#: Smaller parts of USHCN, cleaned alone, kept over 40% of the error of their mean trend.
_SMALL_NETWORK = 100


@attrs.frozen
class Homogenise(analysis.Filter):
    """Find the steps in stations' temperatures from their neighbours, and remove them.

    Each record is adjusted to its latest level that has lasted two years. A shorter spell at the
    end is itself adjusted, and moves no earlier value. No value is dropped. Sea sites, and stations
    with fewer than two useful neighbours, are left alone. Daily and weekly values are searched as
    monthly means.

    Parameters
    ----------
    penalty
        The fall in chi-squared that a step must bring. A larger one finds fewer steps. It is
        raised in large networks, and in those where clear steps are rare.
    breaks
        A table of known dates, with the columns ``station`` and ``time``. Each gets a step.
    search
        Whether to look for steps other than the known ones.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> months = np.arange("1981-01", "2011-01", dtype="datetime64[M]")
    >>> values = rng.normal(10, 2, (360, 1)) + rng.normal(0, 0.2, (360, 5))
    >>> values[180:, 3] += 1
    >>> sites = ta.Sites(lat=[50, 50, 51, 51, 52], lon=[0, 1, 0, 1, 0], ids=list("ABCDE"))
    >>> changes = ta.clean(ta.Observations.from_matrix(sites, months, values), "homogenise").changes
    >>> changes[["station", "time", "size"]].round(1).to_numpy().tolist()
    [['D', '1996-01', 1.0]]
    """

    penalty: float = attrs.field(default=20.0, validator=attrs.validators.ge(5))
    breaks: str | None = None
    search: bool = True

    def __attrs_post_init__(self) -> None:
        if not self.search and self.breaks is None:
            raise ValueError("with search=false, give the known dates as breaks=FILE")

    def apply(
        self, observations: ta.Observations, execution: analysis.Execution
    ) -> analysis.Filtered:
        """Adjust the records, with a change of the kind ``step`` for each step."""
        require_celsius(observations, "homogenise", "temperatures")
        records = Records.of_land(observations)
        stations = records.stations
        stops = records.first + np.diff(records.starts)
        records = long_steps(observations, records)
        known = self._known(observations, records)

        anomalies = anomalies_of(records, execution)
        del records
        neighbours = find_neighbours(anomalies, execution)
        steps = self._find_steps(anomalies, neighbours, known, execution)
        _note_left_alone(observations, stations, steps)
        _warn_if_small(steps)
        changes = _changes(observations, anomalies, steps, known, stops)
        return _table.filtered(observations, changes)

    def _known(self, observations: ta.Observations, records: Records) -> pd.DataFrame:
        """Each given break's `site`, and its step in `observations` (start) and `records` (at)."""
        if self.breaks is None:
            return pd.DataFrame(columns=["site", "start", "at"], dtype=int)
        lines = _table.read_lines(self.breaks)
        lines = _table.locate(lines[~lines["kind"].isin(_table.DROPS)], observations, self.breaks)
        days = lines["first_day"].to_numpy("datetime64[D]")
        if records.cadence != observations.cadence:
            days = days + 15  # A month goes with the level that it mostly has.
        ends = ta.calendar.step_ends(records.times, records.cadence)
        lines = lines.assign(at=np.searchsorted(ends, days, side="right"))
        return lines[["site", "start", "at"]].drop_duplicates(["site", "at"])

    def _find_steps(
        self,
        anomalies: Records,
        neighbours: dict[int, Neighbours],
        known: pd.DataFrame,
        execution: analysis.Execution,
    ) -> dict[int, Steps]:
        steps = {i: Steps() for i, near in neighbours.items() if len(near.rows) >= LEAST_NEIGHBOURS}
        stations = np.array(list(steps), int)
        for station, places in list(
            for_stations(spikes, (anomalies, neighbours), stations, "Spikes", execution)
        ):
            anomalies.row(station)[places] = np.nan

        waves = _table.annual_waves(anomalies.times, anomalies.cadence)
        given = {int(site): np.sort(at) for site, at in known.groupby("site")["at"]}
        # Chance passes a bound of χ² + 2 ln n about as often in n records as it passes χ² in one.
        full = self.penalty + 2 * np.log(max(len(steps) / _FEW_STATIONS, 1))
        for number, (share, slope_sd) in enumerate(_ROUNDS, 1):
            penalty = share * full + (_caution(steps, anomalies) if number > 1 else 0)
            state = Round(
                corrected=_corrected(anomalies, steps, waves),
                neighbours=neighbours,
                steps=steps,
                known=given,
                waves=waves,
                penalty=penalty if self.search else np.inf,
                slope_sd=slope_sd,
            )
            label = f"Finding steps, round {number} of {len(_ROUNDS)}"
            steps = dict(for_stations(search, state, stations, label, execution))
            steps = without_echoes(steps, state)
            steps = fit_together(_corrected(anomalies, steps, waves), neighbours, steps, execution)
        return steps


def _caution(steps: dict[int, Steps], records: Records) -> float:
    """What to add to the penalty where clear steps are rare: their lower prior odds.

    In a network that is sound, or was homogenised before, most doubtful steps are false.
    """
    clear = sum(np.count_nonzero(np.abs(one.size) > _CLEAR_SDS * one.sd) for one in steps.values())
    years = sum(np.isfinite(records.row(station)).sum() for station in steps) / records.per_year
    return _CAUTION * np.log(max(years / _USUAL_YEARS / (clear + 1), 1))


def _corrected(anomalies: Records, steps: dict[int, Steps], waves: ta.Array) -> Records:
    corrected = anomalies.copy()
    for station, found in steps.items():
        if len(found.at):
            corrected.row(station)[:] += found.adjustment(anomalies.span(station), waves)
    return corrected


def _note_left_alone(
    observations: ta.Observations, stations: ta.Array, steps: dict[int, Steps]
) -> None:
    sites = observations.sites
    alone = [i for i in stations if i not in steps or not steps[i].precision.any()]
    if alone:
        ta.note(
            f"homogenise left {len(alone):,} of {len(stations):,} stations alone: they share too "
            f"little weather or time with two neighbours ({_table.some(sites.ids[alone])})."
        )
    if at_sea := np.count_nonzero(sites.is_sea):
        ta.note(f"homogenise left {at_sea:,} sea sites alone.")


def _warn_if_small(steps: dict[int, Steps]) -> None:
    compared = sum(one.precision.any() for one in steps.values())
    if 0 < compared < _SMALL_NETWORK:
        ta.note(
            f"Warning: homogenise compared only {compared} stations. A bias that many of them "
            "share, as from new instruments or hours of reading, looks like climate and stays, so "
            "their mean trend may be no better than before. If you can, clean them together with "
            f"the stations around them, and choose the area with {ta.option('region')}.",
            topic="small network",
        )


def _unsettled(records: Records, station: int, steps: Steps) -> Steps:
    """The steps after the station's last established level, or else after its longest."""
    reported = records.first[station] + np.flatnonzero(np.isfinite(records.row(station)))
    lengths = np.diff(np.r_[0, np.searchsorted(reported, steps.at), len(reported)])
    enough = min(established(records), lengths.max())
    last = np.flatnonzero(lengths >= enough)[-1]
    return steps.take(np.arange(len(steps.at)) >= last)


def _changes(
    observations: ta.Observations,
    records: Records,
    steps: dict[int, Steps],
    known: pd.DataFrame,
    stops: ta.Array,
) -> pd.DataFrame:
    """The table's lines. `stops` has the time step after each site's last observation."""
    given = {(site, at): start for site, start, at in known.to_numpy().tolist()}
    first_steps = np.searchsorted(observations.times, records.times)
    rows = []
    for site, found in steps.items():
        for at, size, sd, wave in zip(found.at, found.size, found.sd, found.wave, strict=True):
            evidence = f"{abs(size) / sd:.1f} sd against the neighbours"
            if wave.any():
                evidence += f"; differs with the season by ±{np.hypot(*wave):.2f}"
            if at in found.at[found.returns]:
                evidence = f"returns to the earlier level; {evidence}"
            if (site, at) in given:
                evidence = f"known date; {evidence}"
            rows.append((site, given.pop((site, at), first_steps[at]), size, sd, *wave, evidence))
        late = _unsettled(records, site, found)
        if len(late.at):
            # A step back, just after the record's end, confines the adjustment to the spell.
            evidence = "ends a spell that is too short to count as a new level"
            size = -late.size.round(3).sum()
            wave = 0.0 - late.wave.round(3).sum(axis=0)  # A minus sign alone would write -0.0.
            rows.append((site, stops[site], size, late.sd[-1], *wave, evidence))
    given = {(site, at): start for (site, at), start in given.items() if start != stops[site]}
    if given:
        ids = observations.sites.ids[[site for site, _ in given]]
        ta.note(
            f"homogenise could not use {len(given):,} known dates: a step needs values and two "
            f"neighbours on both sides ({_table.some(ids)})."
        )
    changes = pd.DataFrame(rows, columns=["site", "start", "size", "sd", "cos", "sin", "evidence"])
    # Rounded before they are applied, so that the written table gives the very same records.
    return changes.round(3).assign(kind=_table.STEP)
