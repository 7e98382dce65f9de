"""The likelihood against dense algebra, and the learnt parameters against simulated fields."""

import pickle

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import null_space

import tempavg_core as ta
from support.networks import scattered
from support.random_fields import matern_draws, monthly
from tempavg_gmrf._learning import _Objective
from tempavg_gmrf._likelihood import Likelihood, restricted_fit
from tempavg_gmrf._mesh import FocusedHats
from tempavg_gmrf._precision import Elements, Precision
from tempavg_gmrf._training import training_table

GLOBAL = ta.build("qoi", "global")


def learn(observations, spec="gmrf"):
    with ta.collect_notes():
        return ta.build("method", spec).learn(observations)


def noisy(values, sd, seed=1):
    return values + sd * np.random.default_rng(seed).normal(size=values.shape)


@pytest.fixture(scope="module")
def simulated():
    sites = scattered(700)
    return sites, matern_draws(sites, 60, 4000)[0]


@pytest.mark.parametrize("alpha", [1, 2, 3])
def test_likelihood_is_that_of_the_contrasts(alpha):
    rng, sites = np.random.default_rng(0), scattered(30)
    elements, values = Elements(FocusedHats(3), alpha, 92), rng.normal(size=(30, 4))
    logs = np.log([[1], [6000], [1]]) + 0.3 * rng.normal(size=(3, 92))
    noise, design = rng.uniform(0.1, 0.5, 30), elements.basis.evaluate(sites)
    prior = np.linalg.inv(Precision.of(elements, logs).matrix().toarray())
    contrasts = null_space(np.ones((1, 30)))
    covariance = contrasts.T @ (design @ prior @ design.T + np.diag(noise)) @ contrasts
    seen = contrasts.T @ values
    dense = np.linalg.slogdet(covariance)[1] + np.sum(seen * np.linalg.solve(covariance, seen)) / 4
    assert_allclose(Likelihood(elements, design, values)(logs, noise)[0], dense + np.log(30))


@pytest.mark.parametrize("count", [0, 1, 3])
def test_free_covariates_are_integrated_out(count):
    rng, basis = np.random.default_rng(0), FocusedHats(2)
    prior = ta.build("regulariser", "matern(range_km=8000)").matrix(basis)
    design, noise = basis.evaluate(scattered(30)), rng.uniform(0.1, 0.5, 30)
    covariates, values = rng.normal(size=(30, count)), rng.normal(size=(30, 4))
    fit = restricted_fit(
        values,
        design=design,
        covariates=covariates,
        noise=noise,
        prior=prior,
        prior_logdet=np.linalg.slogdet(prior.toarray())[1],
        analysis=ta.linalg.SparseCholesky(prior),
    )
    contrasts = null_space(covariates.T) if count else np.eye(30)
    covariance = design @ np.linalg.inv(prior.toarray()) @ design.T + np.diag(noise)
    covariance, seen = contrasts.T @ covariance @ contrasts, contrasts.T @ values
    logdet = np.linalg.slogdet(covariance)[1] + np.linalg.slogdet(covariates.T @ covariates)[1]
    assert_allclose(fit.covariance_logdet + fit.trend_logdet, logdet)
    assert_allclose(fit.squares, np.sum(seen * np.linalg.solve(covariance, seen)))


@pytest.mark.parametrize("words", ["alpha=1", "alpha=2", "alpha=3", "stationary=true", "sd=2"])
def test_gradient_matches_differences(words):
    rng, sites = np.random.default_rng(0), scattered(80)
    stated = np.where(np.arange(80) % 3, np.nan, 0.3)
    sites = ta.Sites(lat=sites.lat, lon=sites.lon, source=["a", "b"] * 40, uncertainty=stated)
    training = training_table(monthly(sites, rng.normal(size=(12, 80))))
    objective = _Objective(training, ta.build("method", f"gmrf(h=5, {words})"), True)
    v = 0.3 * rng.normal(size=objective.size)
    for direction in (rng.normal(size=len(v)), np.arange(len(v)) >= len(v) - 3):
        ahead, behind = (objective(v + step * direction)[0] for step in (1e-5, -1e-5))
        assert_allclose(objective(v)[1] @ direction, (ahead - behind) / 2e-5, rtol=1e-3)


