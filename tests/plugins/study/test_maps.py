from xml.etree import ElementTree

import attrs
import numpy as np
import pytest
import xarray as xr
from scipy.special import cosdg

import tempavg_core as ta
from tempavg_study import make_map
from tempavg_study._maps.projections import EqualEarth, LambertAzimuthal

PACIFIC = "box(south=-10, north=10, west=170, east=-170)"


@pytest.fixture(scope="module")
def linear():
    """Twelve months of the field month × (x + 2 z)."""
    sites = ta.Sites.from_xyz(np.random.default_rng(0).normal(size=(100, 3)))
    values = np.outer(np.arange(1, 13), sites.xyz @ [1, 0, 2])
    return ta.Observations.from_matrix(sites, np.datetime64("2001-01") + np.arange(12), values)


@pytest.mark.parametrize("projection", [EqualEarth(), LambertAzimuthal(35, 170)])
def test_projections_keep_area_and_invert(projection):
    lat, lon = np.random.default_rng(1).uniform([-20, 60], [85, 179], (200, 2)).T
    step = 1e-5
    place = np.array(projection.forward(lat, lon))
    east = np.array(projection.forward(lat, lon + step)) - place
    north = np.array(projection.forward(lat + step, lon)) - place
    area = east[0] * north[1] - east[1] * north[0]
    assert area / np.radians(step) ** 2 == pytest.approx(cosdg(lat), rel=1e-4)
    assert np.array(projection.inverse(*place)) == pytest.approx(np.array([lat, lon]), abs=1e-3)


@pytest.mark.parametrize(("time", "factor"), [("2001-07", 7), ("2001-MAM", 4), (2001, 6.5)])
def test_a_field_in_the_methods_space_is_mapped_exactly(linear, time, factor):
    result = make_map(linear, "sh(degree=1)", time=time, anomalies="none", resolution=1)
    exact = ta.sphere.unit_vectors(result.lat[:, None], result.lon) @ [1, 0, 2]
    assert np.abs(result.values - factor * exact).max() < 1e-6


def test_a_region_across_the_date_line_is_one_piece(linear):
    result = make_map(linear, time="2001-01", anomalies="none", qoi=PACIFIC, resolution=1)
    inside = result.to_xarray()["value"].dropna("lat", how="all").dropna("lon", how="all")
    assert (inside["lon"].values % 360).tolist() == list(np.arange(170.5, 190))
    assert inside["lat"].values.tolist() == list(np.arange(-9.5, 10))
    assert np.all(np.diff(result.lon) == 1)


@pytest.mark.parametrize("qoi", ["global", PACIFIC, "band(south=70)", "point(lat=90, lon=0)"])
def test_gridded_weights_keep_every_site(linear, qoi):
    result = make_map(linear.sites, show="weights", qoi=qoi)
    assert result.values.sum() == pytest.approx(1)
    assert result.sites["weight"].equals(ta.weights(linear.sites, qoi=qoi).table["weight"])
    norm = result.plot().axes[0].collections[0].norm
    assert norm.vmin == -norm.vmax


def test_the_picture_puts_each_value_in_its_place_on_a_centred_scale(linear):
    axes = make_map(linear, "sh(degree=1)", time="2001-01", anomalies="none").plot().axes[0]
    image = axes.images[-1]
    assert image.norm.vmin == -image.norm.vmax
    pixels, (left, right, bottom, top) = image.get_array(), image.get_extent()
    for lat, lon in [(50, 10), (-30, 150), (0, -100)]:
        x, y = EqualEarth().forward(np.array(lat), np.array(lon))
        row, column = (y - bottom) / (top - bottom), (x - left) / (right - left)
        shown = pixels[int(row * pixels.shape[0]), int(column * pixels.shape[1])]
        assert shown == pytest.approx(ta.sphere.unit_vectors(lat, lon) @ [1, 0, 2], abs=0.04)
    assert len(axes.collections[-1].get_paths()) > 50, "coastlines"


