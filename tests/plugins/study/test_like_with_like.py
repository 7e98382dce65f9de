"""A comparison sets only like beside like, and a field agrees with its series."""

import json

import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tempavg_core as ta
import tempavg_study as study
from support.fields import gridded
from support.networks import months, scattered

BASE = "1951-1953"


@pytest.fixture(scope="module")
def earth():
    return ta.synthetic_world(years=5, stations=80)


def measuring(world, variable):
    values = np.abs(world.observations.values)
    return attrs.evolve(world.observations, values=values, variable=variable)


RAIN = ta.Variable("prcp", "mm", True)
MAXIMA = ta.Variable("tmax", "degC", statistic="maximum")


@pytest.mark.parametrize("variable", [RAIN, MAXIMA])
@pytest.mark.parametrize("form", ["result", "xarray", "pandas", "json", "nc", "gistemp"])
def test_a_reference_of_another_quantity_is_refused(earth, variable, form, tmp_path):
    means = ta.average(earth.observations, "grid", period="year")
    reference = {"result": means, "xarray": means.to_xarray(), "pandas": means.to_pandas()}.get(
        form
    )
    if form == "gistemp":
        reference = tmp_path / "ZonAnn.Ts+dSST.csv"
        reference.write_text("Year,Glob,NHem,SHem\n1951,.1,.2,0\n1952,.2,.3,.1\n")
    elif reference is None:
        means.save(reference := tmp_path / f"means.{form}")
    with pytest.raises(ta.TempavgError, match="is of mean temperature, and the observations are"):
        study.compare(measuring(earth, variable), "grid", references=reference, period="year")


def test_maxima_are_compared_with_maxima(earth, tmp_path):
    path = tmp_path / "climdiv-tmaxst"
    path.write_text("".join(f"110027{year} {' 60.1' * 12}\n" for year in range(1951, 1956)))
    assert study.compare(measuring(earth, MAXIMA), "grid", references=path).against == path.name
    with pytest.raises(ta.TempavgError, match="is of maximum temperature"):
        study.compare(earth.observations, "grid", references=path)


def test_scores_do_not_depend_on_the_order_of_the_methods(earth):
    truth = pd.Series(earth.true_mean, earth.observations.labels, name="truth")["1953":]
    options = {"references": truth, "base": BASE}
    forth = study.compare(earth.observations, ["mesh", "grid"], **options)
    back = study.compare(earth.observations, ["grid", "mesh"], **options)
    pd.testing.assert_frame_equal(forth.values, back.values, check_like=True)
    for name in ("mesh", "grid"):
        misses = (forth.values[name] - truth).dropna().to_numpy().reshape(-1, 12)
        expected = np.sqrt(misses.var(axis=0).mean())
        for comparison in (forth, back):
            assert comparison.summary["rms_difference"][name] == pytest.approx(expected)
            assert comparison.rms["truth"][name] == pytest.approx(expected)


def test_a_trend_is_the_same_in_every_form_of_a_result(tmp_path):
    """The cycle is too weak beside the noise to be told from the values alone."""
    rng = np.random.default_rng(0)
    cycle = 0.3 * np.sin(np.arange(48) * np.pi / 6) + rng.normal(size=48)
    values = np.tile(10 + cycle[:, None], 20)
    data = ta.Observations.from_matrix(scattered(20), months("2001-01", 48), values)
    series = ta.average(data, "mesh", anomalies="none")
    series.save(tmp_path / "s.nc")
    dataset = xr.load_dataset(tmp_path / "s.nc")
    levels = np.tile(np.eye(12), (4, 1))
    expected = np.linalg.lstsq(np.c_[np.arange(48) / 120, levels], cycle)[0][0]
    for form in (series, dataset, dataset["value"], series.to_pandas()["value"]):
        assert study.trend(form).per_decade == pytest.approx(expected)


@pytest.fixture(scope="module")
def model(earth):
    return gridded(earth).assign_attrs(units="K")


@pytest.fixture(scope="module")
def stations(model):
    """The model at some of its own northern points, with gaps and offsets."""
    rng = np.random.default_rng(0)
    points = model.sel(lat=slice(0, 70)).stack(site=("lat", "lon"))[:, ::4]
    values = points.values - 273.15 + rng.normal(size=points.sizes["site"])
    values[rng.random(values.shape) < 0.1] = np.nan
    sites = ta.Sites(lat=points["lat"].values, lon=points["lon"].values)
    celsius = ta.Variable("tavg", "degC")
    return ta.Observations.from_matrix(sites, months("1951-01", 60), values, variable=celsius)


