"""Sea-ice concentration from a file, by month or as a climatology."""

from typing import TYPE_CHECKING

import attrs
import numpy as np
from scipy.spatial import cKDTree

import tempavg_core as ta
from tempavg_core import Array

if TYPE_CHECKING:
    import xarray as xr

# A time beyond the file takes the mean of this many of the nearest years that have its month.
_NEAREST_YEARS = 10
# A cell without a value is land, and its coast takes the value of a cell within this many spacings.
_COAST_CELLS = 1.5


@attrs.frozen(eq=False, slots=False)
class Concentration:
    """The fraction of ice, (months, cells), at the cells that ever have a value.

    `months` count from 1970-01. `reach` is the chord within which a cell serves a place.
    """

    path: str
    months: Array
    fractions: Array
    cells: ta.Sites
    reach: float

    @classmethod
    def read(cls, path: str) -> "Concentration":
        field = _field(path)
        if field.sizes["time"] > 1 and field.attrs["cadence"] != "month":
            raise ta.TempavgError(
                f"{path} has a value for each {field.attrs['cadence']}. Give monthly means of the "
                "ice, twelve of them for a climatology, or one map."
            )
        values = field.to_numpy().reshape(field.sizes["time"], -1)
        has_value = ~np.isnan(values).all(axis=0)
        lat, lon = np.meshgrid(field["lat"], field["lon"], indexing="ij")
        spacing = max(np.median(np.diff(field[axis])) for axis in ("lat", "lon"))
        months = field["time"].to_numpy().astype("M8[M]").astype(int)
        if len(months) > 1 and len(np.unique(months % 12)) < 12:
            raise ta.TempavgError(f"{path} lacks some calendar months. The ice needs all twelve.")
        return cls(
            path,
            months,
            _as_fractions(values[:, has_value], field.attrs["units"], path),
            ta.Sites(lat=lat.ravel()[has_value], lon=lon.ravel()[has_value]),
            _COAST_CELLS * np.radians(spacing),
        )

    def at(self, places: ta.Sites, reporting: ta.Sites) -> Array:
        """The mean fraction over the network's step; NaN where the file has no cell."""
        cell = places.per_site("ice cell", self._nearest, about=self)
        of_step = reporting.once("ice", lambda: self._of_step(reporting), about=self)
        return np.append(of_step, np.nan).take(cell)

    def _nearest(self, places: ta.Sites) -> Array:
        tree = self.cells.once("tree", lambda: cKDTree(self.cells.xyz))
        return tree.query(places.xyz, distance_upper_bound=self.reach)[1]

    def _of_step(self, reporting: ta.Sites) -> Array:
        if len(self.months) == 1:
            return self.fractions[0]
        days = np.array([reporting.attribute(name)[0] for name in ("first_day", "last_day")])
        if np.isnan(days).any():
            raise ta.TempavgError(
                f"The ice in {self.path} changes with time, and these sites have no date. Give "
                "observations, or a file with one map."
            )
        first, last = days.astype(int).astype("M8[D]").astype("M8[M]").astype(int)
        return np.mean([self._of_month(month) for month in range(first, last + 1)], axis=0)

    def _of_month(self, month: int) -> Array:
        alike = np.flatnonzero(self.months % 12 == month % 12)
        nearest = alike[np.argsort(np.abs(self.months[alike] - month), kind="stable")]
        others = self.fractions[nearest[:_NEAREST_YEARS]]
        counts = np.sum(~np.isnan(others), axis=0)
        usual = np.nansum(others, axis=0) / np.where(counts > 0, counts, np.nan)
        if self.months[nearest[0]] == month:
            return np.where(np.isnan(others[0]), usual, others[0])
        if len(self.months) > 12:
            ta.note(
                f"{self.path} lacks this time, so the ice is the mean of its nearest "
                f"{len(others)} years for the calendar month.",
                topic="ice beyond its file",
            )
        return usual


def _field(path: str) -> "xr.DataArray":
    """(time, lat, lon). A file without a time coordinate is one map, or twelve months."""
    read_field = ta.lookup("service", "read_field")
    try:
        return read_field(path)
    except ta.TempavgError as error:
        if "no time coordinate" not in str(error):
            raise
    import xarray as xr

    dataset = xr.load_dataset(path)
    months = np.arange("2001-01", "2002-01", dtype="M8[M]").astype("M8[ns]")
    if dataset.sizes.get("month") == 12:
        return read_field(dataset.sortby("month").rename(month="time").assign_coords(time=months))
    return read_field(dataset.expand_dims(time=months[:1]))


def _as_fractions(values: Array, units: str, path: str) -> Array:
    is_percent = units.strip().lower() in ("%", "percent")
    fractions = values / 100 if is_percent else values
    least = np.nanmin(fractions)
    most = np.nanmax(fractions)
    if least < -1e-3 or most > 1 + 1e-3:
        raise ta.TempavgError(
            f"{path} holds values from {np.nanmin(values):g} to {np.nanmax(values):g}. Ice must be "
            "a fraction from 0 to 1, or a percentage with the units %, with any flags masked."
        )
    return fractions.clip(0, 1).astype(np.float32)
