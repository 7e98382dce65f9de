"""Steps gathered into months, seasons and years."""

import attrs
import numpy as np
from scipy import sparse

from .._data import calendar
from .._data.calendar import Years
from .._data.observations import Observations
from .._errors import TempavgError
from .._types import Array

PERIODS = ("day", "week", "month", "season", "year")
_SEASONS = ("DJF", "MAM", "JJA", "SON")


@attrs.frozen(eq=False)
class Periods:
    """The rows of a series: a label, and a (rows, steps) matrix with 1 for each member step."""

    labels: list[str]
    members: sparse.csr_array

    @property
    def mean(self) -> sparse.csr_array:
        return sparse.csr_array(self.members / self.members.sum(axis=1)[:, None])

    def steps(self, row: int) -> Array:
        return self.members.indices[self.members.indptr[row] : self.members.indptr[row + 1]]


def whole_periods(observations: Observations, period: str, shown: Years) -> Periods:
    """The periods that lie wholly within the record and the shown years."""
    years = observations.years
    steps = np.flatnonzero((shown[0] <= years) & (years <= shown[1]))
    if period == observations.cadence:
        labels = calendar.labels(observations.times[steps], observations.cadence)
        groups = steps[:, None]
    elif observations.cadence == "month" and period in ("season", "year"):
        # Counting from December puts DJF in the year of its January.
        length, lead = (3, 1) if period == "season" else (12, 0)
        months = observations.times.astype("datetime64[M]").astype(int) + lead
        firsts = steps[(months[steps] % length == 0) & (steps + length - 1 <= steps[-1])]
        groups = firsts[:, None] + np.arange(length)
        labels = [
            f"{1970 + month // 12:04d}" + (f"-{_SEASONS[month % 12 // 3]}" if lead else "")
            for month in months[firsts]
        ]
    else:
        raise TempavgError(
            f"Values by {observations.cadence} cannot give a series by {period}. "
            f"Use --period {observations.cadence}."
        )
    starts = np.arange(len(groups) + 1) * groups.shape[1]
    shape = (len(groups), len(years))
    return Periods(labels, sparse.csr_array((np.ones(groups.size), groups.ravel(), starts), shape))
