"""Values at sites over time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._errors import TempavgError
from .._types import Array
from . import calendar
from .calendar import Cadence
from .report import ReadReport
from .sites import Sites
from .variable import Variable

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Observations:
    """The reported values, step by step. Gaps take no room.

    The entries of step k are ``starts[k]:starts[k + 1]`` of `site_index`, `values` and
    `uncertainty`, in the order of the inventory. Make one with `read`, `from_entries` or
    `from_matrix`.

    Attributes
    ----------
    sites
        The inventory. It may hold sites that never report, such as sea cells under ice.
    times
        The first day of each step, without breaks; a step may have no entries.
    uncertainty
        The standard deviation of each value's error (NaN if not stated), or None.
    """

    sites: Sites
    times: Array
    cadence: Cadence
    starts: Array
    site_index: Array
    values: Array
    uncertainty: Array | None = None
    variable: Variable = attrs.Factory(Variable)
    report: ReadReport = attrs.Factory(ReadReport)

    @classmethod
    def from_entries(
        cls,
        sites: Sites,
        site_index: ArrayLike,
        times: ArrayLike,
        values: ArrayLike,
        *,
        cadence: Cadence = "month",
        uncertainty: ArrayLike | None = None,
        **details: Any,
    ) -> Observations:
        """From a site's row, a time and a value for each entry, in any order. NaN is a gap."""
        steps, step = calendar.number_steps(np.asarray(times, dtype="datetime64"), cadence)
        values = np.asarray(values, dtype=float)
        reported: Any = ~np.isnan(values) if np.isnan(values).any() else slice(None)
        place = step[reported], np.asarray(site_index, dtype=np.int32)[reported]

        def by_step(column: ArrayLike) -> sparse.csr_array:
            entries = np.asarray(column, dtype=float)[reported]
            return sparse.csr_array((entries, place), shape=(len(steps), len(sites)))

        table = by_step(values)
        if table.nnz < len(place[0]):
            raise TempavgError(f"A site has more than one value in one {cadence}.")
        if np.isinf(table.data).any():
            raise TempavgError("A value is infinite; mark a gap with NaN.")
        return cls(
            sites=sites,
            times=steps,
            cadence=cadence,
            starts=table.indptr.astype(np.int64),
            site_index=table.indices.astype(np.int32, copy=False),
            values=table.data,
            uncertainty=None if uncertainty is None else by_step(uncertainty).data,
            **details,
        )

    @classmethod
    def from_matrix(
        cls, sites: Sites, times: ArrayLike, values: ArrayLike, **details: Any
    ) -> Observations:
        """From a (times, sites) matrix with NaN in the gaps; `details` as in `from_entries`."""
        times, values = np.asarray(times, dtype="datetime64"), np.asarray(values, dtype=float)
        if values.shape != (len(times), len(sites)):
            raise TempavgError(
                f"Expected values for {len(times)} times × {len(sites)} sites, not {values.shape}."
            )
        site_index = np.tile(np.arange(len(sites), dtype=np.int32), len(times))
        return cls.from_entries(
            sites, site_index, np.repeat(times, len(sites)), values.ravel(), **details
        )

    def __repr__(self) -> str:
        span = " to ".join(self.labels[:1] + self.labels[-1:])
        return f"<{len(self.values):,} values at {len(self.sites):,} sites, {span}>"

    @property
    def labels(self) -> list[str]:
        """The name of each step, such as ``1985-07``."""
        return calendar.labels(self.times, self.cadence)

    @property
    def years(self) -> Array:
        """The year of each step."""
        return calendar.years_of(self.times)

    @property
    def counts(self) -> Array:
        """The number of reporting sites in each step."""
        return np.diff(self.starts)

    def entries(self, step: int | np.integer) -> slice:
        return slice(int(self.starts[step]), int(self.starts[step + 1]))

    def network(self, step: int | np.integer) -> Sites:
        """The sites that report in a step, in the order of ``values[entries(step)]``."""
        entries = self.entries(step)
        stated = {} if self.uncertainty is None else {"uncertainty": self.uncertainty[entries]}
        return self.sites.take(self.site_index[entries], **stated)

    def step_at(self, time: str) -> int:
        """The number of the step with this label."""
        labels = self.labels
        if str(time) not in labels:
            raise TempavgError(
                f"There is no time step {str(time)!r}: the data run from {labels[0]} to "
                f"{labels[-1]}. Write the time in that form."
            )
        return labels.index(str(time))

    def between(self, first_year: int, last_year: int) -> Observations:
        """The steps of these years. The arrays are shared, not copied."""
        first, stop = np.searchsorted(self.years, [first_year, last_year + 1])
        entries = slice(self.starts[first], self.starts[stop])
        starts = self.starts[first : stop + 1] - entries.start
        return self._with_entries(entries, times=self.times[first:stop], starts=starts)

    def where(self, keep: Array) -> Observations:
        """The entries for which `keep` is true, with the same inventory and steps."""
        kept = [np.count_nonzero(keep[self.entries(step)]) for step in range(len(self.times))]
        return self._with_entries(keep, starts=np.cumsum([0, *kept]))

    def with_values(self, values: Array) -> Observations:
        """The same entries with other values."""
        if np.shape(values) != self.values.shape:
            raise TempavgError(f"Expected {len(self.values):,} values, not {np.shape(values)}.")
        return attrs.evolve(self, values=values)

    def to_matrix(self) -> Array:
        """A dense (times, sites) matrix with NaN in the gaps."""
        matrix = np.full((len(self.times), len(self.sites)), np.nan)
        for step, row in enumerate(matrix):
            row[self.site_index[self.entries(step)]] = self.values[self.entries(step)]
        return matrix

    def to_pandas(self) -> pd.DataFrame:
        """The long table: station, lat, lon, the sites' attributes, time and value."""
        table = self.sites.to_pandas().iloc[self.site_index].reset_index(drop=True)
        table["time"] = np.repeat(np.array(self.labels, dtype=object), self.counts)
        table["value"] = self.values
        if self.uncertainty is not None:
            table["uncertainty"] = self.uncertainty
        return table

    def _with_entries(self, entries: Any, **changes: Any) -> Observations:
        return attrs.evolve(
            self,
            site_index=self.site_index[entries],
            values=self.values[entries],
            uncertainty=None if self.uncertainty is None else self.uncertainty[entries],
            **changes,
        )
