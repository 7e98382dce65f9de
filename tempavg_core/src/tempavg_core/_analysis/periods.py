"""Steps gathered into months, seasons and years."""

import attrs
import numpy as np
from scipy import sparse

from .._data import calendar
from .._data.calendar import Years
from .._data.observations import Observations
from .._errors import TempavgError
from .._notes import note
from .._types import Array

PERIODS = ("day", "week", "month", "season", "year")
_SEASONS = ("DJF", "MAM", "JJA", "SON")


@attrs.frozen(eq=False)
class Periods:
    """The rows of a series: a label, and a (rows, steps) matrix with 1 for each member step."""

    labels: list[str]
    members: sparse.csr_array

    @classmethod
    def of_groups(cls, labels: list[str], groups: Array, step_count: int) -> "Periods":
        """From a (rows, members) table of steps."""
        starts = np.arange(len(groups) + 1) * groups.shape[1]
        entries = np.ones(groups.size), groups.ravel(), starts
        return cls(labels, sparse.csr_array(entries, (len(groups), step_count)))

    @property
    def mean(self) -> sparse.csr_array:
        return sparse.csr_array(self.members / self.members.sum(axis=1)[:, None])

    def steps(self, row: int) -> Array:
        return self.members.indices[self.members.indptr[row] : self.members.indptr[row + 1]]

    def note_incomplete(self, estimates: Array, period: str) -> None:
        """Name the rows that are empty although some of their months have an estimate."""
        known = self.members @ ~np.isnan(estimates)
        incomplete = np.flatnonzero((known > 0) & (known < self.members.sum(axis=1)))
        if len(incomplete):
            labels = _listed([self.labels[row] for row in incomplete])
            note(f"No value for {labels}: a {period} needs an estimate in each of its months.")


def whole_periods(observations: Observations, period: str, shown: Years) -> Periods:
    """The periods that lie wholly within the record and the shown years."""
    years = observations.years
    steps = np.flatnonzero((shown[0] <= years) & (years <= shown[1]))
    if period == observations.cadence:
        labels = calendar.labels(observations.times[steps], observations.cadence)
        return Periods.of_groups(labels, steps[:, None], len(years))
    if observations.cadence != "month" or period not in ("season", "year"):
        raise TempavgError(
            f"Values by {observations.cadence} cannot give a series by {period}. "
            f"Use --period {observations.cadence}."
        )
    months = observations.times[steps].astype("datetime64[M]")
    note_cut_periods(months, period)
    labels, groups = group_months(months, period)
    return Periods.of_groups(labels, steps[groups], len(years))


def group_months(months: Array, period: str) -> tuple[list[str], Array]:
    """The whole periods in an unbroken run of months: labels, and places in the run."""
    length = {"month": 1, "season": 3, "year": 12}[period]
    labels = _labels(months, period)
    ends = labels[length - 1 :]
    firsts = [first for first, label in enumerate(ends) if labels[first] == label]
    return [labels[k] for k in firsts], np.array(firsts, dtype=int)[:, None] + np.arange(length)


def note_cut_periods(months: Array, period: str) -> None:
    """Name the periods at the ends of a run of months that it holds only a part of."""
    whole = set(group_months(months, period)[0])
    if cut := [label for label in dict.fromkeys(_labels(months, period)) if label not in whole]:
        note(f"Left out: {_listed(cut)} (not a whole {period} within {months[0]} to {months[-1]}).")
    if not whole:
        note(f"The data hold no whole {period}, so the series is empty.")


def _labels(months: Array, period: str) -> list[str]:
    """The name of the period that holds each month."""
    if period != "season":
        return calendar.labels(months, "year" if period == "year" else "month")
    # Counting from December puts DJF in the year of its January.
    return [f"{1970 + k // 12:04d}-{_SEASONS[k % 12 // 3]}" for k in months.astype(int) + 1]


def _listed(labels: list[str]) -> str:
    return ", ".join(labels[:5]) + (f" and {len(labels) - 5:,} more" if len(labels) > 5 else "")
