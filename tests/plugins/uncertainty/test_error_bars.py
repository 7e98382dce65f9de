"""Error bars against dense algebra, and against the real errors on simulated fields."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tempavg_core as ta
from support import masked_truth
from support.networks import scattered
from support.published import rms
from support.random_fields import matern_draws, monthly

GIVEN = "h=6, range_km=5000, sd=1.5, noise=0.4"


def average(observations, method, **options):
    with ta.collect_notes():
        return ta.average(
            observations, method, **{"anomalies": "none", "uncertainty": True} | options
        ).table


def test_sigma_is_the_quadratic_form_of_any_methods_weights():
    sites, basis = scattered(50), ta.build("basis", "hats(h=6)")
    method = 'compose(basis="hats(h=2)", regulariser=laplace)'
    weights = ta.weights(sites, method).table["weight"].to_numpy()
    misfit = weights @ basis.evaluate(sites) - basis.mass() / (4 * np.pi)
    precision = ta.build("regulariser", "matern(range_km=5000, sd=1.5)").matrix(basis).toarray()
    variance = misfit @ np.linalg.solve(precision, misfit) + 0.16 * weights @ weights
    table = average(monthly(sites, np.ones((1, 50))), method, uncertainty=f"matern({GIVEN})")
    assert_allclose(table["sigma"], np.sqrt(variance), rtol=1e-5)


def test_sigma_of_gmrf_is_its_posterior_sd_and_holds_for_a_missing_month():
    sites, qoi = scattered(50), ta.build("qoi", "band(north=0)")
    values = np.where(np.c_[:3] == 1, np.nan, np.ones((3, 50)))
    table = average(monthly(sites, values), f"gmrf({GIVEN})", qoi=qoi)
    sd = ta.build("method", f"gmrf({GIVEN})").solve(sites).sd(qoi)
    assert_allclose(table["sigma"], [sd, np.nan, sd], rtol=1e-8)


def test_weights_that_shrink_towards_zero_are_charged_for_it():
    method = 'compose(basis="hats(h=2)", regulariser=ridge(strength=1))'
    values = monthly(scattered(50), np.full((1, 50), 100.0))
    table = average(values, method, uncertainty=f"matern({GIVEN})")
    assert_allclose(table["sigma"], 100 - table["value"], rtol=0.01)


@pytest.mark.parametrize("memory", [0.0, 0.7])
def test_months_and_years_are_calibrated_with_and_without_persistence(memory):
    sites = scattered(250)
    sites = sites.take(sites.lat > -40)
    fields, means = matern_draws(sites, 1800, 4000)
    for step in range(1, len(fields)):
        for series in (fields, means):
            series[step] = memory * series[step - 1] + np.sqrt(1 - memory**2) * series[step]
    values = fields + 0.2 * np.random.default_rng(1).normal(size=fields.shape)
    for period, length in (("month", 1), ("year", 12)):
        table = average(monthly(sites, values), "gmrf(h=12, stationary=true)", period=period)
        errors = table["value"] - means.reshape(-1, length).mean(axis=1)
        assert_allclose(rms(errors / table["sigma"]), 1, atol=0.15)


def test_sigma_follows_the_season():
    sites = scattered(200)
    values = matern_draws(sites, 240, 4000)[0] * np.where(np.c_[:240] % 12 < 6, 2, 1)
    sigma = average(monthly(sites, values), "gmrf(h=6)")["sigma"].to_numpy().reshape(-1, 2, 6)
    assert_allclose(sigma[:, 0].mean() / sigma[:, 1].mean(), 2, rtol=0.15)


# Nearby sites share some of a point's detail, which the model ignores; a global mesh leaves more.
@pytest.mark.parametrize(("network", "most_too_wide"), [("global", 2.0), ("regional", 1.3)])
def test_the_error_bar_of_a_point_is_never_too_narrow(network, most_too_wide):
    rng = np.random.default_rng(0)
    around = ta.Sites(lat=rng.uniform(26, 36, 60), lon=rng.uniform(-105, -94, 60))
    sites = ta.Sites.concatenate([around, scattered(500)] if network == "global" else [around])
    fields = matern_draws(sites, 240, 2000)[0]
    values = fields + 0.1 * rng.normal(size=fields.shape)
    values[:, 0] = np.nan
    point = f"point(lat={sites.lat[0]}, lon={sites.lon[0]})"
    table = average(monthly(sites, values), "gmrf", qoi=point)
    assert 1 / most_too_wide < rms((table["value"] - fields[:, 0]) / table["sigma"]) < 1.2


def test_a_short_record_takes_its_errors_from_the_anomalies_not_the_climate():
    world = ta.synthetic_world(years=2, stations=300)
    climate, weather = (
        average(world.observations, "gmrf(h=6)", anomalies=mode)["sigma"].mean()
        for mode in ("none", "fit")
    )
    assert weather < 0.1 < climate


def test_the_command_line_reports_the_model(tempavg, tmp_path):
    sites = scattered(100)
    monthly(sites, matern_draws(sites, 3, 4000)[0]).to_pandas().to_csv(tmp_path / "in.csv")
    words = ["--anomalies", "none", "--method", "gmrf(h=6)", "--uncertainty"]
    result = tempavg("average", tmp_path / "in.csv", *words)
    assert (pd.read_csv(io.StringIO(result.stdout))["sigma"] > 0).all()
    assert result.stderr.count("Matérn model learnt from") == 1


@pytest.mark.parametrize("network", ["1900-01", "1985-07 land"])
def test_masked_truth(real_data, network):
    scores = masked_truth.scores(real_data, ["gmrf"], network, uncertainty=True)
    assert scores["ratio"].item() < 0.8
    assert 0.9 < scores["covered"].item() < 0.99
