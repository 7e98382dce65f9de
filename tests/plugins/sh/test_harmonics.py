import numpy as np
import pytest
from scipy import special

import tempavg_core as ta

GLOBE = ta.build("qoi", "global")


def scattered(count, seed=0):
    return ta.Sites.from_xyz(np.random.default_rng(seed).normal(size=(count, 3)))


def test_functions_agree_with_scipy_to_degree_120():
    sites = ta.Sites(lat=[90, -90, 89.99, 0, 37, -61], lon=[0, 0, 10, 180, -105, 33])
    degrees = np.repeat(np.arange(121), 2 * np.arange(121) + 1)
    orders = np.arange(121**2) - degrees * (degrees + 1)
    angles = np.radians(90 - sites.lat)[:, None], np.radians(sites.lon)[:, None]
    complex_values = special.sph_harm_y(degrees, np.abs(orders), *angles) * (-1.0) ** orders
    expected = np.where(orders < 0, complex_values.imag, complex_values.real)
    expected *= np.sqrt(4 * np.pi * np.where(orders == 0, 1, 2))
    basis = ta.build("basis", "sh(degree=120)")
    np.testing.assert_allclose(basis.evaluate(sites), expected, atol=1e-9)
    coefficients = np.random.default_rng(0).normal(size=basis.size)
    np.testing.assert_allclose(basis.combine(coefficients, sites), expected @ coefficients, 1e-8)


def test_integrals_over_a_band_are_those_of_legendre_polynomials():
    basis, degrees = ta.build("basis", "sh(degree=60)"), np.arange(1, 61)
    z = np.sin(np.radians([-80, 65]))
    primitive = special.eval_legendre(degrees[:, None] + 1, z)
    primitive -= special.eval_legendre(degrees[:, None] - 1, z)
    expected = np.eye(1, basis.size)[0]
    expected[degrees * (degrees + 1)] = np.diff(primitive)[:, 0] / np.sqrt(2 * degrees + 1)
    expected[1:] /= np.diff(z)
    band = ta.build("qoi", "band(south=-80, north=65)")
    # Positions are kept to 1e-10°, which turns a wave of order 60 by 1e-10.
    np.testing.assert_allclose(basis.integrals(band), expected, atol=1e-10)


def test_integrals_over_a_box_across_the_date_line():
    box = ta.build("qoi", "box(south=0, north=90, west=90, east=-90)")
    # The means of 1, y, z and x over that quarter of the sphere.
    expected = [1, 0, np.sqrt(3) / 2, -np.sqrt(3) / 2]
    np.testing.assert_allclose(
        ta.build("basis", "sh(degree=1)").integrals(box), expected, atol=1e-13
    )


def test_stiffness_agrees_with_finite_elements():
    basis, hats = ta.build("basis", "sh(degree=3)"), ta.build("basis", "hats(h=24)")
    at_nodes = basis.evaluate(hats.nodes())
    expected = at_nodes.T @ (hats.stiffness() @ at_nodes)
    np.testing.assert_allclose(basis.stiffness().toarray(), expected, rtol=0.01, atol=0.2)


@pytest.mark.parametrize("degree", [0, 1, 7, 20])
@pytest.mark.parametrize("regulariser", ["none", "laplace(strength=1)"])
def test_the_transform_solver_agrees_with_dense_algebra(degree, regulariser):
    sites = scattered(1500)
    method = ta.build("method", f"sh(degree={degree}, regulariser={regulariser})")
    design, kernel = method.basis.evaluate(sites), method.kernel.weights(sites, method.basis)
    normal = design.T @ (kernel[:, None] * design) + method.regulariser.matrix(method.basis)
    rule = np.linalg.solve(normal, design.T * kernel)
    qoi, values = ta.build("qoi", "point(lat=20, lon=50)"), np.cos(5 * sites.xyz[:, 0])
    fit = method.solve(sites)
    weights, target = fit.weights(qoi), method.basis.integrals(qoi)
    np.testing.assert_allclose(weights, target @ rule, atol=1e-11)
    np.testing.assert_allclose(fit.field(values)(sites), design @ rule @ values, atol=1e-10)
    misfit = np.abs(weights @ design - target).sum() / np.abs(target).sum()
    assert fit.residual(qoi, weights) == pytest.approx(misfit, abs=1e-11)


