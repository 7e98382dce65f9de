import numpy as np
import pytest
import shapely

import tempavg_core as ta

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


def test_conus_leaves_out_alaska_and_hawaii():
    places = ta.Sites(lat=[39.7, 64.8, 19.6], lon=[-105, -147.7, -155.5])
    assert region("conus").contains(places).tolist() == [True, False, False]
    assert region("USA").contains(places).all()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Georgia", "country:Georgia or state:Georgia"),
        ("Texsa", "Did you mean Texas"),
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
    assert outlines("point(lat=0, lon=0)") == outlines(ta.build("qoi", "global")) == []
