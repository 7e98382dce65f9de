import numpy as np
import pytest
from scipy import linalg

import tempavg_core as ta
from support.networks import OCTAHEDRON, scattered

GLOBE = ta.build("qoi", "global")
ORDERS = range(1, 6)


def basis(h, p, rotation=(0, 0, 0)):
    return ta.build("basis", f"fem(h={h}, p={p}, rotation={rotation})")


def weights(method, sites):
    return ta.build("method", method).solve(sites).weights(GLOBE)


def smooth(sites):
    return np.exp(sites.xyz @ [0.6, -0.48, 0.64])


@pytest.mark.parametrize("p", ORDERS)
@pytest.mark.parametrize("h", [1, 3])
def test_functions_are_one_at_their_node_and_sum_to_one(h, p):
    space = basis(h, p, (10, 20, 30))
    at_nodes = space.evaluate(space.nodes()).toarray()
    np.testing.assert_allclose(at_nodes, np.eye(10 * (h * p) ** 2 + 2), atol=1e-9)
    np.testing.assert_allclose(space.evaluate(scattered(200)).sum(axis=1), 1, atol=1e-12)
    assert space.mass().min() > 0
    assert space.mass().sum() == pytest.approx(4 * np.pi)


@pytest.mark.parametrize("p", ORDERS)
def test_integrals_match_a_fine_rule_that_follows_the_elements(p):
    _, xyz, areas = ta.sphere.Icosphere(6).quadrature(6)
    values = basis(2, p).evaluate(ta.Sites.from_xyz(xyz.reshape(-1, 3)))
    expected = values.T @ areas.ravel() / (4 * np.pi)
    np.testing.assert_allclose(basis(2, p).integrals(GLOBE), expected, atol=1e-11)


@pytest.mark.parametrize(
    ("h", "p", "tolerance"), [(8, 1, 0.03), (3, 2, 3e-3), (2, 3, 1e-3), (1, 5, 1e-3)]
)
def test_the_stiffness_matrix_has_the_eigenvalues_of_the_sphere(h, p, tolerance):
    space = basis(h, p, (5, 0, 40))
    _, xyz, areas = ta.sphere.Icosphere(h, (5, 0, 40)).quadrature(p + 5)
    values = space.evaluate(ta.Sites.from_xyz(xyz.reshape(-1, 3)))
    mass = (values.T @ (values * areas.reshape(-1, 1))).toarray()
    eigenvalues = linalg.eigvalsh(space.stiffness().toarray(), mass, subset_by_index=(0, 8))
    np.testing.assert_allclose(eigenvalues, [0] + 3 * [2] + 5 * [6], rtol=tolerance, atol=1e-9)


@pytest.mark.parametrize("p", ORDERS)
def test_interpolation_converges_with_order_p_plus_one(p):
    places, errors = scattered(3000), []
    for space in (basis(4, p), basis(8, p)):
        errors.append(np.std(space.combine(smooth(space.nodes()), places) - smooth(places)))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(p + 1, abs=0.3)


@pytest.mark.parametrize("solver", ["pcg", "cholesky"])
@pytest.mark.parametrize(("h", "p"), [(7, 1), (2, 2), (1, 5)])
def test_weights_and_field_match_dense_algebra(h, p, solver):
    sites = scattered(400)
    sites = sites.take(sites.lat > -40)
    space, mesh = basis(h, p), ta.sphere.Icosphere(h)
    element = mesh.locate(sites.xyz)[0]
    kernel = mesh.areas[element] / mesh.areas.mean() / (element == element[:, None]).sum(axis=1)
    design = space.evaluate(sites).toarray()
    normal = design.T * kernel @ design + 0.03 / p**2 * space.stiffness().toarray()
    smoother = np.linalg.solve(normal, design.T * kernel)
    fit = ta.build("method", f"fem(h={h}, p={p}, smoothing=0.03, solver={solver})").solve(sites)
    np.testing.assert_allclose(fit.weights(GLOBE), space.integrals(GLOBE) @ smoother, atol=1e-10)
    field = fit.field(smooth(sites))(space.nodes())
    np.testing.assert_allclose(field, smoother @ smooth(sites), atol=1e-8)


