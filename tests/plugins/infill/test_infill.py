import pickle

import numpy as np
import pytest

import tempavg_core as ta

GLOBE = ta.build("qoi", "global")
PARTITIONS = ["grid(step_deg=15)", "cubed_sphere(n=6)", "icosahedral(h=4)", "giss(cells=80)"]


def scattered(count, seed=0):
    return ta.Sites.from_xyz(np.random.default_rng(seed).normal(size=(count, 3)))


def weights(spec, sites, qoi=GLOBE):
    return ta.build("method", spec).solve(sites).weights(ta.build("qoi", qoi))


@pytest.mark.parametrize("partition", PARTITIONS)
def test_weights_match_dense_algebra(partition):
    sites, basis = scattered(70), ta.build("basis", partition)
    design = basis.evaluate(sites).toarray()
    stiffness = basis.stiffness().toarray()
    penalty = stiffness + (900 / 6371) ** 2 * (stiffness / basis.mass()) @ stiffness
    normal = design.T @ design + 0.3 * penalty
    expected = design @ np.linalg.solve(normal, basis.mass() / (4 * np.pi))
    found = weights(f"infill(basis={partition}, smoothing=0.3, bending_km=900)", sites)
    np.testing.assert_allclose(found, expected, rtol=1e-10)


@pytest.mark.parametrize("partition", PARTITIONS)
@pytest.mark.parametrize("option", ["keep_known=true", "smoothing=0"])
def test_known_cells_keep_their_means_and_the_others_are_harmonic(partition, option):
    sites, basis = scattered(70), ta.build("basis", partition)
    values = np.random.default_rng(1).normal(size=70)
    fit = ta.build("method", f"infill(basis={partition}, {option}, bending_km=0)").solve(sites)
    field, cell = fit.field(values)(basis.nodes()), basis.elements(sites)[0]
    counts = np.bincount(cell, minlength=basis.size)
    known = counts > 0
    means = np.bincount(cell, values, basis.size)[known] / counts[known]
    np.testing.assert_allclose(field[known], means, atol=1e-13)
    np.testing.assert_allclose((basis.stiffness() @ field)[~known], 0, atol=1e-12)
    assert fit.weights(GLOBE) @ values == pytest.approx(np.average(field, weights=basis.mass()))


def test_between_two_parallels_the_fill_is_linear_in_mercator_latitude():
    lon = np.arange(1, 360, 2)
    sites = ta.Sites(lat=np.repeat([1, 61], len(lon)), lon=np.tile(lon, 2))
    spec = "infill(basis=grid(step_deg=2), keep_known=true, bending_km=0)"
    fit = ta.build("method", spec).solve(sites)
    places = ta.Sites(lat=np.arange(1, 62, 10), lon=np.zeros(7))

    def mercator(where):
        return np.arctanh(where.xyz[:, 2])

    np.testing.assert_allclose(fit.field(mercator(sites))(places), mercator(places), atol=2e-4)


@pytest.mark.parametrize("count", [1, 3, 900])
@pytest.mark.parametrize("smoothing", [0, 1e-12, 0.01, 100])
def test_weights_sum_to_one_and_are_positive_without_bending(smoothing, count):
    sites = scattered(count, seed=count)
    plain = weights(f"infill(smoothing={smoothing}, bending_km=0)", sites)
    assert plain.min() > 0
    assert plain.sum() == pytest.approx(1, abs=1e-7)
    assert weights(f"infill(smoothing={smoothing})", sites).sum() == pytest.approx(1, abs=1e-7)


def test_the_penalty_of_a_harmonic_is_known_in_closed_form():
    basis = ta.build("basis", "grid(step_deg=3)")
    penalty = ta.build("regulariser", "tension(strength=2, bending_km=6371)").matrix(basis)
    # z has the eigenvalue 2, and its square integrates to 4π / 3.
    z = basis.nodes().xyz[:, 2]
    assert z @ penalty @ z == pytest.approx(2 * (2 + 2**2) * 4 * np.pi / 3, rel=2e-3)


def test_a_regular_grid_with_poles_and_twins_in_any_order():
    lat, lon = (a.ravel() for a in np.meshgrid(np.arange(-90, 91, 9), np.arange(0, 361, 9)))
    order = np.random.default_rng(2).permutation(len(lat))
    plain = weights("infill", ta.Sites(lat=lat, lon=lon))
    shuffled = weights("infill", ta.Sites(lat=lat[order], lon=(lon[order] + 180) % 360 - 180))
    np.testing.assert_allclose(shuffled, plain[order], rtol=1e-11)


def test_the_solver_takes_other_kernels_and_regularisers():
    sites, parts = scattered(50), "basis=giss(cells=80), kernel=density, regulariser=ridge"
    expected = weights(f"compose({parts}, solver=cholesky)", sites)
    np.testing.assert_allclose(weights(f"compose({parts}, solver=fill)", sites), expected)


def test_a_used_method_survives_pickling():
    method, sites = ta.build("method", "infill"), scattered(30)
    before = weights(method, sites)
    assert (weights(pickle.loads(pickle.dumps(method)), sites) == before).all()


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("infill(basis=hats)", "solver fill.* cannot work with the basis hats"),
        ("infill(smoothing=-1)", "smoothing"),
        ("infill(bending_km=-1)", "bending_km"),
        ("infill(cell_km=0)", "cell_km"),
        ("infill(margin_km=-5)", "margin_km"),
        ("infill(cell_km=20)", "Add `region`"),
        ("compose(basis=grid, solver=fill)", "Use laplace"),
    ],
)
def test_mistakes_are_named(spec, words):
    with pytest.raises(ta.TempavgError, match=words):
        weights(spec, scattered(5))