def test_netcdf_is_cf_and_can_be_read_back(tempavg, stations, tmp_path):
    out = tmp_path / "map.nc"
    run = tempavg("map", stations, "--time", "1952-02", "--resolution", "2", "--out", out)
    assert run.exit_code == 0
    with xr.open_dataset(out) as dataset:
        assert dataset["anomaly"].dims == ("time", "lat", "lon")
        assert dataset["lat"].attrs["units"] == "degrees_north"
        bounds = dataset["time_bnds"].values.astype("datetime64[D]").astype(str)
        assert bounds.tolist() == [["1952-02-01", "1952-03-01"]]
        assert (dataset.attrs["method"], dataset.attrs["format_version"]) == (
            ta.weights(stations, time="1952-02").provenance["method"],
            1,
        )
    mean = ta.average(out, "grid(step_deg=2)", anomalies="none").to_pandas()["value"]
    series = ta.average(stations).to_pandas()["value"]
    assert mean["1952-02"] == pytest.approx(series["1952-02"], abs=0.005)


def test_names_are_not_taken_as_mathtext(linear, tmp_path):
    named = attrs.evolve(linear, variable=ta.Variable("$\\oops{$ <b>", "K"))
    make_map(named, time="2001-01", anomalies="none", region="Texas").save(tmp_path / "map.svg")
    text = "".join(ElementTree.parse(tmp_path / "map.svg").getroot().itertext())
    assert all(words in text for words in ("$\\oops{$ <b>", "Texas", "100°W", "30°N"))


def test_the_standard_deviation_grows_away_from_the_sites(world):
    north = world.observations.where(
        world.observations.sites.lat[world.observations.site_index] > 0
    )
    result = make_map(north, "gmrf", time="1952-07", show="sd", resolution=10)
    assert 0 < result.values[result.lat > 20].mean() < result.values[result.lat < -30].mean()
    assert result.plot().axes[0].images[-1].norm.vmin == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "choose a time"),
        (["--time", "1999-01"], "from 1951-01 to 1954-12"),
        (["--time", "1951-DJF"], "do not hold all of 1951-DJF"),
        (["--time", "1951-01", "--show", "sd", "--method", "mesh"], "such as gmrf"),
        (["--time", "1951-01", "--resolution", "7"], "must divide 180"),
        (["--time", "1951-01", "--resolution", "0.001"], "more cells than the limit"),
        (["--time", "1951-01", "--qoi", "point(lat=0, lon=0)"], "no area to map"),
        (["--time", "1951-01", "--out", "map.txt"], ".png, .svg, .pdf, .nc"),
    ],
)
def test_mistakes_exit_with_2(tempavg, stations, tmp_path, words, message):
    run = tempavg("map", stations, "--out", tmp_path / "map.png", *words)
    assert run.exit_code == 2
    assert message in run.stderr


def test_a_difference_of_methods_or_networks_is_that_of_their_maps(linear):
    options = {"time": "2001-03", "anomalies": "none", "resolution": 10}
    north = linear.where(linear.sites.lat[linear.site_index] > 0)
    mesh = make_map(linear, "mesh", **options)
    for other, choice in (
        (make_map(linear, "sh(degree=1)", **options), {"minus_method": "sh(degree=1)"}),
        (make_map(north, "mesh", **options), {"minus_input": north}),
    ):
        difference = make_map(linear, "mesh", **options, **choice).to_xarray()["difference"]
        assert difference[0].to_numpy() == pytest.approx(mesh.values - other.values)
        assert abs(difference).max() > 0.1
    with pytest.raises(ta.TempavgError, match="cells differ"):
        mesh - make_map(linear, "mesh", **options | {"resolution": 20})


def test_a_map_takes_the_users_colours_levels_and_title(linear):
    style = {"colours": "blue,white,red", "levels": [-4, -1, 1, 4], "title": "Cost in $ and $"}
    figure = make_map(linear, time="2001-03", anomalies="none", resolution=10, **style).plot()
    image = figure.axes[0].images[-1]
    drawn = image.to_rgba(np.array([-2.0, 0.5, 3]))[:, :3]
    assert drawn == pytest.approx(np.array([[0, 0, 1], [1, 1, 1], [1, 0, 0]]), abs=0.01)
    assert figure.get_suptitle() == style["title"]


@pytest.mark.parametrize(
    "choice", [{"colours": "RdBuu"}, {"colours": "red"}, {"levels": "1,0"}, {"levels": "0,nan"}]
)
def test_a_bad_style_is_refused_before_any_file_is_read(choice):
    with pytest.raises(ta.TempavgError, match=f"{next(iter(choice))}` takes"):
        make_map("absent.csv", **choice)