@pytest.mark.parametrize("mode", ["local", "fit", "baseline"])
def test_a_perfect_model_matches_each_method_once_it_is_sampled(model, stations, mode):
    options = {"base": BASE, "anomalies": mode}
    comparison = study.compare(stations, ["mesh", "grid"], models={"m": model}, **options)
    values = comparison.values
    for method in ("mesh", "grid"):
        np.testing.assert_allclose(values[f"m sampled, {method}"], values[method], atol=1e-5)
    assert comparison.summary["like_for_like_rms"].max() < 1e-5

    mean = model.weighted(np.cos(np.radians(model["lat"]))).mean(["lat", "lon"]).values
    expected = mean.reshape(5, 12) - mean.reshape(5, 12)[:3].mean(axis=0)
    np.testing.assert_allclose(values["m"], expected.ravel(), atol=1e-5)
    assert comparison.summary["rms_difference"]["m"] > 0.02


def test_a_model_is_put_on_the_base_of_given_anomalies(model, stations):
    complete = ta.read(model).between(1951, 1955)
    given = ta.anomalies(complete, base="1952-1953", anomalies="baseline")
    comparison = study.compare(given, "grid", models=model[:48], period="year")
    np.testing.assert_allclose(
        comparison.values["model sampled, grid"],
        [*comparison.values["grid"][:4], np.nan],
        atol=1e-5,
    )


def test_a_model_that_cannot_share_a_footing_is_refused(model, stations):
    for options, message in [
        ({"models": model[24:], "base": BASE}, "lacks some of the base 1951-1953"),
        ({"models": model, "anomalies": "none"}, "is compared as anomalies"),
        ({"models": model.rename("tasmax")}, "is of maximum temperature"),
    ]:
        with pytest.raises(ta.TempavgError, match=message):
            study.compare(stations, "mesh", **options)


def test_the_command_takes_a_model(model, stations, tempavg, tmp_path):
    xr.Dataset({"tas": model, "ts": model * 2}).to_netcdf(tmp_path / "m.nc")
    stations.to_xarray().to_netcdf(tmp_path / "s.nc")
    words = ["--method", "mesh", "--model", f"MPI={tmp_path / 'm.nc'}#tas", "--out", tmp_path / "o"]
    assert tempavg("compare", tmp_path / "s.nc", *words).exit_code == 0
    values = pd.read_csv(tmp_path / "o/values.csv")
    np.testing.assert_allclose(values["MPI sampled, mesh"], values["mesh"], atol=1e-5)
    assert "Geophysical Research Letters 42" in (tmp_path / "o/report.html").read_text("utf-8")


@pytest.mark.parametrize("period", ["month", "year"])
def test_a_field_with_holes_averages_to_its_series(earth, period, tmp_path):
    data = earth.observations.between(1951, 1952)
    data = data.where(np.random.default_rng(0).random(len(data.values)) < 0.7)
    options = {"method": "grid(step_deg=10)", "period": period}
    field = study.make_field(data, resolution=20, out=tmp_path / "f.nc", **options).load()
    mean = field["anomaly"].weighted(field["cell_area"]).mean(["lat", "lon"])
    np.testing.assert_allclose(mean, ta.average(data, **options).table["value"], atol=1e-6)
    assert field["anomaly"].isnull().any()
    assert field["anomaly"].attrs["units_metadata"] == "temperature: difference"
    # This note is raised only while the steps are written.
    assert ("in a part of a period" in " ".join(json.loads(field.notes))) == (period == "year")


def test_a_resolution_of_zero_is_refused(earth):
    with pytest.raises(ta.TempavgError, match="resolution must divide 180"):
        study.make_field(earth.observations, resolution=0)


def test_fields_come_from_the_cache_until_the_values_change(earth, tmp_path):
    def make(data, **options):
        field = study.make_field(data, "mesh", period="year", cache=tmp_path, **options)
        return field["anomaly"].values, " ".join(json.loads(field.notes))

    data = earth.observations.between(1951, 1952)
    first, notes = make(data, resolution=30)
    assert "0 fields reused, 24 to solve" in notes
    again, notes = make(data, resolution=30)
    assert "24 fields reused, 0 to solve" in notes
    np.testing.assert_array_equal(again, first)
    doubled, _ = make(attrs.evolve(data, values=2 * data.values), resolution=30)
    np.testing.assert_allclose(doubled, 2 * first, atol=1e-5)
    assert "0 fields reused" in make(data, resolution=45)[1]
