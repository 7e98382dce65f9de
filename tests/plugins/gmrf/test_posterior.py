"""The posterior against dense ordinary kriging."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tempavg_core as ta
from support.networks import scattered
from tempavg_gmrf._mesh import Focus, FocusedHats

SITES, PLACES = scattered(60), scattered(40, seed=1)
VALUES = np.random.default_rng(0).normal(size=60) + 15


def composed(basis="hats(h=4)", alpha=2, kernel="noise(sd=0.4)"):
    return ta.compose(basis, kernel, f"matern(range_km=6000, sd=1.5, alpha={alpha})", "free_mean")


def kriging(method, targets):
    """Weights and error covariance for the rows of `targets`, with a Lagrange multiplier."""
    design = ta.Problem(
        sites=SITES, basis=method.basis, kernel=method.kernel, regulariser=method.regulariser
    ).design
    prior = np.linalg.inv(method.regulariser.matrix(method.basis).toarray())
    system = np.ones((61, 61))
    system[:60, :60], system[60, 60] = design @ prior @ design.T + 0.16 * np.eye(60), 0
    right = np.vstack([design @ prior @ targets.T, np.ones(targets.shape[0])])
    answer = np.linalg.solve(system, right)
    return answer[:60], targets @ prior @ targets.T - right.T @ answer


@pytest.mark.parametrize("alpha", [1, 2, 3])
@pytest.mark.parametrize("qoi", ["global", "band(south=30)", "point(lat=10, lon=20)"])
def test_weights_and_sd_of_a_qoi(alpha, qoi):
    method, qoi = composed(alpha=alpha), ta.build("qoi", qoi)
    weights, covariance = kriging(method, method.basis.integrals(qoi)[None])
    fit = method.solve(SITES)
    assert_allclose(fit.weights(qoi), weights[:, 0], atol=1e-10)
    assert_allclose(fit.sd(qoi) ** 2, covariance[0, 0], rtol=1e-8)


class Harmonics(ta.Basis):
    """A dense basis whose penalty is diagonal, so that the sites couple what it does not."""

    def evaluate(self, sites):
        return np.sqrt(3 / 4 / np.pi) * sites.xyz

    def mass(self):
        return np.ones(3)

    def stiffness(self):
        return 2 * np.eye(3)


@pytest.mark.parametrize("basis", ["hats(h=4)", Harmonics()], ids=["hats", "dense"])
def test_field_and_its_sd(basis):
    method = composed(basis)
    weights, covariance = kriging(method, method.basis.evaluate(PLACES))
    fit = method.solve(SITES)
    assert_allclose(fit.field(VALUES)(PLACES), VALUES @ weights, atol=1e-9)
    assert_allclose(fit.field_sd(PLACES) ** 2, covariance.diagonal(), rtol=1e-8)


def test_field_sd_where_the_factor_lacks_the_covariances():
    method = ta.compose("hats(h=4)", "noise(sd=0.4)", "ridge(strength=1)", "free_mean")
    _, covariance = kriging(method, method.basis.evaluate(PLACES))
    assert_allclose(method.solve(SITES).field_sd(PLACES) ** 2, covariance.diagonal(), rtol=1e-8)


def test_samples_have_the_posterior_moments_and_follow_the_seed():
    method = composed()
    weights, covariance = kriging(method, method.basis.evaluate(PLACES))
    fit, sd = method.solve(SITES), np.sqrt(covariance.diagonal())
    draws = fit.samples(VALUES, PLACES, count=20_000, seed=3)
    assert np.abs((draws.mean(axis=0) - VALUES @ weights) / sd).max() < 4 / np.sqrt(20_000)
    assert np.abs((np.cov(draws.T) - covariance) / np.outer(sd, sd)).max() < 0.04
    assert_allclose(fit.samples(VALUES, PLACES.take([5]), count=2, seed=3), draws[:2, [5]])
    assert not np.allclose(fit.samples(VALUES, PLACES, seed=4), draws[0])


@pytest.mark.parametrize("alpha", [1, 2, 3])
def test_gmrf_with_given_parameters_is_the_composition(alpha):
    named = ta.weights(SITES, f"gmrf(h=4, alpha={alpha}, range_km=6000, sd=1.5, noise=0.4)")
    plain = ta.weights(SITES, composed(alpha=alpha))
    assert_allclose(named.table["weight"], plain.table["weight"], atol=1e-6)


def test_noise_prefers_a_stated_uncertainty_then_the_source():
    sites = ta.Sites(
        lat=np.zeros(5),
        lon=np.arange(5),
        source=["ship", "buoy", "buoy", "ship", "ship"],
        uncertainty=[np.nan, np.nan, 2, -99, 0],
    )
    kernel = ta.build("kernel", 'noise(sd=0.5, sources=[["buoy", 0.1]])')
    assert_allclose(kernel.weights(sites, None), [4, 100, 0.25, 4, 4e6])
    with pytest.raises(ta.TempavgError, match="buoy"):
        ta.build("kernel", 'noise(sources=[["buoy", 0]])')


@pytest.mark.parametrize("basis", ["hats(h=4)", "sh(degree=4)"])
def test_a_penalty_that_leaves_constants_free_gives_the_plain_posterior(basis):
    fit, qoi = ta.compose(basis, "noise", "laplace", "free_mean").solve(SITES), ta.choose_qoi()
    problem, identity = fit.problem, np.eye(fit.problem.basis.size)
    design, target = problem.design @ identity, problem.target(qoi)
    covariance = np.linalg.inv(design.T @ design / 0.09 + problem.penalty @ identity)
    assert_allclose(fit.weights(qoi), design @ covariance @ target / 0.09, atol=1e-10)
    assert_allclose(fit.sd(qoi) ** 2, target @ covariance @ target)
    assert_allclose(fit.field(VALUES)(SITES), design @ covariance @ design.T @ VALUES / 0.09)


def test_a_focused_mesh_is_fine_at_its_centre_and_still_interpolates():
    basis = FocusedHats(16, Focus(31.0, -99.0, 4.0))
    centre = basis.evaluate(ta.Sites(lat=31, lon=-99))
    assert_allclose(centre @ basis.mass() / (4 * np.pi / basis.size), 1 / 16, rtol=0.25)
    assert_allclose(basis.mass().sum(), 4 * np.pi)
    assert_array_equal(basis.evaluate(basis.nodes()).argmax(axis=1), np.arange(basis.size))
    assert_allclose(basis.evaluate(PLACES) @ basis.vertices, PLACES.xyz, atol=0.02)