def test_without_smoothing_the_weights_are_exact_on_the_space():
    sites, space = scattered(1500), basis(2, 3)
    rule = weights("fem(h=2, p=3, smoothing=0)", sites)
    np.testing.assert_allclose(rule @ space.evaluate(sites), space.integrals(GLOBE), atol=1e-11)


def test_desmoothing_tends_to_the_smoothest_exact_fit():
    sites, space = scattered(30), basis(3, 1)
    design = space.evaluate(sites).toarray()
    saddle = np.block([[space.stiffness().toarray(), design.T], [design, np.zeros((30, 30))]])
    limit = np.linalg.solve(saddle, np.r_[space.integrals(GLOBE), np.zeros(30)])[-30:]
    errors = [
        np.abs(weights(f"fem(h=3, desmooth={passes}, solver=cholesky)", sites) - limit).max()
        for passes in (0, 3, 3000)
    ]
    assert errors[0] > errors[1] > 1e-9 > errors[2]


def test_turning_the_mesh_is_turning_the_sites():
    sites = scattered(300)
    turned = ta.Sites(lat=sites.lat, lon=sites.lon + 25)
    expected = weights("fem(h=3, p=2)", sites)
    np.testing.assert_allclose(
        weights("fem(h=3, p=2, rotation=(0, 0, 25))", turned), expected, atol=1e-10
    )
    assert np.abs(weights("fem(h=3, p=2)", turned) - expected).max() > 1e-4


def test_sites_on_edges_and_poles_ignore_order_and_convention():
    lat, lon = np.mgrid[-90:91:6, 0:361:6].reshape(2, -1)
    order = np.random.default_rng(0).permutation(len(lat))
    expected = weights("fem", ta.Sites(lat=lat, lon=lon))
    shuffled = weights("fem", ta.Sites(lat=lat[order], lon=lon[order] - 360))
    np.testing.assert_allclose(shuffled, expected[order], atol=1e-12)


@pytest.mark.parametrize("method", ["fem", "fem(h=4, p=3)", "fem(h=2, p=5, desmooth=1)"])
@pytest.mark.parametrize("rows", [[0], [1, 1], [1, 2, 3], [1, 2, 3, 4]])
def test_a_few_sites_give_bounded_weights(method, rows):
    rule = weights(method, OCTAHEDRON.take(rows))
    assert rule.sum() == pytest.approx(1, abs=1e-8)
    assert rule.min() > 0


def test_the_kernel_serves_other_bases():
    hats, sites = ta.build("basis", "hats(h=2)"), scattered(2000)
    element, areas = hats.elements(sites)
    kernel = ta.build("kernel", "area_over_count").weights(sites, hats)
    np.testing.assert_allclose(np.bincount(element, kernel), areas * 80 / (4 * np.pi))


def test_empty_elements_without_smoothing_name_the_remedy():
    with pytest.raises(ta.NoEstimate, match="regulariser=laplace"):
        weights("fem(smoothing=0)", scattered(50))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("fem(p=6)", "'p' must be <= 5"),
        ("fem(h=0)", "'h' must be >= 1"),
        ("fem(h=100000)", "limit"),
        ("fem(smoothing=-1)", "smoothing"),
        ("fem(desmooth=-1)", "desmooth"),
        ("fem(rotation=(1, 2))", "rotation"),
        ("compose(basis=mesh, kernel=area_over_count)", "area_over_count.*mesh.*elements"),
        ("fem(desmooth=1, solver=local_regression)", "desmooth.*local_regression"),
    ],
)
def test_mistakes_are_named(spec, message):
    with pytest.raises(ta.TempavgError, match=message):
        ta.build("method", spec)