def test_degree_60_recovers_a_polynomial_of_that_degree():
    sites = ta.build("basis", "hats(h=28)").nodes()
    axis = np.array([2, -1, 2]) / 3
    fit = ta.build("method", "sh(degree=60)").solve(sites)
    assert fit.weights(GLOBE) @ (sites.xyz @ axis) ** 60 == pytest.approx(1 / 61, abs=1e-13)


def test_harmonics_improve_a_weak_method():
    sites = scattered(3000)
    values, mean = np.exp(2 * sites.xyz[:, 0]), np.sinh(2) / 2
    weak, improved = (
        abs(ta.weights(sites, spec).table["weight"] @ values - mean)
        for spec in ("grid(step_deg=30)", "sh(degree=8, kernel=grid(step_deg=30))")
    )
    assert improved < weak / 100


def test_too_few_sites_say_that_mu_is_infinite():
    with pytest.raises(ta.NoEstimate, match=r"50 sites .* 100 functions .* mu is infinite"):
        ta.weights(scattered(50), "sh(degree=9)")
    ring = ta.Sites(lat=np.full(200, 20), lon=np.arange(200))
    with pytest.raises(ta.NoEstimate, match="mu is infinite"):
        ta.weights(ring, "sh(degree=2)")


def test_the_remedies_in_the_warning_work():
    sites = scattered(2000)
    sites = sites.take(sites.lat > -35)
    (warning,) = ta.weights(sites, "sh(degree=9)").notes
    degree = int(warning.split("Use degree=")[1].split()[0])
    assert ta.weights(sites, f"sh(degree={degree})").notes == ()
    assert ta.weights(sites, f"sh(degree={degree + 1})").mu > 3
    assert "degree=auto" in warning
    assert ta.weights(sites, "sh(degree=9, regulariser=laplace(strength=1))").notes == ()


def test_a_huge_degree_is_refused_before_memory_is_taken():
    with pytest.raises(ta.TempavgError, match="over the limit"):
        ta.weights(scattered(10), "sh(degree=300, regulariser=laplace)")


def test_catchments_are_near_voronoi_areas():
    from scipy.spatial import SphericalVoronoi

    sites = scattered(60)
    areas = SphericalVoronoi(sites.xyz).calculate_areas()
    weights = ta.build("kernel", "catchment").weights(sites, None)
    assert np.abs(weights - areas / areas.mean()).mean() < 0.1


def test_twins_share_a_catchment_in_any_order():
    sites = ta.Sites(lat=[90, -90, -90], lon=[0, 0, 0])
    kernel = ta.build("kernel", "catchment")
    np.testing.assert_allclose(kernel.weights(sites, None), [1.5, 0.75, 0.75])
    np.testing.assert_allclose(kernel.weights(sites.take([2, 0, 1]), None), [0.75, 1.5, 0.75])


def test_the_warning_blames_a_small_region_and_not_a_good_network():
    sites, spec = scattered(3000), "sh(degree=12)"
    (warning,) = ta.weights(sites, spec, qoi="point(lat=10, lon=20)").notes
    assert "region is small" in warning
    assert "cannot carry" not in warning


def test_the_expected_error_is_that_of_the_exponential_covariance():
    from tempavg_sh._degree import expected_error

    sites = scattered(400)
    sites = sites.take(sites.lat > -40)
    weights, scale = np.full(len(sites), 1 / len(sites)), 900 / 6371
    covariance = np.exp(-ta.sphere.distance_km(sites.xyz[:, None], sites.xyz) / 900)
    of_mean = scale**2 / 2 / (1 + scale**2) * (1 + np.exp(-np.pi / scale))
    variance = weights @ covariance @ weights - of_mean + 0.1 * weights @ weights
    assert expected_error(sites, weights) == pytest.approx(np.sqrt(variance), rel=0.02)


@pytest.mark.parametrize("form", ["sh(degree={})", "l1(basis=sh(degree={}))"])
def test_auto_follows_the_network_and_says_what_it_chose(form):
    sites, degrees = scattered(1500), []
    for network in (sites, sites.take(sites.lat > -35), sites.take([0, 1])):
        rule = ta.weights(network, form.format("auto"))
        degrees.append(int(rule.notes[0].split("chose degree ")[1].split(",")[0]))
        fixed = ta.weights(network, form.format(degrees[-1]))
        np.testing.assert_array_equal(rule.table["weight"], fixed.table["weight"])
        assert rule.mu < 2.1
    assert degrees[0] >= 12
    assert degrees[1] <= 2
    assert degrees[2] == 0
