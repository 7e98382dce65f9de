"""Steps gathered into months, seasons and years."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import attrs
import numpy as np
from scipy import sparse

from tempavg_core import Array, Observations, TempavgError, listed, note, option
from tempavg_tables import calendar
from tempavg_tables.calendar import Years, labels_holding, months_in

MonthWeights: TypeAlias = Literal["equal", "days"]


@attrs.frozen(eq=False)
class Periods:
    """The rows of a series.

    Attributes
    ----------
    members
        The (rows, steps) matrix that sums the steps of each row.
    remarks
        Notes on periods that have no row.
    step_weights
        What each step counts in a mean.
    """

    labels: list[str]
    members: sparse.csr_array
    remarks: Sequence[str] = ()
    step_weights: Array | float = 1.0

    @classmethod
    def of_groups(
        cls, labels: list[str], groups: Array, step_count: int, remarks: Sequence[str] = ()
    ) -> "Periods":
        """From a (rows, members) table of steps."""
        starts = np.arange(len(groups) + 1) * groups.shape[1]
        entries = np.ones(groups.size), groups.ravel(), starts
        return cls(labels, sparse.csr_array(entries, (len(groups), step_count)), remarks)

    @property
    def mean(self) -> sparse.csr_array:
        weighted = self.members * self.step_weights
        return sparse.csr_array(weighted / weighted.sum(axis=1)[:, None])

    def steps(self, row: int) -> Array:
        return self.members.indices[self.members.indptr[row] : self.members.indptr[row + 1]]

    def note_incomplete(self, estimates: Array, period: str) -> None:
        """Name the rows that are empty although some of their months have an estimate."""
        known = self.members @ ~np.isnan(estimates)
        incomplete = np.flatnonzero((known > 0) & (known < self.members.sum(axis=1)))
        if len(incomplete):
            labels = listed([self.labels[row] for row in incomplete])
            note(f"No value for {labels}: a {period} needs an estimate in each of its months.")


def whole_periods(
    observations: Observations, period: str, shown: Years, weighting: MonthWeights
) -> Periods:
    """The periods that lie wholly within the record and the shown years."""
    years = observations.years
    times = observations.times
    steps = np.flatnonzero((shown[0] <= years) & (years <= shown[1]))
    if period == observations.cadence:
        labels = np.array(observations.labels)[steps].tolist()
        return Periods.of_groups(labels, steps[:, None], len(years))
    if observations.cadence != "month" or not months_in(period):
        raise TempavgError(
            f"Values by {observations.cadence} cannot give a series by {period}. Use "
            f"{option('period', observations.cadence)}."
        )
    months = times[steps].astype("datetime64[M]")
    labels, groups = group_months(months, period)
    periods = Periods.of_groups(labels, steps[groups], len(years), cut_periods(months, period))
    if weighting == "equal":
        return periods
    days = (calendar.step_ends(times, "month") - times).astype(float)
    return attrs.evolve(periods, step_weights=days)


def group_months(months: Array, period: str) -> tuple[list[str], Array]:
    """The whole periods in an unbroken run of months: labels, and places in the run."""
    length = months_in(period) or 1
    labels = labels_holding(months, period)
    ends = labels[length - 1 :]
    firsts = [first for first, label in enumerate(ends) if label and labels[first] == label]
    return [labels[k] for k in firsts], np.array(firsts, dtype=int)[:, None] + np.arange(length)


def cut_periods(months: Array, period: str) -> list[str]:
    """Notes on the periods at the ends of a run of months that it holds only a part of."""
    whole = set(group_months(months, period)[0])
    remarks = []
    touched = filter(None, dict.fromkeys(labels_holding(months, period)))
    if cut := [label for label in touched if label not in whole]:
        reason = f"not a whole {period} within {months[0]} to {months[-1]}"
        remarks.append(f"Left out: {listed(cut)} ({reason}).")
    if not whole:
        remarks.append(f"The data hold no whole {period}, so the series is empty.")
    return remarks
