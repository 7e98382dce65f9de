import numpy as np
import pytest

import tempavg_core as ta
from support.masked_truth import kriging_weights
from support.networks import scattered


def test_the_defaults_are_the_yardstick():
    sites = scattered(400, seed=1)
    weights = ta.weights(sites, "kriging").table["weight"]
    np.testing.assert_allclose(weights, kriging_weights(sites), atol=1e-8)


@pytest.mark.parametrize("shape", ["exponential", "matern32", "gaussian"])
def test_the_field_integrates_to_the_estimate(shape):
    sites, values = scattered(150, seed=2), np.random.default_rng(2).normal(size=150)
    method = ta.build("method", f"kriging(basis=hats(h=4), shape={shape})")
    fit, qoi = method.solve(sites), ta.build("qoi", "band(south=10, north=70)")
    points, weights = qoi.quadrature(method.basis.spacing_km)
    assert fit.weights(qoi) @ values == pytest.approx(weights @ fit.field(values)(points))
    assert fit.weights(qoi).sum() == pytest.approx(1)


def test_without_a_nugget_kriging_the_sites_interpolates_them():
    sites, values = scattered(60, seed=3), np.random.default_rng(3).normal(size=60)
    fit = ta.build("method", "kriging(basis=mesh, nugget=0)").solve(sites)
    np.testing.assert_allclose(fit.field(values)(sites), values, atol=1e-7)


def test_too_many_nodes_are_refused_before_the_memory_is_taken():
    with pytest.raises(ta.TempavgError, match="over the limit"):
        ta.weights(scattered(30_000), "kriging(basis=mesh)")


def test_a_gaussian_bump_has_its_closed_form_mean():
    basis = ta.build("basis", "radial(h=1, range_km=2000, shape=gaussian)")
    concentration = (ta.sphere.EARTH_RADIUS_KM / 2000) ** 2
    mean = (1 - np.exp(-2 * concentration)) / (2 * concentration)
    np.testing.assert_allclose(basis.integrals(ta.build("qoi", "global")), [1] + 12 * [mean])
