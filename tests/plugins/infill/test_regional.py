import numpy as np
import pytest
import shapely

import tempavg_core as ta
from tempavg_infill._patch import Patch

BOX = ta.build("qoi", "box(south=40, north=46, west=174, east=-176)")


def around_the_box(count, seed=0):
    rng = np.random.default_rng(seed)
    return ta.Sites(lat=rng.uniform(35, 51, count), lon=rng.uniform(167, 191, count))


def solve(spec, sites):
    return ta.build("method", spec).solve(sites)


@pytest.mark.parametrize(
    "spec", ["infill(cell_km=30)", "infill(cell_km=30, margin_km=80, keep_known=true)"]
)
def test_the_estimate_is_the_mean_of_the_regional_field(spec):
    sites = around_the_box(60)
    values, fit = np.random.default_rng(1).normal(size=60), solve(spec, sites)
    # The field jumps at cell edges, so only the method's own three points a cell give it exactly.
    points, shares = BOX.quadrature(10.0)
    field, weights = fit.for_qoi(BOX).field(values), fit.weights(BOX)
    assert weights.sum() == pytest.approx(1, abs=1e-10)
    assert weights @ values == pytest.approx(shares @ field(points), abs=1e-10)
    far = ta.Sites(lat=[-30], lon=[20])
    assert field(far) == fit.field(values)(far)


def test_regional_cells_beat_global_ones_on_a_small_region():
    sites, (points, shares) = around_the_box(300), BOX.quadrature(20.0)
    waves = np.random.default_rng(2).normal(scale=12, size=(3, 50))
    truth, values = shares @ np.cos(points.xyz @ waves), np.cos(sites.xyz @ waves)
    fine, coarse = (
        np.std(solve(spec, sites).weights(BOX) @ values - truth)
        for spec in ("infill", "infill(basis=cubed_sphere(n=24))")
    )
    assert fine < coarse / 2


@pytest.mark.parametrize("region", [BOX.spec, "band(south=-90, north=-78)", "region(name=conus)"])
def test_cells_are_near_square_and_of_the_chosen_size(region):
    qoi = ta.build("qoi", region)
    patch = Patch.over(qoi, 40.0, 0.0)
    np.testing.assert_allclose(patch.mass() * 6371**2, 40**2, rtol=0.04)
    stiffness = patch.stiffness().tocoo()
    np.testing.assert_allclose(stiffness.data[stiffness.row != stiffness.col], -1, rtol=0.04)
    assert 1 < patch.mass().sum() / (4 * np.pi * qoi.area) < 1.2


def test_with_no_flux_edges_a_strip_is_filled_as_a_line():
    strip = ta.build("qoi", "box(south=-0.3, north=0.3, west=0, east=20)")
    across = [-0.27, -0.09, 0.09, 0.27]
    sites = ta.Sites(lat=[*across, *across, 30], lon=[*[2] * 4, *[10] * 5])
    weights = solve("infill(cell_km=20, keep_known=true, bending_km=0)", sites).weights(strip)
    # Flat to the first row, linear to the second and flat beyond: (2 + 4) / 20 for the first.
    assert weights[:4].sum() == pytest.approx(0.3, abs=0.003)
    assert weights[-1] == 0


def test_a_site_just_off_the_coast_joins_the_nearest_cell():
    sites = ta.Sites(lat=[43, 46.35, 48], lon=[176, 182, 182])
    near = solve("infill(cell_km=10)", sites).weights(BOX)
    assert near[1] > 0.2
    assert near[2] == 0
    assert solve("infill(cell_km=10, snap_km=0)", sites).weights(BOX) == pytest.approx([1, 0, 0])


def test_an_island_without_data_takes_the_global_field():
    mainland, island = shapely.box(0, -2, 6, 2), shapely.box(40, -2, 42, 2)
    sites = ta.Sites(lat=[0, 0], lon=[3, 44])
    result = ta.weights(sites, "infill(cell_km=30, smoothing=0)", region=mainland | island)
    assert any("25% of the region is joined to no site" in note for note in result.notes)
    outer = solve("infill(smoothing=0)", sites).weights(ta.choose_qoi(region=island))
    assert result.table["weight"].sum() == pytest.approx(1, abs=1e-10)
    assert result.table["weight"][1] == pytest.approx(outer[1] / 4, abs=0.02)


def test_a_region_without_sites_is_informed_by_its_neighbours():
    sites = ta.Sites(lat=[50, 50, 20], lon=[5, 7, 100])
    weights = solve("infill", sites).weights(
        ta.build("qoi", "box(south=49.9, north=50.1, west=5.9, east=6.1)")
    )
    assert weights == pytest.approx([0.5, 0.5, 0], abs=0.04)


def test_a_total_is_the_mean_times_the_area():
    fit, total = solve("infill", around_the_box(20)), ta.build("qoi", f"total(of={BOX.spec})")
    np.testing.assert_allclose(fit.weights(total), total.total * fit.weights(BOX), rtol=1e-9)


def test_cells_too_fine_for_memory_are_refused():
    with pytest.raises(ta.TempavgError, match=r"cell_km=0\.1 has more functions than the limit"):
        solve("infill(cell_km=0.1)", around_the_box(3)).weights(BOX)
