import numpy as np
import pytest
import shapely

import tempavg_core as ta
from tempavg_regions._names import shape_named
from tempavg_regions._qois import each_region
from tempavg_regions._territories import TERRITORIES

EARTH_KM2 = 4 * np.pi * 6371**2


def region(name):
    return ta.choose_qoi(region=name)


@pytest.mark.parametrize(
    ("name", "km2"),
    [
        ("Colorado", 269_600),
        ("texas", 695_700),
        ("state:Georgia", 153_900),
        ("Georgia (country)", 69_700),
        ("cote d'ivoire", 322_500),
        ("Russia", 17_100_000),
        ("Fiji", 18_300),
        ("DE", 357_600),
        ("nam", 825_600),
        ("US-CO", 269_600),
        ("state:TX", 695_700),
        ("Africa", 30_300_000),
        ("Asia", 44_600_000),
        ("south america", 17_800_000),
        ("land", 148_900_000),
        ("northern-hemisphere", EARTH_KM2 / 2),
        ("western hemisphere", EARTH_KM2 / 2),
        ("tropics", 0.398 * EARTH_KM2),
        ("arctic", 0.0413 * EARTH_KM2),
    ],
)
def test_areas_match_the_gazetteers(name, km2):
    assert region(name).area * EARTH_KM2 == pytest.approx(km2, rel=0.02)


def test_land_and_ocean_divide_the_sphere():
    land, ocean = region("land"), region("ocean")
    assert land.area + ocean.area == pytest.approx(1, abs=1e-12)
    places = ta.Sites(lat=[-90, 67, 48.9, 90, 0], lon=[0, -179, 2.3, 0, 180])
    assert land.contains(places).tolist() == [True, True, True, False, False]
    assert (ocean.contains(places) != land.contains(places)).all()


def test_places_lie_in_their_own_continent_alone():
    places = {
        "Africa": [(28.3, -16.6), (-21.1, 55.5)],
        "Antarctica": [(-78.4, 106.9)],
        "Asia": [(55, 82.9), (67, -178), (56.8, 60.6)],
        "Europe": [(55.8, 37.6), (58, 56.3), (48.9, 2.3)],
        "North America": [(72.6, -38.5), (64.8, -147.7)],
        "Oceania": [(19.6, -155.5), (-23.7, 133.9)],
        "South America": [(4, -53)],
    }
    lat, lon = np.concatenate(list(places.values())).T
    homes = [name for name, some in places.items() for _ in some]
    assert list(each_region("continents")) == list(places)
    for name in places:
        inside = region(name).contains(ta.Sites(lat=lat, lon=lon))
        assert inside.tolist() == [home == name for home in homes]


def test_a_code_that_a_state_shares_says_which_is_meant():
    with ta.collect_notes() as notes:
        assert region("CA").area == region("Canada").area
    assert "For California, write US-CA" in " ".join(notes)
    assert region("US-CA").area == region("California").area


def test_the_listed_countries_make_the_land_and_the_states_number_51():
    countries, states = each_region("countries"), each_region("US states")
    assert sum(one.area for one in countries.values()) == pytest.approx(region("land").area)
    assert (len(states), states["Texas"].area) == (51, region("Texas").area)


def test_conus_leaves_out_alaska_and_hawaii():
    places = ta.Sites(lat=[39.7, 64.8, 19.6], lon=[-105, -147.7, -155.5])
    assert region("conus").contains(places).tolist() == [True, False, False]
    assert region("USA").contains(places).all()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Georgia", "country:Georgia or state:Georgia"),
        ("Texsa", "Did you mean Texas"),
        ("TX", "Texas, whose code is US-TX"),
        ("", "neither"),
    ],
)
def test_an_unclear_name_lists_the_choices(name, words):
    with pytest.raises(ta.TempavgError, match=words):
        region(name)


@pytest.mark.parametrize("of", ["global", "band(south=30)", "region(name=Spain)"])
def test_the_weights_of_a_total_sum_to_the_area(of):
    sites = ta.Sites.from_xyz(np.random.default_rng(0).normal(size=(300, 3)))
    result = ta.weights(sites, "cone", qoi=f"total(of={of})")
    assert result.table["weight"].sum() == pytest.approx(ta.build("qoi", of).area * EARTH_KM2)
    assert result.mu == pytest.approx(2)


@pytest.mark.parametrize("of", ["point(lat=0, lon=0)", "total"])
def test_a_total_needs_a_mean_over_an_area(of):
    with pytest.raises(ta.TempavgError, match="mean over an area"):
        ta.build("qoi", f"total(of={of})")


def test_outlines_of_names_specs_and_qois():
    outlines = ta.lookup("service", "outlines")
    (ring,) = outlines("Colorado")
    assert shapely.Polygon(ring).bounds == pytest.approx((-109.05, 37, -102.05, 41), abs=0.02)
    assert (outlines(ta.build("qoi", "total(of=region(name=Colorado))"))[0] == ring).all()
    halves = outlines("box(south=-10, north=10, west=170, east=-170)")
    assert sorted(shapely.Polygon(half).bounds[0] for half in halves) == [-180, 170]
    for tropics in ("tropics", "band(south=-23.44, north=23.44)", region("tropics")):
        assert shapely.Polygon(*outlines(tropics)).bounds == (-180, -23.44, 180, 23.44)
    assert outlines("point(lat=0, lon=0)") == outlines(ta.build("qoi", "global")) == []


@pytest.mark.parametrize(
    ("name", "km2"),
    [("French Guiana", 83_800), ("svalbard", 61_000), ("Northern Ireland", 14_100), ("REU", 2_500)],
)
def test_a_territory_is_cut_from_its_country(name, km2):
    shape = shape_named(name)
    steradians = np.radians(1) ** 2 * sum(
        piece.area * np.cos(np.radians(piece.centroid.y)) for piece in shape.geoms
    )
    assert steradians * 6371**2 == pytest.approx(km2, rel=0.08)


def test_every_territory_has_land():
    assert [one.names[0] for one in TERRITORIES if shape_named(one.names[0]).is_empty] == []
