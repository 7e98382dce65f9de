"""A gap-free field: its values at sites, and the true value of a QoI."""

import os
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import sindg

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_core import sphere
from tempavg_formats import read_field

_KM_PER_DEGREE = np.radians(sphere.EARTH_RADIUS_KM)


@attrs.frozen(eq=False)
class Grid:
    """Rising latitudes and longitudes, evenly spaced or not. Points are numbered row by row."""

    lat: ta.Array
    lon: ta.Array

    @property
    def wraps(self) -> bool:
        return bool(self.lon[0] + 360 - self.lon[-1] < 1.5 * np.diff(self.lon).max())

    @property
    def lat_edges(self) -> ta.Array:
        """Halfway between rows. A last row within one step of a pole reaches it."""
        lat = self.lat
        south = lat[1] - lat[0]
        north = lat[-1] - lat[-2]
        first = -90 if lat[0] - 1.001 * south <= -90 else lat[0] - south / 2
        last = 90 if lat[-1] + 1.001 * north >= 90 else lat[-1] + north / 2
        return np.r_[first, (lat[1:] + lat[:-1]) / 2, last]

    @property
    def lon_edges(self) -> ta.Array:
        lon = self.lon
        beyond = (2 * lon[0] - lon[1], 2 * lon[-1] - lon[-2])
        before, after = (lon[-1] - 360, lon[0] + 360) if self.wraps else beyond
        return (np.r_[before, lon] + np.r_[lon, after]) / 2

    def covers(self, sites: ta.Sites) -> ta.Array:
        south, north = self.lat_edges[[0, -1]]
        west, east = self.lon_edges[[0, -1]]
        within = self.wraps | ((sites.lon - west) % 360 <= east - west)
        return within & (south <= sites.lat) & (sites.lat <= north)

    def bilinear(self, sites: ta.Sites) -> sparse.csr_array:
        """The matrix that interpolates to the sites. Beyond the last row, that row holds."""
        lon = np.r_[self.lon, self.lon[0] + 360] if self.wraps else self.lon
        west = lon[0] if self.wraps else self.lon_edges[0]
        row, up = _bracket(self.lat, sites.lat)
        column, across = _bracket(lon, (sites.lon - west) % 360 + west)
        corners = [(0, 0), (0, 1), (1, 0), (1, 1)]
        width = len(self.lon)
        points = np.column_stack([(row + i) * width + (column + j) % width for i, j in corners])
        shares = np.column_stack([(1 - up, up)[i] * (1 - across, across)[j] for i, j in corners])
        return sparse.csr_array(
            (shares.ravel(), points.ravel(), 4 * np.arange(len(sites) + 1)),
            shape=(len(sites), len(self.lat) * width),
        )

    def functional(self, qoi: ta.QoI) -> ta.Array:
        """Each point's weight: its cell's exact area for the globe, else by fine quadrature."""
        areas = np.outer(np.diff(sindg(self.lat_edges)) / 2, np.diff(self.lon_edges) / 360)
        if qoi.is_global_mean and np.isclose(areas.sum(), 1):
            return areas.ravel()
        spacing_km = np.clip(np.diff(self.lat).min() * _KM_PER_DEGREE / 4, 40, 100)
        points, weights = qoi.quadrature(float(spacing_km))
        if not self.covers(points).all():
            raise ta.TempavgError(
                f"The field covers only latitudes {self.lat[0]:g} to {self.lat[-1]:g} and "
                f"longitudes {self.lon[0]:g} to {self.lon[-1]:g}, not all of the QoI {qoi.spec}. "
                f"Choose a {ta.option('region')} or {ta.option('qoi')} within it."
            )
        return self.bilinear(points).T @ weights


def _bracket(axis: ta.Array, positions: ta.Array) -> tuple[ta.Array, ta.Array]:
    fractional = np.interp(positions, axis, np.arange(len(axis)))
    below = np.minimum(fractional.astype(int), len(axis) - 2)
    return below, fractional - below


