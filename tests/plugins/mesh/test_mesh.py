import pickle

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import tempavg_core as ta
from support.networks import OCTAHEDRON, scattered

GLOBE = ta.build("qoi", "global")
STATE = ta.build("qoi", "box(south=26, north=36, west=-106, east=-94)")


def weights(sites, qoi=GLOBE, method="mesh"):
    return ta.build("method", method).solve(sites).weights(qoi)


def within(south, north, west, east, count, seed=0):
    rng = np.random.default_rng(seed)
    return ta.Sites(lat=rng.uniform(south, north, count), lon=rng.uniform(west, east, count))


NETWORKS = {
    "global": scattered(60),
    "hemisphere": within(1, 90, -180, 180, 60),
    "state": within(28, 35, -104, -96, 40),
    "meridian": ta.Sites(lat=[-20, 0, 10, 30, 31], lon=[-100] * 5),
    "three": ta.Sites(lat=[30, 31, 33], lon=[-100, -97, -99]),
    "one": ta.Sites(lat=[30], lon=[-100]),
}


def test_twins_share_their_weight():
    np.testing.assert_allclose(
        12 * weights(OCTAHEDRON.take([0, 1, 2, 3, 4, 5, 2])), [2, 2, 1, 2, 2, 2, 1]
    )


def test_weights_are_close_to_a_third_of_each_triangle():
    sites = scattered(2000)
    triangles = ConvexHull(sites.xyz).simplices
    thirds = ta.sphere.triangle_areas(*sites.xyz[triangles.T]).repeat(3) / (12 * np.pi)
    np.testing.assert_allclose(weights(sites), np.bincount(triangles.ravel(), thirds), rtol=3e-3)


def test_a_regular_grid_with_poles_and_twins_ignores_order_convention_and_inventory():
    lat, lon = np.mgrid[-90:91:2, 0:361:2].reshape(2, -1)
    expected = weights(ta.Sites(lat=lat, lon=lon))
    assert expected.sum() == pytest.approx(1, abs=1e-13)
    rng = np.random.default_rng(0)
    order = rng.permutation(len(lat))
    shuffled = ta.Sites(lat=lat[order], lon=lon[order] - 360 * rng.integers(2, size=len(lat)))
    np.testing.assert_array_equal(weights(shuffled), expected[order])
    inventory = ta.Sites.concatenate([scattered(500), shuffled])
    np.testing.assert_array_equal(weights(inventory.take(slice(500, None))), expected[order])
    # Every cell is cut the same way, so the sites of a row are alike.
    rows = expected.reshape(91, 181)[:, 1:-1]
    np.testing.assert_allclose(rows, np.broadcast_to(rows[:, :1], rows.shape), rtol=1e-6)


@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        ([30, 32], [4, 7]),
        ([30, -30], [0, 180]),
        ([0, 0, 0], [0, 120, 240]),
        ([0] * 36, range(0, 360, 10)),
        ([45] * 5, range(0, 360, 72)),
        ([0, 90, 0, -90], [0, 0, 180, 0]),
    ],
)
def test_sites_that_are_alike_on_one_circle_weigh_the_same(lat, lon):
    np.testing.assert_allclose(weights(ta.Sites(lat=lat, lon=list(lon))), 1 / len(lat), rtol=1e-9)


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize("qoi", [GLOBE, STATE, ta.build("qoi", "point(lat=-40, lon=70)")])
def test_the_estimate_is_the_integral_of_a_bounded_interpolant(name, qoi):
    sites = NETWORKS[name]
    values = np.random.default_rng(1).normal(size=len(sites))
    fit = ta.build("method", "mesh").solve(sites)
    field, rule = fit.field(values), fit.weights(qoi)
    points, areas = qoi.quadrature(60.0)
    np.testing.assert_allclose(field(sites), values, atol=1e-9)
    assert np.abs(field(points)).max() <= np.abs(values).max() + 1e-12
    assert rule.min() >= 0
    assert rule.sum() == pytest.approx(1, abs=1e-12)
    assert rule @ values == pytest.approx(areas @ field(points), abs=2e-4)
    design = fit.problem.basis.evaluate(points.take(slice(None, None, 97)))
    np.testing.assert_allclose(design @ fit.coefficients(values), field(points)[::97], atol=1e-12)


def test_outside_the_sites_the_field_goes_from_the_nearest_values_to_their_mean():
    lat, lon = np.mgrid[28:36, -104:-96].reshape(2, -1)
    fit = ta.build("method", "mesh").solve(ta.Sites(lat=lat, lon=lon))
    north, far = fit.field(lat)(ta.Sites(lat=[35.5, -30], lon=[-100.5, 80]))
    assert north == pytest.approx(35, abs=0.1)
    assert far == pytest.approx(fit.weights(GLOBE) @ lat)


def test_every_site_of_a_dense_regional_network_counts():
    sites = within(25, 37, -107, -93, 6000)
    assert np.mean(weights(sites, STATE)[STATE.contains(sites)] > 0) > 0.999


def test_the_error_on_a_smooth_field_falls_with_the_square_of_the_spacing():
    places = scattered(2000, seed=9)
    errors = []
    for count in (500, 8000):
        sites = scattered(count)
        field = ta.build("method", "mesh").solve(sites).field(np.exp(sites.xyz[:, 0]))
        errors.append(np.abs(field(places) - np.exp(places.xyz[:, 0])).mean())
    assert errors[0] / errors[1] == pytest.approx(16, rel=0.2)


def test_stiffness_mass_and_nodes_integrate_a_harmonic():
    basis = ta.build("basis", "mesh").for_network(scattered(4000))
    z = basis.nodes().xyz[:, 2]
    assert basis.mass() @ z**2 == pytest.approx(4 * np.pi / 3, rel=0.01)
    assert z @ basis.stiffness() @ z == pytest.approx(8 * np.pi / 3, rel=0.01)


@pytest.mark.parametrize("name", NETWORKS)
def test_the_basis_can_be_smoothed(name):
    rule = weights(NETWORKS[name], STATE, "compose(basis=mesh, regulariser=laplace(strength=1))")
    assert rule.sum() == pytest.approx(1, abs=1e-9)


def test_the_basis_needs_a_network():
    basis = pickle.loads(pickle.dumps(ta.build("basis", "mesh")))
    with pytest.raises(ta.TempavgError, match="for_network"):
        basis.evaluate(OCTAHEDRON)
    with pytest.raises(ta.NoEstimate):
        basis.for_network(OCTAHEDRON.take([]))


def test_four_sites_in_one_country_warn_of_their_coverage(tempavg, tmp_path):
    path = tmp_path / "sites.csv"
    path.write_text("station,lat,lon\na,48,2\nb,44,5\nc,45,-1\nd,49,7\n")
    result = tempavg("weights", path)
    assert sum(float(line.split(",")[3]) for line in result.stdout.split()[1:]) == pytest.approx(1)
    assert "coverage is only" in result.stderr
