"""Spaces that know the ground: attributes, products, and places that have a geography."""

import numpy as np
import pytest
import xarray as xr

import tempavg_core as ta
import tempavg_study as study
from tempavg_devkit.checks import parametrize_with_checks
from tempavg_regions import terrain_heights

GLOBE = ta.build("qoi", "global")
LAND = ta.build("qoi", "region(name=land)")
_RNG = np.random.default_rng(0)
_PLACES = ta.Sites.from_xyz(_RNG.normal(size=(1500, 3)))
_IS_SEA = ~LAND.contains(_PLACES)
SITES = ta.Sites(
    lat=_PLACES.lat,
    lon=_PLACES.lon,
    is_sea=_IS_SEA,
    elevation=np.where(_IS_SEA, 0, terrain_heights()(_PLACES)),
    urban=np.where(_IS_SEA, np.nan, _RNG.random(1500) < 0.3),
    cover=np.where(_IS_SEA, "", _RNG.choice(["forest", "field"], 1500)),
)
URBAN = np.nan_to_num(SITES.attribute("urban"))
TOWNS = "attribute(name=urban, elsewhere=0)"


class WithAttribute(ta.Basis):
    """A constant and an attribute, as a user would write them."""

    def __init__(self, name):
        self.name = name

    def evaluate(self, sites):
        return np.column_stack([np.ones(len(sites)), sites.attribute(self.name)])


def data_of(values, sites=SITES):
    return ta.Observations.from_matrix(sites, [np.datetime64("2000-01")], values[None])


def mean(basis, values, qoi=GLOBE, sites=SITES, **parts):
    return ta.compose(basis, **parts).solve(sites).weights(ta.build("qoi", qoi)) @ values


@parametrize_with_checks(
    f"compose(basis=plus(of=[sh(degree=1), times(of=[{TOWNS}, latitude(degree=1)])]))"
)
def test_contract(check):
    check()


def test_a_users_basis_sees_the_sea_and_its_bound_holds():
    method = ta.compose(WithAttribute("is_sea"), solver="l1(epsilon=0.001)")
    row = ta.average(data_of(10.0 * ~SITES.is_sea), method, anomalies="none").table.iloc[0]
    assert abs(row["value"] - 10 * LAND.area) <= row["bound"] < 0.2


def test_points_and_the_cells_of_a_field_have_the_height_of_the_ground():
    method = ta.compose(WithAttribute("elevation"))
    values = 20 - 0.006 * SITES.elevation
    tibet = ta.Sites(lat=33, lon=88)
    expected = 20 - 0.006 * terrain_heights()(tibet)
    fit = method.solve(SITES)
    assert expected < -5
    assert fit.weights(ta.build("qoi", "point(lat=33, lon=88)")) @ values == pytest.approx(
        expected[0]
    )
    assert fit.field(values)(tibet) == pytest.approx(expected)
    field = study.make_map(data_of(values), method, anomalies="none", resolution=5)
    assert field.values.min() < -5 < 19.99 < np.median(field.values)


def test_stations_keep_their_own_defaults():
    pacific = ta.Sites(lat=0, lon=-150)
    assert pacific.as_places().is_sea[0]
    assert not pacific.is_sea[0]
    assert np.isnan(pacific.elevation[0])


def test_an_attribute_that_is_not_known_is_named():
    with_towns = SITES.take(slice(None), urban=URBAN)
    with pytest.raises(ta.TempavgError, match="'urban' is not known away from the sites"):
        mean(WithAttribute("urban"), URBAN, sites=with_towns)
    with pytest.raises(ta.NoEstimate, match="'urban', which some sites lack"):
        mean(WithAttribute("urban"), URBAN)
    with pytest.raises(ta.TempavgError, match=r"no attribute 'town'.*attribute="):
        mean("attribute(name=town, elsewhere=0)", URBAN)
    with pytest.raises(ta.TempavgError, match="elsewhere=0"):
        ta.build("basis", "attribute(name=urban)")


@pytest.mark.parametrize(
    "parts", [{}, {"solver": "l1"}, {"regulariser": "laplace(strength=1)"}], ids=str
)
@pytest.mark.parametrize("inner", ["sh(degree=2)", "hats(h=1)"])
def test_towns_leave_no_trace(inner, parts):
    assert mean(f"plus(of=[{inner}, {TOWNS}])", 3 + URBAN, **parts) == pytest.approx(3)


