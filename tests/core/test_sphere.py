import numpy as np
import pytest
from scipy.spatial import ConvexHull

import tempavg_core as ta
from support.networks import scattered
from tempavg_core import sphere


def test_an_octant_and_a_quarter_circle():
    x, y, z = np.eye(3)
    assert sphere.triangle_areas(x, y, z) == pytest.approx(np.pi / 2)
    assert sphere.distance_km(x, y) == pytest.approx(np.pi / 2 * 6371)
    assert sphere.chord(np.pi / 2 * 6371) == pytest.approx(np.sqrt(2))


def test_longitude_conventions_give_the_same_bits():
    lon = np.random.default_rng(0).uniform(-180, 180, 5000).round(4)
    east = np.array([float(f"{value:.4f}") for value in lon % 360])
    np.testing.assert_array_equal(sphere.wrap_longitude(east), lon)
    np.testing.assert_array_equal(sphere.wrap_longitude([180, -180, 360]), [-180, -180, 0])


@pytest.mark.parametrize("h", [1, 2, 5])
def test_the_icosphere_is_the_hull_of_its_vertices(h):
    mesh = sphere.Icosphere(h, rotation=(10, 20, 30))
    hull = ConvexHull(mesh.vertices).simplices
    assert len(mesh.vertices) == 10 * h**2 + 2
    assert set(map(frozenset, mesh.triangles)) == set(map(frozenset, hull))
    assert mesh.areas.sum() == pytest.approx(4 * np.pi)
    assert np.all(np.linalg.det(mesh.vertices[mesh.triangles]) > 0)


@pytest.mark.parametrize("h", [1, 3, 8])
def test_each_point_lies_in_the_triangle_found_for_it(h):
    mesh = sphere.Icosphere(h)
    on_edges = sphere.Icosphere(2 * h).vertices
    points = np.vstack([scattered(500).xyz, on_edges])
    triangle, barycentric = mesh.locate(points)
    corners = mesh.vertices[mesh.triangles[triangle]].transpose(0, 2, 1)
    assert np.linalg.solve(corners, points[..., None]).min() > -1e-12
    np.testing.assert_allclose(barycentric.sum(axis=1), 1)


def test_quadrature_integrates_a_polynomial():
    _, points, weights = sphere.Icosphere(3).quadrature(6)
    assert np.sum(weights * points[..., 2] ** 4) == pytest.approx(4 * np.pi / 5, rel=1e-8)


def test_the_stiffness_of_the_first_harmonic_converges():
    def error(h):
        mesh = sphere.Icosphere(h)
        z = mesh.vertices[:, 2]
        return abs(
            z @ sphere.cotangent_stiffness(mesh.vertices, mesh.triangles) @ z - 8 * np.pi / 3
        )

    assert error(16) == pytest.approx(error(8) / 4, rel=0.05)


def test_a_huge_mesh_is_refused():
    with pytest.raises(ta.TempavgError, match="limit"):
        sphere.Icosphere(10**6)
