"""Rules of the release that a small slip would undo without changing a typical result."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tempavg_core as ta
from support.networks import OCTAHEDRON, months, scattered
from support.random_fields import matern_draws, monthly

INVERSE_VARIANCE_MEAN = "sh(degree=0, kernel=noise)"


def test_southern_sea_ice_goes_to_the_land_sites():
    lat, lon = np.mgrid[-88:90:4, -178:180:4].reshape(2, -1)
    is_sea = ~ta.choose_qoi(region="land").contains(ta.Sites(lat=lat, lon=lon))
    sites = ta.Sites(lat=lat, lon=lon, is_sea=is_sea)
    blend = ta.build("method", "blend(land=grid, sea=grid)")

    def land_weight(network):
        return blend.solve(network).weights(ta.choose_qoi())[~network.is_sea].sum()

    frozen = is_sea & (lat < -58)
    areas = np.cos(np.radians(lat)) / np.cos(np.radians(lat)).sum()
    gained = land_weight(sites.take(~frozen)) - land_weight(sites)
    assert gained == pytest.approx(areas[frozen].sum(), rel=0.1)


def test_error_bars_far_from_all_sites_allow_for_unknown_parameters():
    """There gmrf's own posterior takes a short range, and the error bars a long one."""
    sites = scattered(300)
    sites = sites.take(sites.lat > 10)
    values = matern_draws(sites, 24, 3000)[0]
    observations = monthly(sites, values + 0.2 * np.random.default_rng(0).normal(size=values.shape))
    method = ta.build("method", "gmrf(h=6)").learn(observations)
    near, far = qois = [ta.build("qoi", qoi) for qoi in ("band(south=30)", "band(north=-30)")]
    series = ta.average_many(observations, method, qois=qois, anomalies="none", uncertainty=True)
    sigma_near, sigma_far = (one.table["sigma"].mean() for one in series)
    fit = method.solve(sites)
    assert (sigma_far / fit.sd(far)) / (sigma_near / fit.sd(near)) > 1.25


def test_error_bars_follow_a_slow_change_in_the_variance():
    # With half of the globe empty, the error is that of the field and not of the noise.
    sites = scattered(200)
    sites = sites.take(sites.lat > 0)
    values = matern_draws(sites, 480, 4000)[0] * np.where(np.c_[:480] < 240, 2, 1)
    method = "gmrf(h=4, stationary=true)"
    series = ta.average(monthly(sites, values), method, anomalies="none", uncertainty=True)
    sigma = series.table["sigma"].to_numpy()
    assert sigma[:120].mean() / sigma[-120:].mean() == pytest.approx(2, rel=0.15)


def stated(*uncertainties):
    """The values 0 to 5 in each month, with these uncertainties, and their best means."""
    sds = np.array(uncertainties, dtype=float)
    values = np.tile(np.arange(6.0), (len(sds), 1))
    times = months("2000-01", len(sds))
    observations = ta.Observations.from_matrix(OCTAHEDRON, times, values, uncertainty=sds.ravel())
    return observations, np.average(values, axis=1, weights=sds**-2)


def test_equal_sites_with_other_uncertainties_are_another_network():
    observations, means = stated([1, 1, 1, 1, 1, 1], [1, 1, 1, 1, 1, 0.1])
    series = ta.average(observations, INVERSE_VARIANCE_MEAN, anomalies="none")
    assert_allclose(series.table["value"], means)


def test_the_cache_tells_uncertainties_apart(tmp_path):
    for observations, means in stated([1, 1, 1, 1, 1, 1]), stated([1, 1, 1, 1, 1, 0.1]):
        series = ta.average(observations, INVERSE_VARIANCE_MEAN, anomalies="none", cache=tmp_path)
        assert_allclose(series.table["value"], means)
    assert any(tmp_path.iterdir())


@pytest.mark.parametrize(("length", "needed"), [(4, 2), (5, 3), (30, 15)])
def test_half_of_the_base_years_are_enough_for_a_baseline(length, needed):
    years_reported = np.array([length, length, length, needed + 1, needed, needed - 1])
    values = np.where(np.c_[: 12 * length] < 12 * years_reported, 1.0, np.nan)
    observations = ta.Observations.from_matrix(OCTAHEDRON, months("1951-01", 12 * length), values)
    anomalies = ta.anomalies(observations, "baseline", base=(1951, 1950 + length))
    assert np.unique(anomalies.site_index).tolist() == [0, 1, 2, 3, 4]
