import pickle

import attrs
import numpy as np
import pytest

import tempavg_core as ta

GLOBE, LAND = ta.build("qoi", "global"), ta.choose_qoi(region="land")
SMOOTH = "compose(basis=hats(h=6), regulariser=laplace)"
BLEND = ta.build("method", f"blend(land={SMOOTH}, sea=infill)")


@pytest.fixture(scope="module")
def sites():
    lat, lon = np.mgrid[-88:90:4, -178:180:4].reshape(2, -1)
    return ta.Sites(lat=lat, lon=lon, is_sea=~LAND.contains(ta.Sites(lat=lat, lon=lon)))


def land_weight(sites, qoi=GLOBE):
    weights = BLEND.solve(sites).weights(qoi)
    assert weights.sum() == pytest.approx(qoi.total, rel=1e-10)
    return weights[~sites.is_sea].sum()


def test_land_sites_carry_exactly_the_land(sites):
    assert land_weight(sites) == pytest.approx(LAND.area, abs=1e-3)


def test_sea_ice_goes_to_the_land_sites(sites):
    ocean_cap = ta.choose_qoi(region="ocean").shape.intersection(
        ta.choose_qoi(
            region={"type": "Polygon", "coordinates": [[[0, 74], [120, 74], [240, 74]]]}
        ).shape
    )
    thawed = sites.take(~sites.is_sea | (sites.lat < 74))
    ice = ta.choose_qoi(region=ocean_cap).area
    assert land_weight(thawed) - land_weight(sites) == pytest.approx(ice, rel=0.06)


def test_a_gap_in_the_tropics_is_not_ice(sites):
    gappy = sites.take(~sites.is_sea | (np.abs(sites.lat) > 15))
    assert land_weight(gappy) == pytest.approx(land_weight(sites), abs=1e-12)


@pytest.mark.parametrize(
    ("qoi", "share"),
    [
        ("region(name=Colorado)", 1),
        ("point(lat=0, lon=-140)", 0),
        ("total(of=box(south=-10, north=10, west=-40, east=-20))", None),
    ],
)
def test_regional_qois(sites, qoi, share):
    qoi = ta.build("qoi", qoi)
    points, weights = qoi.quadrature(10.0)
    expected = weights @ LAND.contains(points) if share is None else share
    assert land_weight(sites, qoi) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("qoi", ["global", "box(south=55, north=80, west=-20, east=40)"])
def test_the_estimate_is_the_mean_of_the_field(sites, qoi):
    reporting, qoi = sites.take(~sites.is_sea | (sites.lat < 70)), ta.build("qoi", qoi)
    values, fit = reporting.xyz[:, 2] + reporting.is_sea, BLEND.solve(reporting)
    points, weights = qoi.quadrature(60.0)
    mean = weights @ fit.for_qoi(qoi).field(values)(points)
    assert fit.weights(qoi) @ values == pytest.approx(mean, abs=5e-3)


def test_the_order_of_rows_does_not_matter(sites):
    order = np.random.default_rng(0).permutation(len(sites))
    shuffled = ta.Sites(
        lat=sites.lat[order], lon=sites.lon[order] % 360, is_sea=sites.is_sea[order]
    )
    weights = []
    for inventory in (sites, shuffled):
        reports = ~inventory.is_sea | (inventory.lat + inventory.lon / 20 < 66)
        weights.append(np.zeros(len(sites)))
        weights[-1][reports] = BLEND.solve(inventory.take(reports)).weights(GLOBE)
    np.testing.assert_allclose(weights[1], weights[0][order], atol=1e-13)


@pytest.mark.parametrize(("wet", "alone"), [(False, SMOOTH), (True, "infill")])
def test_one_kind_of_site_serves_for_both_with_a_warning(sites, wet, alone):
    some = sites.take(sites.is_sea == wet)
    result = ta.weights(some, BLEND)
    np.testing.assert_allclose(result.table["weight"], ta.weights(some, alone).table["weight"])
    assert any("for land and sea alike" in note for note in result.notes)


def test_a_side_without_an_estimate_is_covered_by_the_other():
    few = ta.Sites(lat=[40, 0], lon=[-8, 170], is_sea=[False, True])
    result = ta.weights(
        few, "blend(land=grid, sea=grid)", qoi="box(south=38, north=42, west=-12, east=-6)"
    )
    assert result.table["weight"].tolist() == pytest.approx([1, 0])
    assert any("is empty" in note for note in result.notes)


@attrs.frozen
class Learner(ta.Method):
    mean: float = np.nan

    def learn(self, anomalies):
        return Learner(float(anomalies.values.mean()))

    def solve(self, sites, warm_start=None):
        return ta.build("method", "grid").solve(sites)


def test_each_method_learns_from_its_own_sites(sites):
    blend = ta.build("method", ta.Spec("blend", {"land": Learner(), "sea": Learner()}))
    times = np.array(["2000-01"], dtype="datetime64[M]")
    learnt = blend.learn(ta.Observations.from_matrix(sites, times, [2.0 + sites.is_sea]))
    assert (learnt.land.mean, learnt.sea.mean) == (2, 3)
    assert learnt.fingerprint(sites) != blend.fingerprint(sites)
    assert "learn" in blend.offers
    assert "learn" not in BLEND.offers


def test_the_fingerprint_sees_silent_sea_sites_and_survives_pickling(sites):
    fewer = ta.Sites(lat=sites.lat[:-1], lon=sites.lon[:-1], is_sea=sites.is_sea[:-1])
    assert BLEND.fingerprint(fewer) != BLEND.fingerprint(sites)
    assert pickle.loads(pickle.dumps(BLEND)).fingerprint(sites) == BLEND.fingerprint(sites)


@pytest.mark.parametrize("is_sea", [False, True])
def test_the_default_blends_no_input_of_one_surface(is_sea):
    sites = ta.Sites.from_xyz(np.random.default_rng(0).normal(size=(50, 3)), is_sea=is_sea)
    assert ta.weights(sites).table.equals(ta.weights(sites, "mesh").table)
