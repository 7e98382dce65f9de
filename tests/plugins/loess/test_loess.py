import attrs
import numpy as np
import pytest

import tempavg_core as ta
from support.networks import OCTAHEDRON, scattered

GLOBE = ta.build("qoi", "global")


def solve(method, sites):
    return ta.build("method", method).solve(sites)


def smoother(fit):
    """The matrix from the sites' values to the nodes'."""
    return np.column_stack([fit.coefficients(unit) for unit in np.eye(len(fit.problem.sites))])


@pytest.mark.parametrize("order", [0, 1])
def test_each_node_is_a_weighted_regression_on_its_nearest_sites(order):
    sites = scattered(400)
    fit = solve(f"loess(h=3, range_km=1500, order={order})", sites)
    rows = smoother(fit)
    for node, row in zip(fit.problem.basis.nodes().xyz, rows, strict=True):
        distance = ta.sphere.distance_km(node, sites.xyz)
        near = np.argsort(distance)[:20]
        tangents = np.linalg.svd(node[None])[2][1:].T
        plane = sites.xyz[near] @ tangents / np.cos(distance[near] / 6371 / 2)[:, None]
        root = np.exp(-distance[near] / 3000)
        design = np.column_stack([np.ones(20), plane])[:, : 1 + 2 * order]
        expected = np.zeros(400)
        expected[near] = np.linalg.pinv(root[:, None] * design)[0] * root
        np.testing.assert_allclose(row, expected, atol=1e-8)
    np.testing.assert_allclose(fit.weights(GLOBE), fit.problem.target(GLOBE) @ rows, atol=1e-15)


@pytest.mark.parametrize("qoi", ["global", "box(south=-10, north=10, west=170, east=-170)"])
def test_the_estimate_is_the_integral_of_the_field(qoi):
    sites, qoi = scattered(500), ta.build("qoi", qoi)
    values = np.random.default_rng(1).normal(size=500)
    fit = solve("loess(h=6)", sites)
    points, areas = qoi.quadrature(80.0)
    assert fit.weights(qoi) @ values == pytest.approx(areas @ fit.field(values)(points), abs=2e-4)


def test_a_plane_follows_a_gradient_better_than_a_mean():
    sites, errors = scattered(20_000), []
    for order in (0, 1):
        fit = solve(f"loess(h=6, order={order})", sites)
        errors.append(
            np.std(fit.coefficients(sites.xyz[:, 0]) - fit.problem.basis.nodes().xyz[:, 0])
        )
    assert errors[1] < errors[0] / 5


@pytest.mark.parametrize(
    "sites",
    [
        ta.Sites(lat=[10], lon=[20]),
        ta.Sites(lat=[10] * 30, lon=[20] * 30),
        ta.Sites(lat=[10, 10.000001], lon=[20, 20]),
        ta.Sites(lat=np.zeros(50), lon=np.arange(50.0)),
        ta.Sites(lat=np.arange(50.0), lon=1e-7 * np.arange(50) ** 2),
        ta.Sites(lat=[48, 44, 45, 49], lon=[2, 5, -1, 7]),
        OCTAHEDRON,
    ],
    ids=["one", "twins", "near twins", "equator", "nearly a line", "one country", "octahedron"],
)
def test_collinear_or_far_neighbours_cannot_blow_up(sites):
    rows = smoother(solve("loess(h=8)", sites))
    np.testing.assert_allclose(rows.sum(axis=1), 1, atol=1e-9)
    assert np.abs(rows).sum(axis=1).max() <= np.sqrt(2) + 1e-9


def test_ties_are_all_taken_so_order_and_convention_do_not_matter():
    lat, lon = np.mgrid[-90:91:4, 0:361:4].reshape(2, -1)
    order = np.random.default_rng(0).permutation(len(lat))
    expected = solve("loess", ta.Sites(lat=lat, lon=lon)).weights(GLOBE)
    shuffled = solve("loess", ta.Sites(lat=lat[order], lon=lon[order] - 360)).weights(GLOBE)
    np.testing.assert_allclose(shuffled, expected[order], atol=1e-13)
    np.testing.assert_allclose(expected[lon == 0], expected[lon == 360], atol=1e-13)


