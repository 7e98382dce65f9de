"""Series and weights as NetCDF."""

import hashlib
import json

import numpy as np
import pandas as pd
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


def three_sites(times, cadence="month"):
    sites = ta.Sites(lat=[60, 30, -45], lon=[0, 120, 240])
    values = np.arange(3.0 * len(times)).reshape(-1, 3)
    return ta.Observations.from_matrix(sites, times, values, cadence=cadence)


DAYS = np.arange("2001-01-01", "2002-01-01", dtype="M8[D]")


@pytest.mark.parametrize(
    ("cadence", "options", "label", "edges"),
    [
        ("day", {"period": "day"}, "2001-02-28", ["2001-02-28", "2001-03-01"]),
        ("week", {"period": "week"}, "2001-02-26", ["2001-02-26", "2001-03-05"]),
        ("day", {"period": "JJAS"}, "2001-JJAS", ["2001-06-01", "2001-10-01"]),
        *[
            (
                cadence,
                {"qoi": "during(first=2001-06-04, last=2001-06-17)", "period": period},
                "2001-06-04/2001-06-17",
                ["2001-06-04", "2001-06-18"],
            )
            for cadence, period in [("day", "month"), ("week", "week")]
        ],
    ],
)
def test_every_kind_of_period_has_its_bounds(tmp_path, cadence, options, label, edges):
    data = three_sites(DAYS[:: 7 if cadence == "week" else 1], cadence)
    method = "spacetime(basis=sh(degree=0))" if "qoi" in options else "grid"
    ta.average(data, method, anomalies="none", jobs=1, **options).save(tmp_path / "out.nc")
    saved = xr.load_dataset(tmp_path / "out.nc").swap_dims(time="label")
    np.testing.assert_array_equal(saved["time_bounds"].sel(label=label), np.array(edges, "M8[D]"))


def test_a_table_is_selected_by_the_name_of_a_qoi(tmp_path):
    table = pd.DataFrame(
        {
            "qoi": ["Texas", "Texas", "Île-de-France 北", "Île-de-France 北"],
            "time": ["2001", "2002"] * 2,
            "value": [1.0, 2.0, 3.0, 4.0],
            "inside": pd.array([5, 6, None, None], "Int64"),
            "sigma_bias": 0.1,
        }
    )
    result = ta.SeriesTable(table, {"units": "degC"}, (), np.arange(4.0))
    result.save(tmp_path / "out.nc")
    for dataset in result.to_xarray(), xr.load_dataset(tmp_path / "out.nc"):
        assert (dataset["value"].dims, dataset.format) == (("time", "qoi"), "tempavg-series-table")
        assert dataset["label"].values.tolist() == ["2001", "2002"]
        assert dataset["value"].sel(qoi="Île-de-France 北").values.tolist() == [3, 4]
        assert dataset["residual"].sel(qoi="Texas").values.tolist() == [0, 1]
        np.testing.assert_array_equal(dataset["inside"], [[5, np.nan], [6, np.nan]])
        assert dataset["sigma_bias"].units == "degC"
