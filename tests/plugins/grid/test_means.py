import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from tempavg_core import sphere

GLOBE = ta.build("qoi", "global")
METHODS = ["grid", "grid(basis=cubed_sphere(n=6))", "grid(basis=icosahedral(h=3))", "cone"]


def scattered(count, seed=0):
    return ta.Sites.from_xyz(np.random.default_rng(seed).normal(size=(count, 3)))


def weights(spec, sites, qoi=GLOBE):
    return ta.build("method", spec).solve(sites).weights(ta.build("qoi", qoi))


def test_grid_is_the_cosine_weighted_mean_of_cell_means():
    sites = scattered(900)
    values = sites.lat / 30 + np.cos(sites.lon)
    table = pd.DataFrame({"row": sites.lat // 5, "column": sites.lon // 5, "value": values})
    means = table.groupby(["row", "column"], as_index=False).mean()
    expected = np.average(means["value"], weights=np.cos(np.radians(5 * means["row"] + 2.5)))
    assert weights("grid", sites) @ values == pytest.approx(expected, abs=1e-13)


def test_with_no_empty_cell_grid_is_least_squares_and_exact():
    sites = scattered(2000)
    result = ta.weights(sites, "grid(basis=giss(cells=80))")
    expected = weights("compose(basis=giss(cells=80))", sites)
    np.testing.assert_allclose(result.table["weight"], expected, rtol=1e-12)
    assert result.residual < 1e-13
    assert not result.notes


def test_dropped_cells_are_reported_with_the_area_left():
    result = ta.weights(ta.Sites(lat=[10, 11, -70], lon=[5, 5, 5]), "grid(basis=giss(cells=80))")
    assert result.table["weight"].tolist() == pytest.approx([0.25, 0.25, 0.5])
    assert any("2.5% of the area is left" in note for note in result.notes)
    assert result.residual == pytest.approx(2 * 78 / 80)


def test_cone_matches_the_dense_formula_on_a_selection_of_an_inventory():
    sites, centres = scattered(400).take(slice(0, None, 3)), ta.build("basis", "giss").nodes()
    taper = np.maximum(1 - sphere.distance_km(centres.xyz[:, None], sites.xyz) / 1200, 0)
    taper = taper[taper.any(axis=1)]
    expected = (taper / taper.sum(axis=1, keepdims=True)).mean(axis=0)
    np.testing.assert_allclose(weights("cone", sites), expected, rtol=1e-9)


@pytest.mark.parametrize("spec", METHODS)
@pytest.mark.parametrize("qoi", ["global", "box(south=-40, north=33, west=101, east=-120)"])
def test_the_estimate_is_the_mean_of_the_field_where_it_is_defined(spec, qoi):
    sites, method, qoi = scattered(150), ta.build("method", spec), ta.build("qoi", qoi)
    values, fit = np.random.default_rng(1).normal(size=150), method.solve(sites)
    field = fit.field(values)(method.basis.nodes())
    known = ~np.isnan(field)
    assert not known.all()
    expected = np.average(field[known], weights=method.basis.integrals(qoi)[known])
    assert fit.weights(qoi) @ values == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("spec", METHODS)
def test_a_regular_grid_with_poles_and_twins_in_any_order(spec):
    lat, lon = (a.ravel() for a in np.meshgrid(np.arange(-90, 91, 6), np.arange(0, 361, 6)))
    order = np.random.default_rng(2).permutation(len(lat))
    plain = weights(spec, ta.Sites(lat=lat, lon=lon))
    shuffled = weights(spec, ta.Sites(lat=lat[order], lon=(lon[order] + 180) % 360 - 180))
    assert plain.sum() == pytest.approx(1, abs=1e-12)
    np.testing.assert_allclose(shuffled, plain[order], rtol=1e-11)


@pytest.mark.parametrize("spec", METHODS)
def test_one_site_has_all_the_weight_and_a_far_point_has_no_estimate(spec):
    site = ta.Sites(lat=48, lon=2)
    assert weights(spec, site) == pytest.approx([1])
    with pytest.raises(ta.NoEstimate, match=r"is empty.*infill or mesh"):
        weights(spec, site, "point(lat=-40, lon=170)")


def test_each_side_of_a_contrast_keeps_its_sum():
    class NorthLessSouth(ta.QoI):
        def quadrature(self, spacing_km):
            points, shares = GLOBE.quadrature(500.0)
            return ta.Quadrature(points, 2 * shares * np.sign(points.lat))

    sites = ta.Sites(lat=[40, 40, -10], lon=[0, 0, 0])
    assert weights("grid", sites, NorthLessSouth()) == pytest.approx([0.5, 0.5, -1])


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("grid(basis=hats)", "cell_means cannot work with the basis hats"),
        ("grid(step_deg=2, basis=giss)", "not both"),
        ("cone(radius_km=0)", "radius_km"),
        ("compose(basis=giss, solver=distance_means)", "decays with distance"),
    ],
)
def test_impossible_methods_are_refused(spec, words):
    with pytest.raises(ta.TempavgError, match=words):
        ta.build("method", spec)


def test_a_reach_too_large_for_memory_is_refused():
    with pytest.raises(ta.TempavgError, match="limit"):
        weights("cone(radius_km=20000)", scattered(30_000))