@pytest.mark.parametrize("share", [0.9, 0.3, 0.02])
def test_the_rest_of_the_inventory_does_not_matter(share):
    inventory, rng = scattered(6000), np.random.default_rng(1)
    rows = np.flatnonzero((rng.random(6000) < share) & (inventory.lat > -50))
    for chosen in (rng.permutation(rows), np.r_[rows, rows[:5]]):
        sites = inventory.take(chosen)
        alone = solve("loess(h=8)", ta.Sites(lat=sites.lat, lon=sites.lon)).weights(GLOBE)
        np.testing.assert_allclose(solve("loess(h=8)", sites).weights(GLOBE), alone, atol=1e-12)


def test_nodes_that_the_kernel_does_not_reach_take_the_nearest_value_with_a_note():
    @attrs.frozen
    class Disc(ta.DistanceKernel):
        def decay(self, distance_km):
            return distance_km < 100

    sites = scattered(12)
    with ta.collect_notes() as notes:
        fit = ta.compose("hats(h=4)", Disc(), solver="local_regression").solve(sites)
    nearest = np.argmax(fit.problem.basis.nodes().xyz @ sites.xyz.T, axis=1)
    np.testing.assert_allclose(fit.coefficients(np.arange(12.0)), nearest, atol=1e-9)
    assert "reaches no site" in notes["unreached nodes"]


@pytest.mark.parametrize("basis", ["fem(h=3, p=3)", "mesh"])
def test_the_solver_serves_any_basis_with_nodes(basis):
    sites = scattered(3000)
    rule = ta.compose(basis, "exponential", solver="local_regression").solve(sites).weights(GLOBE)
    assert rule @ np.exp(sites.xyz[:, 0]) == pytest.approx(np.sinh(1), abs=2e-3)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("loess(order=3)", "'order' must be <= 2"),
        ("loess(neighbours=0)", "'neighbours' must be >= 1"),
        ("loess(range_km=0)", "'range_km' must be > 0"),
        ("loess(kernel=taper, range_km=100)", "not both"),
        ("compose(basis=hats, kernel=exponential)", "cholesky.*exponential"),
    ],
)
def test_mistakes_are_named(spec, message):
    with pytest.raises(ta.TempavgError, match=message):
        ta.build("method", spec)


def test_a_huge_request_is_refused():
    with pytest.raises(ta.TempavgError, match="limit"):
        solve("loess(neighbours=30000)", scattered(30_000))


def test_order_2_is_the_weighted_quadratic_unless_it_is_damped():
    sites, undamped = scattered(400), 0
    fit = solve("loess(h=2, neighbours=30, kernel=density(radius_km=900), order=2)", sites)
    root = np.sqrt(fit.problem.misfit_weights)
    for node, row in zip(fit.problem.basis.nodes().xyz, smoother(fit), strict=True):
        distance = ta.sphere.distance_km(node, sites.xyz)
        near = np.argsort(distance)[:30]
        tangents = np.linalg.svd(node[None])[2][1:]
        x, y = tangents @ sites.xyz[near].T / np.cos(distance[near] / 6371 / 2)
        design = np.column_stack([np.ones(30), x, y, x * x, x * y, y * y])
        expected = np.linalg.pinv(root[near, None] * design)[0] * root[near]
        undamped += np.allclose(row[near], expected, atol=1e-7)
    assert undamped >= 38


@pytest.mark.parametrize(
    "sites", [ta.Sites(lat=10, lon=20), ta.Sites(lat=np.zeros(30), lon=np.arange(30)), OCTAHEDRON]
)
def test_order_2_is_bounded_on_degenerate_networks(sites):
    rows = smoother(solve("loess(h=2, order=2, range_km=3000)", sites))
    np.testing.assert_allclose(rows.sum(axis=1), 1, atol=1e-9)
    assert np.abs(rows).sum(axis=1).max() <= np.sqrt(2) + np.sqrt(8)
