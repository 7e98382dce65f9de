"""Values at sites over time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._errors import TempavgError
from .._plugins.registry import is_installed, lookup
from .._types import Array
from . import calendar
from .calendar import Cadence
from .report import ReadReport
from .sites import Sites
from .variable import Variable

if TYPE_CHECKING:
    import pandas as pd
    import xarray
    from matplotlib.axes import Axes


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Observations:
    """The reported values, step by step. Gaps take no room.

    Make one with `read`, `from_entries` or `from_matrix`.

    Parameters
    ----------
    sites
        The inventory. It may hold sites that never report, such as sea cells under ice.
    times, cadence
        The first day of each step, without breaks, and the kind of step, such as ``"month"``.
    starts
        The entries of step k are ``starts[k]:starts[k + 1]``, in the order of the inventory.
    site_index, values
        For each entry, its site's row in the inventory and its value.
    uncertainty
        The standard deviation of each value's error (NaN if not stated), or None.
    variable, report
        What was measured, and the account of how it was read.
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
        variable: Variable | None = None,
        report: ReadReport | None = None,
    ) -> Observations:
        """Make observations from a list of entries in any order.

        Parameters
        ----------
        sites
            The inventory.
        site_index, times, values
            For each entry, its site's row, its time and its value. NaN is a gap.
        cadence, uncertainty, variable, report
            As in `Observations`.

        Returns
        -------
        Observations
            With every step from the first time to the last.
        """
        steps, step = calendar.number_steps(np.asarray(times, dtype="datetime64"), cadence)
        values = np.asarray(values, dtype=float)
        reported = ~np.isnan(values) if np.isnan(values).any() else slice(None)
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
            variable=variable or Variable(),
            report=report or ReadReport(),
        )

    @classmethod
    def from_matrix(
        cls,
        sites: Sites,
        times: ArrayLike,
        values: ArrayLike,
        *,
        cadence: Cadence = "month",
        uncertainty: ArrayLike | None = None,
        variable: Variable | None = None,
        report: ReadReport | None = None,
    ) -> Observations:
        """Make observations from a matrix with NaN in the gaps.

        Parameters
        ----------
        sites, times, values
            The inventory, the times and the (times, sites) matrix.
        cadence, uncertainty, variable, report
            As in `Observations`. The uncertainties follow ``values.ravel()``.

        Returns
        -------
        Observations
            With every step from the first time to the last.

        Examples
        --------
        >>> poles = Sites(lat=[90, -90], lon=[0, 0])
        >>> Observations.from_matrix(poles, ["2030-01", "2030-02"], [[1, 2], [np.nan, 3]])
        <3 values at 2 sites, 2030-01 to 2030-02>
        """
        times = np.asarray(times, dtype="datetime64")
        values = np.asarray(values, dtype=float)
        if values.shape != (len(times), len(sites)):
            raise TempavgError(
                f"Expected values for {len(times)} times × {len(sites)} sites, not {values.shape}."
            )
        site_index = np.tile(np.arange(len(sites), dtype=np.int32), len(times))
        return cls.from_entries(
            sites,
            site_index,
            np.repeat(times, len(sites)),
            values.ravel(),
            cadence=cadence,
            uncertainty=uncertainty,
            variable=variable,
            report=report,
        )

    def __repr__(self) -> str:
        span = " to ".join(self.labels[:1] + self.labels[-1:])
        return f"<{len(self.values):,} values at {len(self.sites):,} sites, {span}>"

    def _repr_html_(self) -> str | None:
        has_html = is_installed("service", "observations_html")
        return lookup("service", "observations_html")(self) if has_html else None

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
        """Find the entries of a step.

        Parameters
        ----------
        step
            Its number.

        Returns
        -------
        slice
            Of `site_index`, `values` and `uncertainty`.
        """
        return slice(int(self.starts[step]), int(self.starts[step + 1]))

    def network(self, step: int | np.integer) -> Sites:
        """Select the sites that report in a step.

        Parameters
        ----------
        step
            Its number.

        Returns
        -------
        Sites
            In the order of ``values[entries(step)]``.
        """
        entries = self.entries(step)
        stated = {} if self.uncertainty is None else {"uncertainty": self.uncertainty[entries]}
        return self.sites.take(self.site_index[entries], **stated)

    def step_at(self, time: str) -> int:
        """Find a step by its label.

        Parameters
        ----------
        time
            One of `labels`, such as ``1985-07``.

        Returns
        -------
        int
            The step's number.
        """
        labels = self.labels
        if str(time) not in labels:
            raise TempavgError(
                f"There is no time step {str(time)!r}: the data run from {labels[0]} to "
                f"{labels[-1]}. Write the time in that form."
            )
        return labels.index(str(time))

    def between(self, first_year: int, last_year: int) -> Observations:
        """Select the steps of some years.

        Parameters
        ----------
        first_year, last_year
            Both are included.

        Returns
        -------
        Observations
            Its arrays are shared with these, not copied.
        """
        first, stop = np.searchsorted(self.years, [first_year, last_year + 1])
        entries = slice(self.starts[first], self.starts[stop])
        starts = self.starts[first : stop + 1] - entries.start
        return self._with_entries(entries, times=self.times[first:stop], starts=starts)

    def where(self, keep: Array) -> Observations:
        """Select entries.

        Parameters
        ----------
        keep
            A bool for each entry.

        Returns
        -------
        Observations
            With the same inventory and steps.
        """
        kept = [np.count_nonzero(keep[self.entries(step)]) for step in range(len(self.times))]
        return self._with_entries(keep, starts=np.cumsum([0, *kept]))

    def with_values(self, values: Array) -> Observations:
        """Replace the values.

        Parameters
        ----------
        values
            One for each entry.

        Returns
        -------
        Observations
            The same entries with the new values.
        """
        if np.shape(values) != self.values.shape:
            raise TempavgError(f"Expected {len(self.values):,} values, not {np.shape(values)}.")
        return attrs.evolve(self, values=values)

    def to_matrix(self) -> Array:
        """Spread the values over a dense matrix.

        Returns
        -------
        Array
            (times, sites), with NaN in the gaps.
        """
        matrix = np.full((len(self.times), len(self.sites)), np.nan)
        for step, row in enumerate(matrix):
            row[self.site_index[self.entries(step)]] = self.values[self.entries(step)]
        return matrix

    def to_pandas(self) -> pd.DataFrame:
        """Make the long table, with a row for each entry.

        Returns
        -------
        DataFrame
            Station, lat, lon, the sites' attributes, time and value. Anomalies say so, with their
            base, in a column ``variable``.
        """
        table = self.sites.to_pandas().iloc[self.site_index].reset_index(drop=True)
        table["time"] = np.repeat(np.array(self.labels, dtype=object), self.counts)
        table["value"] = self.values
        if self.uncertainty is not None:
            table["uncertainty"] = self.uncertainty
        if self.variable.is_anomaly:
            table["variable"] = self.variable.long_name
        return table

    def to_xarray(self) -> xarray.Dataset:
        """Convert to xarray, in a form that `read` takes back. Needs tempavg-formats.

        Returns
        -------
        Dataset
            The values over ``time`` and ``station``, with NaN in the gaps.
        """
        return lookup("service", "observations_to_xarray")(self)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Map the sites, coloured by the length of their records. Needs tempavg-study.

        Parameters
        ----------
        ax
            Where to draw; by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return lookup("service", "draw_observations")(self, ax)

    def _with_entries(self, entries: Array | slice, **changes: Any) -> Observations:
        return attrs.evolve(
            self,
            site_index=self.site_index[entries],
            values=self.values[entries],
            uncertainty=None if self.uncertainty is None else self.uncertainty[entries],
            **changes,
        )
