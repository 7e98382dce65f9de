"""Fields on a latitude-longitude grid."""

from typing import NamedTuple, TypeAlias

import numpy as np
import xarray as xr

import tempavg_core as ta

FieldLike: TypeAlias = ta.PathLike | xr.Dataset | xr.DataArray


def read_field(field: FieldLike, variable: str | None, year: int | None = None) -> xr.DataArray:
    """(time, lat, lon), by the service ``read_field``. A map without a time has one step."""
    read = ta.lookup("service", "read_field")
    try:
        return read(field, variable, years=None if year is None else (year, year))
    except ta.TempavgError as error:
        if "no time coordinate" not in str(error):
            raise
    if not isinstance(field, xr.Dataset | xr.DataArray):
        field = xr.load_dataset(field)
    return read(field.expand_dims(time=xr.date_range("2000-01-01", periods=1)), variable)


class RasterMap(NamedTuple):
    """(lat, lon) values, and the lower and upper edges of the rows and of the columns."""

    path: str
    values: ta.Array
    units: str
    names: str
    lat_edges: ta.Array
    lon_edges: ta.Array

    def at(self, places: ta.Sites) -> ta.Array:
        """The value of the cell that holds each place."""
        south, north = self.lat_edges
        west, east = self.lon_edges
        lon = (places.lon - west[0]) % 360 + west[0]
        row = np.searchsorted(north[:-1], places.lat)
        values = self.values[row, np.searchsorted(east[:-1], lon)]
        is_beyond = (places.lat < south[0]) | (places.lat > north[-1]) | (lon > east[-1] + 1e-3)
        if (lacks := is_beyond | ~np.isfinite(values)).any():
            raise ta.TempavgError(
                f"{self.path} has no value at some places that are needed, such as "
                f"({places.lat[lacks][0]:.2f}, {places.lon[lacks][0]:.2f}). Fill its gaps, or "
                "choose a region that it covers."
            )
        return values


def read_map(path: str, variable: str | None, year: int | None) -> RasterMap:
    field = read_field(path, variable, year)
    if len(field) > 1:
        raise ValueError(f"{path} has {len(field)} times. Choose one, as with year=2020.")
    values = field.to_numpy()[0].astype(float)
    if min(values.shape) < 2:
        raise ValueError(f"{path} needs at least two latitudes and longitudes.")
    lat_edges = np.clip(_edges(field["lat"].to_numpy()), -90, 90)
    # A Gaussian grid's last rows stop a little short of the poles.
    for end, pole in (((0, 0), -90), ((1, -1), 90)):
        if abs(lat_edges[end] - pole) < np.ptp(lat_edges[:, end[1]]) / 2:
            lat_edges[end] = pole
    lon = field["lon"].to_numpy()
    # A raster across 180° is in one piece from its widest gap.
    lon = np.where(lon < lon[np.diff(lon, prepend=lon[-1] - 360).argmax()], lon + 360, lon)
    units = field.attrs["units"]
    names = f"{field.name} {field.attrs['names']}"
    return RasterMap(
        path, values[:, np.argsort(lon)], units, names, lat_edges, _edges(np.sort(lon))
    )


def _edges(centres: ta.Array) -> ta.Array:
    """The lower and upper edge of each cell, halfway to its neighbours."""
    padded = np.r_[2 * centres[0] - centres[1], centres, 2 * centres[-1] - centres[-2]]
    return np.array([padded[:-2] + centres, centres + padded[2:]]) / 2
