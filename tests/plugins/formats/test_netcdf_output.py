"""Series and weights as NetCDF."""

import hashlib
import json

import numpy as np
import pytest
import xarray as xr

import tempavg_core as ta
from support.archives import field


@pytest.fixture
def source(tmp_path):
    field(np.arange("2000-01", "2002-01", dtype="M8[M]").astype("M8[ns]")).to_netcdf(
        tmp_path / "in.nc"
    )
    return tmp_path / "in.nc"


@pytest.mark.parametrize(
    ("period", "label", "edges"),
    [
        ("month", "2001-02", ["2001-02-01", "2001-03-01"]),
        ("season", "2001-DJF", ["2000-12-01", "2001-03-01"]),
        ("year", "2001", ["2001-01-01", "2002-01-01"]),
    ],
)
def test_a_series_keeps_its_numbers_periods_and_provenance(tmp_path, source, period, label, edges):
    series = ta.average(source, "grid", anomalies="none", period=period)
    series.save(tmp_path / "out.nc")
    with xr.open_dataset(tmp_path / "out.nc") as saved:
        xr.testing.assert_equal(saved, series.to_xarray())
        for name in ("value", "sites", "coverage", "mu"):
            np.testing.assert_array_equal(saved[name], series.table[name])
        bounds = saved.time_bounds.values[saved.label.values == label]
        np.testing.assert_array_equal(bounds, np.array([edges], "M8[D]"))
        assert (saved.format, saved.format_version, saved.value.units) == (
            "tempavg-series",
            1,
            "degC",
        )
        assert saved.attrs["notes"] == "\n".join(series.notes)
        record = json.loads(saved.attrs["provenance"])
    assert record == series.provenance
    assert record["inputs"][0]["sha256"] == hashlib.sha256(source.read_bytes()).hexdigest()


def test_weights_keep_their_sites_and_diagnostics(tmp_path, source, tempavg):
    out = tmp_path / "w.nc"
    assert (
        tempavg("weights", source, "--method=grid", "--time=2000-01", "--out", out).exit_code == 0
    )
    weights = ta.weights(source, "grid", time="2000-01")
    with xr.open_dataset(out) as saved:
        for name in ("station", "lat", "lon", "weight"):
            assert saved[name].values.tolist() == weights.table[name].tolist()
        assert (saved.format, float(saved.mu)) == ("tempavg-weights", weights.mu)