def test_anisotropy_draws_correlation_out_along_parallels():
    basis = FocusedHats(16)
    logs = np.outer(np.log([2, 3000, 2]), np.ones(basis.size))
    precision = Precision.of(Elements(basis, 2, basis.size), logs).matrix()
    design = basis.evaluate(ta.Sites(lat=[0, 0, 10], lon=[18, 38, 18])).toarray()
    here, east, north = design @ ta.linalg.SparseCholesky(precision).factor(precision).solve(
        design[0]
    )
    assert_allclose(here, 4, rtol=0.1)
    assert_allclose(east, north, rtol=0.1)


@pytest.mark.parametrize("gaps", [0.0, 0.15])
def test_stationary_parameters_are_recovered(simulated, gaps):
    sites, fields = simulated
    values = noisy(3 * fields, 1.2) + np.arange(60)[:, None]
    values[np.random.default_rng(2).random(values.shape) < gaps] = np.nan
    method = learn(monthly(sites, values), "gmrf(stationary=true)")
    found = method.parameters(sites)
    assert_allclose(found["sd"], 3, rtol=0.1)
    assert_allclose(found["noise"], 1.2, rtol=0.15)
    assert_allclose(found["range_km"], 4000, rtol=0.15)


def test_a_varying_sd_and_each_sources_noise_are_recovered(simulated):
    sites, fields = simulated
    sd, is_poor = np.exp(0.7 * sites.xyz[:, 0]), np.arange(700) % 2 == 0
    sites = ta.Sites(lat=sites.lat, lon=sites.lon, source=np.where(is_poor, "poor", "good"))
    found = learn(monthly(sites, noisy(sd * fields[:30], 0.3 + 0.6 * is_poor))).parameters(sites)
    assert np.sqrt(np.mean(np.log(found["sd"] / sd) ** 2)) < 0.15
    assert_allclose(np.median(found["noise"][is_poor]), 0.9, rtol=0.1)
    assert_allclose(np.median(found["noise"][~is_poor]), 0.3, rtol=0.25)


def test_one_month_gives_roughly_the_parameters(simulated):
    sites, fields = simulated
    found = learn(monthly(sites, noisy(fields[:1], 0.3))).parameters(sites)
    assert_allclose(np.median(found["sd"]), 1, rtol=0.35)
    assert_allclose(np.median(found["range_km"]), 4000, rtol=0.35)


def test_the_model_ignores_row_order_units_offsets_and_one_more_month(simulated):
    sites, values = simulated[0], noisy(simulated[1], 0.3)
    values[np.random.default_rng(2).random(values.shape) < 0.05] = np.nan
    first = learn(monthly(sites, values[:48]), "gmrf(h=6)")
    order = np.random.default_rng(0).permutation(700)
    shuffled = ta.Sites(lat=sites.lat[order], lon=sites.lon[order])
    longer = monthly(shuffled, values[:49, order] + 0.01 * shuffled.xyz[:, 2])
    assert learn(longer, "gmrf(h=6)").fingerprint(sites) == first.fingerprint(sites)
    assert learn(monthly(sites, values), "gmrf(h=6)").fingerprint(sites) != first.fingerprint(sites)
    rescaled = pickle.loads(pickle.dumps(learn(monthly(sites, 1e-5 * values[:48]), "gmrf(h=6)")))
    assert_allclose(rescaled.solve(sites).weights(GLOBAL), first.solve(sites).weights(GLOBAL))