@attrs.frozen(eq=False)
class Truth:
    """Monthly anomalies, as a (months, points) matrix; `months` count from January 1970."""

    name: str
    grid: Grid
    months: ta.Array
    anomalies: ta.Array
    variable: ta.Variable

    def by_year(self) -> "Truth":
        """The means of the whole years, each dated to its January."""
        years, firsts, counts = np.unique(self.months // 12, return_index=True, return_counts=True)
        means = np.add.reduceat(self.anomalies, firsts) / counts[:, None]
        whole = counts == counts.max()
        return attrs.evolve(self, months=12 * years[whole], anomalies=means[whole])

    def rows_for(self, months: ta.Array) -> ta.Array:
        """For each month the truth's own, else one of that calendar month, taking years in turn."""
        rows = np.empty(len(months), dtype=int)
        for slot in np.unique(months % 12):
            wanted = months % 12 == slot
            offered = np.flatnonzero(self.months % 12 == slot)
            if len(offered) == 0:
                raise ta.TempavgError(f"The truth {self.name} has no values for month {slot + 1}.")
            rows[wanted] = offered[(months[wanted] - self.months[offered[0]]) // 12 % len(offered)]
        has_own = np.isin(months, self.months)
        rows[has_own] = np.searchsorted(self.months, months[has_own])
        if not has_own.all():
            first, last = self.months[[0, -1]].astype("datetime64[M]")
            ta.note(
                f"The truth runs from {first} to {last}; for {np.count_nonzero(~has_own):,} months "
                "outside it, its years are used again in turn."
            )
        return rows


def name_of(source: object) -> str:
    return os.fspath(source) if isinstance(source, str | os.PathLike) else "field"


def read_truth(source: Any, variable: str | None = None, *, role: str = "truth") -> Truth:
    """A NetCDF file, an xarray object, or values on a grid; less its monthly climatology."""
    name = name_of(source)
    if isinstance(source, pd.DataFrame):
        source = analysis.read(source, variable=variable)
        variable = None
    if isinstance(source, ta.Observations):
        source = _on_grid(source)
    try:
        field = read_field(source, variable=variable)
    except ta.TempavgError as error:  # Here --variable chooses among the observations.
        own = ta.option("truth_variable", "NAME") if role == "truth" else f"{name}#NAME"
        message = str(error).replace(ta.option("variable", "NAME"), own)
        raise ta.TempavgError(message.replace(ta.option("variable"), own)) from None
    field = _in_one_piece(field, name)
    values = np.array(field.values, dtype=float).reshape(field.sizes["time"], -1)
    if gaps := np.count_nonzero(~np.isfinite(values)):
        raise ta.TempavgError(
            f"The {role} {name} has {gaps:,} missing values. Give a field without gaps, such as a "
            "climate model's or a reanalysis."
        )
    months = 12 * (field["time"].dt.year.values - 1970) + field["time"].dt.month.values - 1
    if len(set(months)) < len(months):
        monthly = pd.DataFrame(values).groupby(months).mean()
        months = monthly.index.to_numpy()
        values = monthly.to_numpy(copy=True)

    if np.unique(months % 12, return_counts=True)[1].min() < 2:
        ta.note(
            f"Warning: the {role} {name} has under two years, so it has no climatology and is used "
            "as it is. Unless it holds anomalies, the errors are far larger than theirs would be."
        )
    else:
        for slot in np.unique(months % 12):
            values[months % 12 == slot] -= values[months % 12 == slot].mean(axis=0)
    grid = Grid(field["lat"].values.astype(float), field["lon"].values.astype(float))
    measured = ta.Variable(str(field.name or "value"), field.attrs.get("units", ""))
    return Truth(name, grid, months.astype(int), values, measured)


def _on_grid(observations: ta.Observations) -> Any:
    import xarray as xr

    (lat, row), (lon, column) = (
        np.unique(angles, return_inverse=True)
        for angles in (observations.sites.lat, observations.sites.lon)
    )
    if len(lat) * len(lon) != len(observations.sites):
        raise ta.TempavgError("The truth's sites must fill a grid of latitudes and longitudes.")
    values = np.full((len(observations.times), len(lat), len(lon)), np.nan)
    values[:, row, column] = observations.to_matrix()
    coordinates = {"time": observations.times.astype("datetime64[s]"), "lat": lat, "lon": lon}
    variable = observations.variable
    return xr.DataArray(values, coordinates, name=variable.name, attrs={"units": variable.units})


def _in_one_piece(field: Any, name: str) -> Any:
    """Longitudes start after their widest gap, which matters for a region across 180°."""
    lon = field["lon"].values
    if len(lon) < 2 or field.sizes["lat"] < 2:
        raise ta.TempavgError(f"The field {name} needs at least two latitudes and longitudes.")
    start = int(np.diff(lon, prepend=lon[-1] - 360).argmax())
    field = field.roll(lon=-start)
    return field.assign_coords(lon=np.r_[lon[start:], lon[:start] + 360])
