"""A whole field on its grid, for use as a truth or a pattern."""

import os
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import tempavg_core as ta

from .dataset import MARKS, from_xarray, opened
from .layout import Layout, find_layout
from .matrix import check_size, read_steps
from .sites import degrees
from .times import cadence_of, dates_of, stated_cadence, step_times


def read_field(field: Any, variable: str | None = None) -> xr.DataArray:
    """A CF field as (time, lat, lon), with every axis ascending and longitude in [-180, 180).

    Temperatures are in degC and precipitation in mm over each step. Times are the first days of
    the steps, whose length is the attribute ``cadence``. Missing values are NaN.

    Parameters
    ----------
    field
        The path of a NetCDF file, or an xarray object.
    variable
        Needed where there are several, and none is evidently the temperature.
    """
    dataset = from_xarray(field)
    with opened(_netcdf_file(field)) if dataset is None else nullcontext(dataset) as source:
        return _on_grid(find_layout(source, variable))


def _netcdf_file(field: Any) -> ta.InputFile:
    if not isinstance(field, str | os.PathLike):
        raise ta.TempavgError(
            f"A field is a NetCDF file or an xarray object, not a {type(field).__name__}."
        )
    path = Path(field).expanduser()
    try:
        with path.open("rb") as stream:
            head = stream.read(8)
    except OSError as error:
        raise ta.TempavgError(f"Cannot read {path}: {error.strerror}.") from error
    if not head.startswith(MARKS):
        raise ta.TempavgError(f"{path} is {'not a NetCDF file' if head else 'empty'}.")
    return ta.InputFile(str(path), head, path.read_bytes, path)


def _on_grid(layout: Layout) -> xr.DataArray:
    name = layout.dataset.name
    if (len(layout.lat.dims), len(layout.lon.dims), len(layout.site_dims)) != (1, 1, 2):
        raise ta.TempavgError(f"{name} is not on a latitude-longitude grid. Regrid it first.")
    lat, lon = degrees(layout.lat), degrees(layout.lon)
    if not ((np.abs(lat) <= 90).all() and np.isfinite(lon).all()):
        raise ta.TempavgError(f"{name}: the latitudes and longitudes are not in degrees.")
    dates = [np.ravel(part) for part in dates_of(layout)]
    cadence = cadence_of(dates[0], dates[1], stated_cadence(layout))
    times = step_times(dates[0], dates[1], cadence)
    steps = np.argsort(times)[: np.count_nonzero(~np.isnat(times))]
    if len(steps) == 0 or len(np.unique(times[steps])) < len(steps):
        raise ta.TempavgError(f"{name} must have one time in each {cadence}, and does not.")
    check_size(name, len(times) * len(lat) * len(lon))
    values = read_steps(layout, layout.values, slice(None)).reshape(len(times), len(lat), len(lon))

    # A column that is repeated at 0° and 360° is kept once.
    lat, rows = np.unique(lat, return_index=True)
    lon, columns = np.unique(ta.sphere.wrap_longitude(lon), return_index=True)
    first_days = times[steps].astype("M8[D]")
    days = (times[steps] + (7 if cadence == "week" else 1)).astype("M8[D]") - first_days
    values, variable = ta.convert_units(
        values[np.ix_(steps, rows, columns)], layout.variable, days.astype(int)[:, None, None]
    )
    return xr.DataArray(
        values,
        coords={
            "time": first_days.astype("M8[s]"),
            "lat": ("lat", lat, {"units": "degrees_north"}),
            "lon": ("lon", lon, {"units": "degrees_east"}),
        },
        dims=("time", "lat", "lon"),
        name=variable.name,
        attrs={"units": variable.units, "cadence": cadence},
    )
