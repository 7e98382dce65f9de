import pickle

import numpy as np
import pytest

import tempavg_core as ta

SPECS = ["grid", "grid(step_deg=12)", "giss(cells=80)", "giss", "cubed_sphere(n=9)", "icosahedral"]


@pytest.fixture(scope="module", params=SPECS)
def basis(request):
    return ta.build("basis", request.param)


def cells(basis, lat, lon):
    return basis.elements(ta.Sites(lat=lat, lon=lon))[0].tolist()


def test_areas_cover_the_sphere_and_match_the_points_located_in_them(basis):
    assert basis.mass().sum() == pytest.approx(4 * np.pi, rel=1e-13)
    count = 200_000
    k = np.arange(count) + 0.5
    spiral = ta.Sites(lat=np.degrees(np.arcsin(2 * k / count - 1)), lon=k * 137.50776405 % 360)
    counted = np.bincount(basis.elements(spiral)[0], minlength=basis.size) / count
    assert np.abs(counted - basis.mass() / (4 * np.pi)).sum() < 2 * basis.size / count


def test_each_centre_lies_in_its_own_cell(basis):
    assert (basis.evaluate(basis.nodes()).indices == np.arange(basis.size)).all()


def test_poles_and_edges_lie_in_one_cell_in_any_longitude_convention(basis):
    lat, lon = (a.ravel() for a in np.meshgrid(np.arange(-90, 91, 5), np.arange(-180, 181, 9)))
    assert (basis.evaluate(ta.Sites(lat=lat, lon=lon)).sum(axis=1) == 1).all()
    assert cells(basis, lat, lon) == cells(basis, lat, lon % 360)
    assert 0 <= min(cells(basis, lat, lon)) <= max(cells(basis, lat, lon)) < basis.size


@pytest.mark.parametrize(
    ("spec", "tolerance"),
    [("grid", 0.002), ("icosahedral", 0.002), ("giss", 0.03), ("cubed_sphere", 0.05)],
)
def test_stiffness_gives_the_energy_of_the_first_harmonics(spec, tolerance):
    basis = ta.build("basis", spec)
    stiffness = basis.stiffness()
    assert abs(stiffness - stiffness.T).max() == 0
    assert np.abs(stiffness.sum(axis=1)).max() < 1e-11
    for harmonic in basis.nodes().xyz.T:
        assert harmonic @ stiffness @ harmonic == pytest.approx(8 * np.pi / 3, rel=tolerance)


def test_giss_numbers_and_equal_areas():
    subboxes, boxes = ta.build("basis", "giss"), ta.build("basis", "giss(cells=80)")
    assert cells(subboxes, [53.40, -78.40], [-1.50, 106.90]) == [759, 7921]
    assert cells(boxes, [53.40, -78.40], [-1.50, 106.90]) == [7, 79]
    np.testing.assert_allclose(subboxes.mass(), 4 * np.pi / 8000, rtol=1e-12)


def test_a_site_on_an_edge_goes_north_and_east():
    basis = ta.build("basis", "grid(step_deg=0.2)")
    edges = np.round(np.arange(-449, 450) * 0.2, 1)
    assert cells(basis, edges, edges) == cells(basis, edges + 0.1, edges + 0.1)


def test_a_box_over_the_date_line_is_integrated_exactly():
    basis = ta.build("basis", "grid(step_deg=10)")
    target = basis.integrals(ta.build("qoi", "box(south=0, north=10, west=173, east=-178)"))
    assert np.count_nonzero(target) == 2
    np.testing.assert_allclose(target[cells(basis, [5, 5], [175, -175])], [7 / 9, 2 / 9])


def test_a_band_matches_the_share_of_each_giss_box():
    basis = ta.build("basis", "giss(cells=80)")
    target = basis.integrals(ta.build("qoi", "band(south=30)"))
    np.testing.assert_allclose(target, np.repeat([0.05, 0.05, 0.4 / 12, 0], [4, 8, 12, 56]))


def test_a_basis_survives_pickling(basis):
    assert (pickle.loads(pickle.dumps(basis)).mass() == basis.mass()).all()


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("grid(step_deg=7)", "must divide 180"),
        ("grid(step_deg=0)", "step_deg"),
        ("grid(step_deg=1e-300)", "limit"),
        ("cubed_sphere(n=100000)", "limit"),
        ("icosahedral(h=0)", "'h'"),
        ("giss(cells=100)", "80, 8000"),
    ],
)
def test_bad_parameters_are_named(spec, words):
    with pytest.raises(ta.TempavgError, match=words):
        ta.build("basis", spec)
