"""Two correlated fields, against dense algebra and worlds whose coupling is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tempavg_core as ta
from support.networks import scattered
from support.random_fields import matern_draws, monthly

LAND = ta.choose_qoi(region="land")
AIR = "range_km=5000, sd=1.5"
SEA = "range_km=8000, sd=0.5"
FIXED = (
    "coupled(h=4, correlation=0.6, contrast=0.7, "
    f"air=gmrf({AIR}, noise=0.3), sea=gmrf({SEA}, noise=0.1))"
)
COARSE = "coupled(h=6, air=gmrf(h=6, stationary=true), sea=gmrf(h=6, stationary=true))"


def on_earth(count, seed=0):
    places = scattered(count, seed=seed)
    return ta.Sites(lat=places.lat, lon=places.lon, is_sea=~LAND.contains(places))


def two_fields(correlation, sites, steps=60):
    first, second = (matern_draws(sites, steps, 6000, seed)[0] for seed in (1, 2))
    water = correlation * first + np.sqrt(1 - correlation**2) * second
    noise = 0.1 * np.random.default_rng(3).normal(size=first.shape)
    return np.where(sites.is_sea, 0.5 * water, first) + noise


def dense_posterior(sites, places):
    """Weights and sd at places, from the covariance that the two equations of the fields imply."""
    hats = ta.build("basis", "hats(h=4)")
    rho = 0.6 ** (1 + 1 / (1 + np.exp((57 - np.abs(hats.nodes().lat)) / 5)))
    air, sea = (
        np.linalg.inv(ta.build("regulariser", f"matern({one})").root(hats).toarray().T)
        for one in (AIR, SEA)
    )

    def loadings(at):
        """On the air's noise, the water's own noise, and the contrast."""
        values = hats.evaluate(at).toarray()
        wet = at.is_sea[:, None]
        shared = np.where(wet, rho * (values @ sea), values @ air)
        return np.hstack([shared, wet * np.sqrt(1 - rho**2) * (values @ sea), wet * 0.7])

    seen = loadings(sites)
    wanted = loadings(places)
    among = seen @ seen.T + np.diag(np.where(sites.is_sea, 0.1, 0.3) ** 2)
    ones = np.ones((len(sites), 1))
    right = np.vstack([seen @ wanted.T, np.ones(len(places))])
    answer = np.linalg.solve(np.block([[among, ones], [ones.T, 0]]), right)
    return answer[:-1], np.sqrt(np.sum(wanted**2, axis=1) - np.sum(right * answer, axis=0))


def test_weights_field_and_sd_are_those_of_dense_cokriging():
    sites = on_earth(80)
    places = on_earth(30, seed=1)
    places = places.take(np.abs(places.lat) < 60)
    values = np.random.default_rng(0).normal(size=80)
    weights, sd = dense_posterior(sites, places)
    fit = ta.build("method", FIXED).solve(sites)
    # gmrf interpolates the sd of a unit field in a table, where matern sums its series.
    assert_allclose(fit.field(values)(places), values @ weights, atol=1e-5)
    assert_allclose(fit.field_sd(places), sd, rtol=1e-4)
    for k in (np.argmax(places.is_sea), np.argmin(places.is_sea)):
        point = ta.build("qoi", f"point(lat={places.lat[k]}, lon={places.lon[k]})")
        assert_allclose(fit.weights(point), weights[:, k], atol=1e-5)
        assert fit.sd(point) == pytest.approx(sd[k], rel=1e-4)


@pytest.mark.parametrize("correlation", [0.0, 0.6])
def test_the_correlation_and_the_contrast_are_learnt_and_the_spec_repeats_them(correlation):
    sites = on_earth(400)
    drift = np.outer(np.linspace(-3, 3, 60), sites.is_sea)
    observations = monthly(sites, two_fields(correlation, sites) + drift)
    method = ta.build("method", COARSE).learn(observations)
    assert method.correlation == pytest.approx(correlation, abs=0.1)
    assert method.contrast == pytest.approx(np.sqrt(3), rel=0.15)
    assert ta.build("method", method.spec).learn(observations).spec == method.spec


@pytest.mark.parametrize(("buoys", "reason"), [(300, "correlation of 0.9"), (4, "too few sites")])
def test_one_field_or_a_few_buoys_give_gmrf(buoys, reason):
    sites = on_earth(400)
    sites = ta.Sites.concatenate([sites.take(~sites.is_sea | (np.cumsum(sites.is_sea) <= buoys))])
    noise = 0.1 * np.random.default_rng(3).normal(size=(60, len(sites)))
    observations = monthly(sites, matern_draws(sites, 60, 6000)[0] + noise)
    series = ta.average(observations, COARSE, anomalies="none")
    pooled = ta.average(observations, "gmrf(h=6, stationary=true)", anomalies="none")
    assert_allclose(series.table["value"], pooled.table["value"])
    assert any(reason in note for note in series.notes)


def test_a_step_without_sea_sites_takes_the_sea_from_the_air():
    sites = on_earth(80)
    weights = ta.build("method", FIXED).solve(sites.take(~sites.is_sea)).weights(ta.choose_qoi())
    assert weights.sum() == pytest.approx(1)


def test_a_correlation_is_refused_without_sea_sites():
    with pytest.raises(ta.TempavgError, match="both stations and sea sites"):
        ta.average(monthly(scattered(9), np.eye(9)), "coupled(correlation=0.5)", anomalies="none")
