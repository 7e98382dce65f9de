"""The synthetic world's anomaly field, as a CF NetCDF file."""

import numpy as np
import xarray as xr

import tempavg_core as ta


def gridded(world, step_deg=10):
    lat, lon = np.arange(step_deg / 2 - 90, 90, step_deg), np.arange(0, 360, step_deg)
    points = ta.Sites(lat=np.repeat(lat, len(lon)), lon=np.tile(lon, len(lat)))
    values = 280 + world.field(points).reshape(-1, len(lat), len(lon))
    times = world.observations.times.astype("datetime64[ns]")
    return xr.DataArray(values, {"time": times, "lat": lat, "lon": lon}, name="tas")


def write_field(path, seed=0):
    gridded(ta.synthetic_world(seed=seed, years=4, stations=10)).to_netcdf(path)
    return path
