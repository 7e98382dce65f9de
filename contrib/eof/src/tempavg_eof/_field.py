"""Read the anomalies of a gap-free global field from CF NetCDF."""

import numpy as np

import tempavg_core as ta
from tempavg_core.calendar import parse_years

from ._grid import Grid


def read_anomalies(path: str, variable: str | None, years: str | None) -> tuple[Grid, ta.Array]:
    """The grid, and (times, points) departures from each calendar month's mean."""
    read_field: ta.reading.ReadField = ta.lookup("service", "read_field")
    field = read_field(path, variable, years=None if years is None else parse_years(years))
    lats = field["lat"].to_numpy()
    lons = field["lon"].to_numpy() % 360
    ta.limits.check_dense(len(field), len(lats) * len(lons), f"The field in {path}")
    columns = np.argsort(lons)
    lons = lons[columns]
    months = field["time"].dt.month.to_numpy()
    _check_global(lats, lons, path)
    values = field.to_numpy()[:, :, columns].reshape(len(months), -1)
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


def _check_global(lat: ta.Array, lon: ta.Array, path: str) -> None:
    if len(lat) > 2 and len(lon) > 2 and np.abs(lat).max() <= 90:
        steps = np.diff(np.r_[-90, lat, 90]), np.diff(np.r_[lon, lon[0] + 360])
        if all(step.max() <= 2.5 * np.median(step) for step in steps):
            return
    raise ta.TempavgError(f"The grid of {path} does not cover the globe. Give a global field.")
