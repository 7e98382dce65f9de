"""The solver's tasks. Each is a group of entries: one step, or all the days of a period."""

import hashlib
from typing import NamedTuple

import attrs
import numpy as np

from tempavg_core import Array, Method, Observations
from tempavg_core.calendar import step_ends
from tempavg_core.hosting import Remembers, walk

from .._anomalies.slots import Anomalies
from .periods import Periods


class Network(NamedTuple):
    """All that a method may know of a group, apart from the inventory."""

    rows: Array
    attributes: dict[str, Array]
    first_and_last_day: tuple[str, str] | None

    def digest(self, site_digests: Array | None = None) -> bytes:
        """Equal for equal networks. With `site_digests` it holds across inventories."""
        sites = self.rows if site_digests is None else site_digests[self.rows]
        columns = b"".join(column.tobytes() for column in (sites, *self.attributes.values()))
        return hashlib.sha256(columns + "".join(self.first_and_last_day or ()).encode()).digest()


@attrs.frozen(eq=False, slots=False)
class Groups(Remembers):
    """The entries, grouped as they are solved, and the rows of the series that the groups make.

    Attributes
    ----------
    anomalies
        One step for each group. In a group of days, a site has many entries.
    labels
        The name of each group.
    needs_offsets
        Whether the values still hold offsets that are to be fitted with the method's weights.
    days, spans
        For groups of days: the middle of each entry's day or week, counted from the start of
        1970, and each group's first and last day.
    base_of
        The (groups, groups) mask of those whose mean is each group's zero.
    has_dates
        Whether each network says when it is. No two are then equal.
    """

    anomalies: Anomalies
    labels: list[str]
    periods: Periods
    needs_offsets: bool = False
    days: Array | None = None
    spans: list[tuple[str, str]] | None = None
    base_of: Array | None = None
    has_dates: bool = False

    @property
    def observations(self) -> Observations:
        """The entries, whose values may still hold their offsets."""
        return self.anomalies.observations

    @property
    def rest_on_series(self) -> bool:
        """Whether a field needs the series first, for its offsets or its level."""
        return self.needs_offsets or self.base_of is not None

    @property
    def equal_networks(self) -> list[list[int]]:
        """The groups that have each distinct network."""

        def find() -> list[list[int]]:
            equal: dict[bytes, list[int]] = {}
            for group in range(len(self.labels)):
                equal.setdefault(self.network(group).digest(), []).append(group)
            return list(equal.values())

        return self.once("equal networks", find)

    @property
    def site_counts(self) -> Array:
        """The number of sites that report in each row of the series."""
        rows = range(len(self.periods.labels))
        return self.once(
            "counts", lambda: np.array([len(self.distinct_sites(k)) for k in rows], int)
        )

    def has_sites(self, group: int) -> bool:
        entries = self.observations.entries(group)
        return entries.stop > entries.start

    def network(self, group: int) -> Network:
        entries = self.observations.entries(group)
        columns = {"uncertainty": self.observations.uncertainty, "day": self.days}
        known = {name: column[entries] for name, column in columns.items() if column is not None}
        if self.has_dates and self.spans is None:
            known |= dates_of(self.observations, group)
        return Network(
            self.observations.site_index[entries],
            known,
            None if self.spans is None else self.spans[group],
        )

    def levels(self, estimates: Array) -> Array:
        """What each estimate must lose, so that the series averages zero over the base."""
        if self.base_of is None:
            return np.zeros(len(estimates))
        counted = self.base_of & ~np.isnan(estimates)
        return counted @ np.nan_to_num(estimates) / np.maximum(counted.sum(axis=1), 1)

    def distinct_sites(self, row: int) -> Array:
        """The inventory's rows that report in a row of the series."""
        members = self.periods.steps(row)
        starts = self.observations.starts
        reports = self.observations.site_index[starts[members[0]] : starts[members[-1] + 1]]
        return np.flatnonzero(np.bincount(reports))


def wants_dates(method: Method) -> bool:
    return any("dates" in part.offers for part in walk(method))


def dates_of(observations: Observations, step: int) -> dict[str, Array]:
    """The attributes that tell a method the days of a step, counted from the start of 1970."""
    first = observations.times[step : step + 1]
    last = step_ends(first, observations.cadence) - 1
    days = {"first_day": first, "last_day": last}
    count = observations.counts[step]
    return {name: day.astype("M8[D]").astype(float).repeat(count) for name, day in days.items()}