def test_the_spec_records_the_model_and_other_data_are_noticed(simulated):
    sites, fields = simulated
    with ta.collect_notes() as notes:
        spec = ta.build("method", "gmrf(h=5)").learn(monthly(sites, fields[:2])).spec
        again = ta.build("method", spec).learn(monthly(sites, fields[:2]))
    assert again.spec == spec
    assert [again.learnt in note for note in notes.values()] == [True]
    with ta.collect_notes() as notes:
        again.learn(monthly(sites, fields[2:4]))
    assert any("another Matérn model" in note for note in notes.values())


def test_a_smooth_sea_does_not_take_the_lands_weight():
    grid = scattered(2500)
    is_sea = np.abs(grid.lon) > 60
    sites = ta.Sites(lat=grid.lat, lon=grid.lon, is_sea=is_sea, source=np.where(is_sea, "s", "l"))
    sites = sites.take(is_sea | (np.arange(2500) % 3 == 0))
    waves = np.random.default_rng(0).normal(size=(24, 6))
    sea = 0.3 * waves @ np.sin(np.column_stack([3 * sites.xyz, 5 * sites.xyz + 1])).T
    values, land = sea, ~sites.is_sea
    values[:, land] = noisy(2 * matern_draws(sites.take(land), 24, 2500)[0], 0.4)
    weights = learn(monthly(sites, values)).solve(sites).weights(GLOBAL)
    assert weights[land].sum() > 0.8 / 3
    assert np.abs(weights).sum() < 1.3


def _awkward_records():
    rng, sites = np.random.default_rng(0), scattered(60)
    values = rng.normal(size=(40, 60))
    near = ta.Sites(lat=30 + rng.random(60) / 100, lon=rng.random(60) / 100)
    rain = rng.gamma(0.3, 100, values.shape) * (sites.lat > 0) * 1e-7
    absolute = 300 - np.abs(sites.lat) + 0.1 * values
    stated = monthly(sites, values)
    return {
        "constant": monthly(sites, np.full((3, 60), 14.2)),
        "zero": monthly(sites, np.zeros((40, 60))),
        "equal everywhere": monthly(sites, values[:, :1] * np.ones(60)),
        "one value": monthly(scattered(1), values[:1, :1]),
        "one site": monthly(scattered(1), values[:, :1]),
        "two sites": monthly(scattered(2), values[:, :2]),
        "one place": monthly(ta.Sites(lat=np.full(60, 90), lon=sites.lon), values),
        "one town": monthly(near, values),
        "no noise": monthly(sites, values[:, :3] @ sites.xyz.T),
        "ships": monthly(sites, np.where(np.arange(60) % 40 == np.c_[:40], values, np.nan)),
        "empty months": monthly(sites, np.where(np.c_[:40] % 3, np.nan, values)),
        "rain": monthly(sites, rain, variable=ta.Variable("rain", "kg m-2 s-1")),
        "absolute": monthly(sites, absolute),
        "outlier": monthly(sites, np.where(values > 3, -9999, values)),
        "exact": attrs.evolve(stated, uncertainty=np.zeros(len(stated.values))),
    }


@pytest.mark.parametrize("name", _awkward_records())
def test_awkward_records_give_estimates_within_the_data(name):
    observations = _awkward_records()[name]
    with ta.collect_notes():
        table = ta.average(observations, "gmrf(h=5)", anomalies="none", uncertainty=True).table
    table, values = table[table["sites"] > 0], observations.values
    margin = 0.1 * np.ptp(values) + 1e-9
    assert table["value"].between(values.min() - margin, values.max() + margin).all()
    assert (table["sigma"] > 0).all()
    assert (table["mu"] < 4).all()


def test_one_more_month_of_absolute_values_keeps_the_model():
    record = ta.synthetic_world(years=7, stations=200).observations
    times, values = record.times, record.to_matrix()
    with ta.collect_notes():
        specs = {
            ta.average(
                ta.Observations.from_matrix(record.sites, times[:n], values[:n]), "gmrf(h=5)"
            ).provenance["method"]
            for n in (74, 75)
        }
    assert len(specs) == 1
    assert "learnt=none" not in specs.pop()
