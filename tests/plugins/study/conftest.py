import numpy as np
import pytest
import xarray as xr

import tempavg_core as ta


@pytest.fixture(scope="session")
def world():
    return ta.synthetic_world(years=4, stations=200)


@pytest.fixture(scope="session")
def stations(world, tmp_path_factory):
    path = tmp_path_factory.mktemp("inputs") / "stations.csv"
    table = world.observations.to_pandas()[["station", "lat", "lon", "time", "value"]]
    table.to_csv(path, index=False)
    return path


@pytest.fixture(scope="session")
def make_field():
    """A monthly field from `formula(month, lat, lon)`, with the month counted from 0."""

    def make(formula, first="1951-01", months=36, lat=None, lon=None):
        lat = np.arange(-85.0, 90, 10) if lat is None else lat
        lon = np.arange(0.0, 360, 10) if lon is None else lon
        values = formula(*np.meshgrid(np.arange(months), lat, lon, indexing="ij"))
        times = (np.datetime64(first) + np.arange(months)).astype("datetime64[s]")
        coordinates = {"time": times, "lat": lat, "lon": lon}
        return xr.DataArray(values, coordinates, name="tas", attrs={"units": "degC"})

    return make


@pytest.fixture(scope="session")
def broken_method():
    class Broken(ta.Method):
        def solve(self, sites, warm_start=None):
            raise ZeroDivisionError("<b>a plugin's bug</b>")

    return Broken()
