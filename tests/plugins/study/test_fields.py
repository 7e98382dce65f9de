"""Gridded fields, and the maps that are drawn from them."""

import numpy as np
import pytest
import xarray as xr
from scipy.special import sindg

import tempavg_core as ta
from support.networks import gappy_record, months, scattered
from tempavg_study import make_field, make_map

RECORD = gappy_record(count=150, steps=24)


def area_mean(dataset, name="anomaly"):
    return dataset[name].weighted(dataset["cell_area"]).mean(["lat", "lon"]).values


@pytest.mark.parametrize("method", ["mesh", "fem", "loess", "infill", "sh(degree=3)", "gmrf(h=6)"])
def test_the_fields_mean_is_the_series(method):
    options = {"years": "2001", "period": "season"}
    series = ta.average(RECORD, method, **options).table["value"]
    np.testing.assert_allclose(area_mean(make_field(RECORD, method, **options)), series, atol=3e-3)


def test_a_regional_field_counts_only_the_part_of_a_cell_inside():
    options = {"region": "Brazil", "period": "year", "anomalies": "fit"}
    dataset = make_field(RECORD, resolution=5, **options)
    series = ta.average(RECORD, **options).table["value"]
    np.testing.assert_allclose(area_mean(dataset), series, atol=3e-3)
    area_m2 = ta.choose_qoi(region="Brazil").area * 4 * np.pi * 6371e3**2
    assert float(dataset["cell_area"].sum()) == pytest.approx(area_m2, rel=2e-3)


def test_a_cell_holds_its_mean_and_its_distance():
    sites = scattered(40)
    data = ta.Observations.from_matrix(sites, ["2001-01"], sites.xyz[None, :, 2])
    dataset = make_field(data, "sh(degree=1)", anomalies="none", resolution=30, max_distance=1500)
    centres = ta.sphere.unit_vectors(dataset["lat"].values[:, None], dataset["lon"].values)
    distance = ta.sphere.distance_km(centres[:, :, None], sites.xyz).min(axis=2)
    np.testing.assert_allclose(dataset["distance"][0], distance, rtol=1e-6)
    means = sindg(dataset["lat_bounds"].values).mean(axis=1, keepdims=True)
    np.testing.assert_allclose(
        dataset["value"][0], np.where(distance > 1500, np.nan, means), atol=1e-4
    )


def test_the_file_is_the_dataset_for_any_number_of_threads(tempavg, tmp_path):
    values = RECORD.to_matrix()
    values[0] = np.nan
    table = ta.Observations.from_matrix(RECORD.sites, RECORD.times, values).to_pandas()
    table.loc[len(table)] = table.iloc[0].to_dict() | {"time": "2000-01", "value": None}
    table.to_csv(tmp_path / "in.csv", index=False)
    words = ["--method", "gmrf(h=4)", "--resolution", "10", "--jobs", "2", "--anomalies", "none"]
    run = tempavg("field", tmp_path / "in.csv", *words, "--out", tmp_path / "out.nc")
    assert run.exit_code == 0, run.stderr
    stored = xr.load_dataset(tmp_path / "out.nc")
    options = {"resolution": 10, "jobs": 1, "anomalies": "none"}
    expected = make_field(tmp_path / "in.csv", "gmrf(h=4)", **options)
    for name in ("value", "sd", "distance"):
        np.testing.assert_array_equal(stored[name], expected[name])
    assert stored["value"].dims == ("time", "lat", "lon")
    assert (stored["sd"][-1] > 0).all()
    with pytest.raises(ta.TempavgError, match="such as gmrf"):
        make_field(RECORD, "mesh", uncertainty=True)


def test_a_years_sd_allows_for_errors_that_persist():
    sites, rng = scattered(60), np.random.default_rng(0)
    method, ratios = "gmrf(h=4, range_km=3000, sd=1, noise=0.2)", {}
    for name, shape in {"fresh": (24, 60), "lasting": (1, 60)}.items():
        values = rng.normal(size=shape) + np.zeros((24, 1))
        data = ta.Observations.from_matrix(sites, months("2000-01", 24), values)
        month, year = (
            make_field(data, method, anomalies="none", resolution=30, period=period)["sd"][0]
            for period in ("month", "year")
        )
        ratios[name] = float((year / month).mean())
    assert ratios == pytest.approx({"fresh": 12**-0.5, "lasting": 1}, rel=0.05)


def test_a_trend_map_gives_each_cells_trend_and_shades_what_is_far():
    sites = scattered(200)
    sites = ta.Sites.concatenate([sites.take(sites.lat > 0)])
    decades = np.arange(60) / 120
    data = ta.Observations.from_matrix(
        sites, months("2000-01", 60), np.outer(decades, sites.xyz[:, 2])
    )
    drawn = make_map(data, "sh(degree=1)", show="trend", resolution=2)
    np.testing.assert_allclose(drawn.values[:, 7], sindg(drawn.lat), atol=2e-4)
    assert any("over 1,200 km from any site" in note for note in drawn.notes)
    assert "Hatched" in drawn.plot().axes[0].get_xlabel()
    masked = make_map(data, "sh(degree=1)", show="trend", resolution=2, max_distance=1000)
    assert np.isnan(masked.values[masked.lat < -10]).all()
