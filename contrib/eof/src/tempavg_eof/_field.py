"""Read the anomalies of a gap-free global field from CF NetCDF."""

import re
from typing import Any

import numpy as np
import xarray as xr

import tempavg_core as ta

from ._grid import Grid


def read_anomalies(path: str, variable: str | None, years: str | None) -> tuple[Grid, ta.Array]:
    """The grid, and (times, points) departures from each calendar month's mean."""
    try:
        with xr.open_dataset(path, engine="netcdf4") as dataset:
            field = _within(_choose(dataset, variable, path), years, path)
            times, lat, lon = (field[dimension] for dimension in field.dims)
            ta.limits.check_dense(len(times), len(lat) * len(lon), f"The field in {path}")
            values, months = field.to_numpy().astype(float), times.dt.month.to_numpy()
    except ta.TempavgError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise ta.TempavgError(f"{path} cannot be read as CF NetCDF: {error}") from None
    lats, rows = np.unique(lat.to_numpy().astype(float), return_index=True)
    # A column that is repeated at 360° goes.
    lons, columns = np.unique(lon.to_numpy().astype(float) % 360, return_index=True)
    _check_global(lats, lons, path)
    values = values[:, rows][:, :, columns].reshape(len(months), -1)
    if gaps := np.count_nonzero(~np.isfinite(values)):
        raise ta.TempavgError(f"{path} has {gaps:,} missing values. Give a field without gaps.")
    if len(months) < 24 or np.bincount(months)[months].min() < 2:
        raise ta.TempavgError(
            f"{path} gives {len(months)} time steps. Patterns need at least 24, and each calendar "
            "month twice. Give more years."
        )
    for month in np.unique(months):
        values[months == month] -= values[months == month].mean(axis=0)
    return Grid(lats, lons), values


def _choose(dataset: xr.Dataset, variable: str | None, path: str) -> xr.DataArray:
    """The variable, as (time, lat, lon)."""
    fields = {}
    for name, array in dataset.data_vars.items():
        array = array.squeeze()
        axes = {_axis(array[dimension]): dimension for dimension in array.dims}
        if array.ndim == 3 and set(axes) == {"time", "lat", "lon"}:
            fields[str(name)] = array.transpose(axes["time"], axes["lat"], axes["lon"])
    if not fields:
        raise ta.TempavgError(f"{path} has no variable over time, latitude and longitude.")
    if variable in fields or (variable is None and len(fields) == 1):
        return fields[variable or next(iter(fields))]
    raise ta.TempavgError(f"{path} holds {', '.join(fields)}. Choose one with variable=NAME.")


def _axis(coordinate: Any) -> str | None:
    if coordinate.dtype.kind in "MO" and hasattr(coordinate, "dt"):
        return "time"
    name, units = str(coordinate.name).lower(), str(coordinate.attrs.get("units")).lower()
    if name in ("lat", "latitude") or re.fullmatch("degrees?_?n(orth)?", units):
        return "lat"
    return (
        "lon" if name in ("lon", "longitude") or re.fullmatch("degrees?_?e(ast)?", units) else None
    )


def _within(field: xr.DataArray, years: str | None, path: str) -> xr.DataArray:
    if years is None:
        return field
    match = re.fullmatch(r"(\d{1,4})(?:-(\d{1,4}))?", years)
    if not match:
        raise ta.TempavgError(f"years must be FIRST-LAST, such as 1961-1990, not {years!r}.")
    year = field[field.dims[0]].dt.year.to_numpy()
    first, last = int(match[1]), int(match[2] or match[1])
    if not year.min() <= first <= last <= year.max():
        raise ta.TempavgError(f"{path} covers {year.min()}-{year.max()}, not years={years}.")
    return field[(first <= year) & (year <= last)]


def _check_global(lat: ta.Array, lon: ta.Array, path: str) -> None:
    if len(lat) > 2 and len(lon) > 2 and np.abs(lat).max() <= 90:
        steps = np.diff(np.r_[-90, lat, 90]), np.diff(np.r_[lon, lon[0] + 360])
        if all(step.max() <= 2.5 * np.median(step) for step in steps):
            return
    raise ta.TempavgError(f"The grid of {path} does not cover the globe. Give a global field.")
