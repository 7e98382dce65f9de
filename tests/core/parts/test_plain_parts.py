import numpy as np
import pytest

import tempavg_core as ta
from support.networks import scattered

GLOBE = ta.build("qoi", "global")


@pytest.mark.parametrize(
    ("spec", "area"),
    [
        ("box(south=-10, north=10, west=170, east=-170)", 0.009647),
        ("box(south=-10, north=10, west=170, east=190)", 0.009647),
        ("band(south=-90, north=-60)", 0.066987),
        ("box(south=-90, north=90, west=0, east=360)", 1),
    ],
)
def test_areas(spec, area):
    qoi = ta.build("qoi", spec)
    points, weights = GLOBE.quadrature(40)
    assert qoi.area == pytest.approx(area, abs=5e-7)
    assert weights @ qoi.contains(points) == pytest.approx(area, rel=0.04)


def test_the_mean_over_a_box_has_its_closed_form():
    points, weights = ta.build("qoi", "box(south=0, north=30, west=150, east=-150)").quadrature(300)
    x, _, z = points.xyz.T
    assert weights @ z == pytest.approx(0.25)
    assert weights @ x == pytest.approx(-3 / np.pi * (np.pi / 12 + np.sqrt(3) / 8) / 0.5)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("band(south=10, north=10)", "empty"),
        ("box(south=0, north=1, west=5, east=5)", "empty"),
        ("point(lat=95, lon=0)", "lat.*90"),
    ],
)
def test_impossible_regions(spec, cause):
    with pytest.raises(ta.TempavgError, match=cause):
        ta.build("qoi", spec)


@pytest.mark.parametrize("solver", ["cholesky", "pcg"])
@pytest.mark.parametrize("regulariser", ["laplace(strength=0.1)", "ridge(strength=0.1)"])
@pytest.mark.parametrize("h", [2, 7])
def test_weights_and_coefficients_match_dense_algebra(h, regulariser, solver):
    sites, values = scattered(300), np.random.default_rng(1).normal(size=300)
    method = ta.compose(f"hats(h={h})", "density(radius_km=1000)", regulariser, solver)
    design = method.basis.evaluate(sites).toarray()
    kernel = 1 / (ta.sphere.distance_km(sites.xyz[:, None], sites.xyz) <= 1000).sum(axis=1)
    normal = design.T @ np.diag(kernel) @ design + method.regulariser.matrix(method.basis).toarray()
    to_coefficients = np.linalg.solve(normal, design.T * kernel)
    fit = method.solve(sites)
    np.testing.assert_allclose(fit.coefficients(values), to_coefficients @ values, atol=1e-7)
    expected = method.basis.integrals(GLOBE) @ to_coefficients
    np.testing.assert_allclose(fit.weights(GLOBE), expected, atol=1e-10)


@pytest.mark.parametrize("solver", ["cholesky", "pcg"])
@pytest.mark.parametrize("count", [5, 36])
def test_too_few_sites_name_the_remedy(count, solver):
    with pytest.raises(ta.NoEstimate, match=r"mu is infinite.*regulariser=laplace"):
        ta.weights(scattered(count), ta.compose("hats(h=2)", solver=solver))


def test_a_method_serves_as_a_kernel():
    sites, inner = scattered(200), "compose(basis=hats(h=1))"
    kernel = ta.build("kernel", inner).weights(sites, None)
    np.testing.assert_allclose(kernel / 200, ta.weights(sites, inner).table["weight"])


def test_an_impossible_pair_is_refused_with_both_names():
    class Flat(ta.Basis):
        def evaluate(self, sites):
            return np.ones((len(sites), 1))

    with pytest.raises(ta.TempavgError, match=r"local_regression.*Flat.*nodes"):
        ta.compose(Flat(), solver="local_regression")


def test_coverage_matches_brute_force_and_the_area_of_a_cap():
    sites, (points, weights) = scattered(80), GLOBE.quadrature(150)
    near = (points.xyz @ sites.xyz.T).max(axis=1) >= np.cos(1200 / 6371)
    assert ta.coverage(sites, GLOBE) == pytest.approx(weights @ near)
    cap = (1 - np.cos(1200 / 6371)) / 2
    assert ta.coverage(ta.Sites(lat=33, lon=180), GLOBE) == pytest.approx(cap, rel=0.02)
