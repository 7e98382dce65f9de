from fractions import Fraction

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import tempavg_core as ta
from support.networks import scattered
from tempavg_mesh._delaunay import delaunay
from tempavg_mesh._predicates import in_circle, orientation
from tempavg_mesh._triangles import hat_integrals


def triangulation(sites):
    return ta.build("basis", "mesh").for_network(sites).triangulation


def as_set(triangles):
    return set(map(frozenset, triangles.tolist()))


def assert_closed_surface(corners, across, vertices):
    assert len(corners) == 2 * vertices - 4
    assert len(np.unique(corners[:, :3])) == vertices
    triangle, side = np.divmod(across[:, :3].astype(int), 4)
    np.testing.assert_array_equal(corners[triangle, (side + 1) % 3], corners[:, [2, 0, 1]])
    np.testing.assert_array_equal(corners[triangle, (side + 2) % 3], corners[:, [1, 2, 0]])


def test_predicates_have_the_signs_of_rational_arithmetic():
    rng = np.random.default_rng(0)
    signs, naive_errors = set(), 0
    for trial in range(400):
        if trial % 4:
            angle = rng.uniform(0, 7, 4)
            circle = rng.normal(size=2) + np.column_stack([np.cos(angle), np.sin(angle)])
            line = rng.normal(size=2) + np.outer(angle[:3], rng.normal(size=2))
        else:
            (a, b), (c, d) = rng.normal(size=(2, 2))
            circle = np.array([[a, c], [b, c], [b, d], [a, d]])
            line = np.array([[a, a], [b, b], [c, c]])
        (ax, ay), (bx, by), (cx, cy) = ((Fraction(x), Fraction(y)) for x, y in line)
        turn = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
        assert np.sign(orientation(*line.ravel())) == np.sign(turn)

        exact = np.array([[Fraction(x), Fraction(y)] for x, y in circle])
        x, y = (exact[:3] - exact[3]).T
        inside = sum(
            (x * x + y * y) * (np.roll(x, -1) * np.roll(y, 1) - np.roll(x, 1) * np.roll(y, -1))
        )
        assert np.sign(in_circle(*circle.ravel())) == np.sign(inside)
        signs.add(np.sign(inside))
        naive = np.linalg.det(np.column_stack([x, y, x * x + y * y]).astype(float))
        naive_errors += np.sign(naive) != np.sign(inside)
    assert signs == {-1, 0, 1}
    assert naive_errors > 20


@pytest.mark.parametrize("count", [20, 100, 3000])
@pytest.mark.parametrize("seed", range(3))
def test_triangles_are_those_of_the_convex_hull(count, seed):
    rng = np.random.default_rng(seed)
    cluster = [0.3, -0.5, 0.8] + 0.02 * rng.normal(size=(count, 3))
    sites = ta.Sites.concatenate([scattered(count, seed), ta.Sites.from_xyz(cluster)])
    mesh = triangulation(sites)
    assert len(mesh.xyz) == len(sites)
    assert as_set(mesh.triangles) == as_set(ConvexHull(mesh.xyz).simplices)
    assert (np.linalg.det(mesh.xyz[mesh.triangles]) > 0).all()


@pytest.mark.parametrize("seed", range(5))
def test_exact_ties_in_any_order_give_a_convex_surface(seed):
    lat, lon = np.mgrid[-75:90:15, 0:360:15].reshape(2, -1)
    xyz = ta.sphere.unit_vectors(lat, lon)[np.random.default_rng(seed).permutation(len(lat))]
    xyz = np.vstack([[0, 0, 1.0], xyz])
    corners, across = delaunay(xyz)
    assert_closed_surface(corners, across, len(xyz))
    volume = np.linalg.det(xyz[corners[:, :3]]).sum() / 6
    assert volume == pytest.approx(ConvexHull(xyz).volume, abs=1e-12)


def test_points_exactly_on_one_circle_have_no_triangulation():
    assert delaunay(ta.sphere.unit_vectors(np.zeros(9), 40.0 * np.arange(9))) is None


@pytest.mark.parametrize("seed", range(6))
def test_hard_networks_are_closed_surfaces_that_cover_the_sphere_once(seed):
    rng = np.random.default_rng(seed)
    for _ in range(60):
        count, size = rng.integers(1, 40), 10 ** rng.uniform(-10, 2.3)
        offsets = (
            rng.integers(-3, 4, (2, count)) / 3
            if rng.random() < 0.5
            else rng.normal(size=(2, count))
        )
        offsets *= rng.choice([0, 1, 1, 1], (2, 1))
        lat = np.clip(rng.choice([0, 90, -90, 37.3]) + size * offsets[0], -90, 90)
        sites = ta.Sites(lat=lat, lon=(rng.choice([0, 180, 77.7]) + size * offsets[1]) % 360)
        sites = ta.Sites.concatenate([sites, scattered(rng.choice([0, 0, 1, 2, 30]), seed)])
        mesh = triangulation(sites)
        assert_closed_surface(mesh.corners, mesh.across, len(mesh.xyz))
        assert mesh.integrals.sum() == pytest.approx(4 * np.pi, abs=1e-9)
        for places in (sites, scattered(50)):
            triangles, hats = mesh.locate(places)
            found = np.einsum("ni,nik->nk", hats, mesh.xyz[mesh.triangles[triangles]])
            assert ta.sphere.distance_km(ta.Sites.from_xyz(found).xyz, places.xyz).max() < 1e-3


@pytest.mark.parametrize("size", [0.001, 0.05, 0.07, 0.3, 1.0])
def test_hat_integrals_match_quadrature(size):
    nodes, weights = np.polynomial.legendre.leggauss(40)
    u, v = np.repeat(1 + nodes, 40) / 2, np.tile(1 + nodes, 40) / 2
    barycentric = np.column_stack([u, (1 - u) * v, (1 - u) * (1 - v)])
    weights = np.outer(weights, weights).ravel() * (1 - u) / 4
    xyz = np.column_stack([size * np.array([[0.9, 0.1], [0.2, 0.4], [-0.7, -0.3]]), np.ones(3)])
    xyz /= np.linalg.norm(xyz, axis=1, keepdims=True)
    solid_angle = np.linalg.det(xyz) * weights / np.linalg.norm(barycentric @ xyz, axis=1) ** 3
    integrals, _ = hat_integrals(xyz, np.array([[0, 1, 2, 0]], np.uint32))
    np.testing.assert_allclose(integrals, solid_angle @ barycentric, rtol=2e-9)
