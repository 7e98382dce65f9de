"""A whole field on its grid, for use as a truth or a pattern."""

import os
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import xarray as xr

import tempavg_core as ta
from tempavg_core.calendar import Years, years_of

from .dataset import MARKS, from_xarray, opened
from .layout import Layout, find_layout
from .matrix import check_size, read_steps
from .sites import degrees
from .times import cadence_of, dates_of, stated_cadence, step_times


def read_field(
    field: str | os.PathLike[str] | xr.Dataset | xr.DataArray,
    variable: str | None = None,
    *,
    years: Years | None = None,
) -> xr.DataArray:
    """The service `read_field`: see `tempavg_core.reading.ReadField`."""
    dataset = from_xarray(field)
    with opened(_netcdf_file(field)) if dataset is None else nullcontext(dataset) as source:
        return _on_grid(find_layout(source, variable), years)


def _netcdf_file(field: object) -> ta.InputFile:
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


def _on_grid(layout: Layout, years: Years | None) -> xr.DataArray:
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
    if years is not None:
        year = years_of(times[steps])
        if not year[0] <= years[0] <= years[1] <= year[-1]:
            raise ta.TempavgError(f"{name} covers {year[0]}-{year[-1]}, not {years[0]}-{years[1]}.")
        steps = steps[(years[0] <= year) & (year <= years[1])]
    span = slice(steps.min(), steps.max() + 1) if len(steps) else slice(0, 0)
    check_size(name, (span.stop - span.start) * len(lat) * len(lon))
    values = read_steps(layout, layout.values, span).reshape(-1, len(lat), len(lon))

    # A column that is repeated at 0° and 360° is kept once.
    lat, rows = np.unique(lat, return_index=True)
    lon, columns = np.unique(ta.sphere.wrap_longitude(lon), return_index=True)
    first_days = times[steps].astype("M8[D]")
    days = (times[steps] + (7 if cadence == "week" else 1)).astype("M8[D]") - first_days
    values, variable = ta.convert_units(
        values[np.ix_(steps - span.start, rows, columns)],
        layout.variable,
        days.astype(int)[:, None, None],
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