def test_a_step_without_towns_still_has_an_estimate():
    rural = SITES.take(URBAN == 0)
    space = f"plus(of=[latitude, {TOWNS}, times(of=[{TOWNS}, hats(h=1)])])"
    for parts in ({}, {"regulariser": "laplace(strength=1e-9)"}, {"solver": "l1"}):
        assert mean(space, rural.xyz[:, 2] ** 2, sites=rural, **parts) == pytest.approx(1 / 3)
    with pytest.raises(ta.NoEstimate, match="the same urban"):
        mean(space, 1, sites=SITES.take(URBAN == 1))


def test_a_word_gives_its_indicator():
    values = 5.0 * (SITES.attribute("cover") == "forest")
    space = "plus(of=[latitude, attribute(name=cover, {}elsewhere=0.1)])"
    on_land = SITES.take(~SITES.is_sea)
    result = mean(space.format("equals=forest, "), values[on_land.index], sites=on_land)
    assert result == pytest.approx(0.5)
    for given, message in (("", "holds words"), ("equals=wood, ", "the word 'wood'")):
        with pytest.raises(ta.TempavgError, match=message):
            mean(space.format(given), values)


def test_a_raster_gives_the_attribute_elsewhere(tmp_path):
    axes = {"lat": np.arange(-75.0, 90, 30), "lon": np.arange(15.0, 360, 30)}
    towns = xr.DataArray(np.zeros((6, 12)), axes, name="towns")
    towns[3, :6] = 1  # From the equator to 30° north, in the eastern half: an eighth of the globe.
    towns.to_netcdf(tmp_path / "towns.nc")
    towns[2:].to_netcdf(tmp_path / "north.nc")
    sites = SITES.take(slice(None), urban=URBAN)
    space = "plus(of=[latitude, attribute(name=urban, elsewhere='{}')])"
    result = mean(space.format(tmp_path / "towns.nc"), URBAN, sites=sites)
    assert result == pytest.approx(1 / 8, rel=0.02)  # A row of points along the edges.
    with pytest.raises(ta.TempavgError, match="has no value at some places"):
        mean(space.format(tmp_path / "north.nc"), URBAN, sites=sites)


def test_a_lapse_rate_may_vary_with_latitude():
    def field(places):
        return 25 - places.elevation * (0.007 - 0.004 * places.xyz[:, 2] ** 2)

    space = "plus(of=[latitude, times(of=[attribute(name=elevation), latitude])])"
    fit = ta.compose(space).solve(SITES)
    places = ta.Sites(lat=[33, -80, 0], lon=[88, 60, -150]).as_places()
    assert fit.field(field(SITES))(places) == pytest.approx(field(places))


@pytest.mark.parametrize("factors", [("hats(h=1)", "latitude"), ("sh(degree=1)", "hats(h=1)")])
def test_a_product_spans_the_products_and_no_more(factors):
    a, b, product = (
        ta.build("basis", spec).evaluate(SITES) @ np.eye(ta.build("basis", spec).size)
        for spec in (*factors, "times(of=[{}, {}])".format(*factors))
    )
    every = np.einsum("ni,nj->nij", a, b).reshape(len(SITES), -1)
    rank = np.linalg.matrix_rank
    assert product.shape[1] == rank(product) == rank(every) == rank(np.c_[every, product])


def test_latitude_has_the_stiffness_and_mass_of_quadrature():
    zonal = ta.build("basis", "latitude(degree=3)")
    assert zonal.stiffness().toarray() == pytest.approx(ta.Basis.stiffness(zonal), abs=0.02)
    assert zonal.mass() == pytest.approx(ta.Basis.mass(zonal), rel=0.01)


@pytest.mark.parametrize("solver", ["cholesky", "l1"])
def test_a_planted_urban_warming_at_real_stations_is_removed(real_data, solver):
    listed = ta.read_any(real_data / "stations/ushcn/ushcn-v2.5-stations.txt")[0]
    rng = np.random.default_rng(1)
    # Towns are commoner in the east, so that their effect is partly a pattern in space.
    urban = rng.random(len(listed)) < np.interp(listed.lon, [-120, -75], [0.2, 0.7])
    sites = ta.Sites(lat=listed.lat, lon=listed.lon, urban=urban)
    weather = np.sin(sites.lon / 9) + np.cos(sites.lat / 5) + rng.normal(0, 0.3, len(sites))
    box = "box(south=33, north=47, west=-118, east=-80)"

    def error(space):
        plain = mean("hats(h=8)", weather, box, sites, regulariser="laplace(strength=1e-4)")
        return mean(space, weather + urban, box, sites, kernel="density", solver=solver) - plain

    assert error("sh(degree=3)") > 0.3
    assert abs(error(f"plus(of=[sh(degree=3), {TOWNS}])")) < 0.1 * error("sh(degree=3)")
