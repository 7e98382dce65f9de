import pickle
import re
import shlex

import attrs
import numpy as np
import pytest
import xarray as xr

import tempavg_core as ta
from support.networks import months
from support.published import rms
from support.western_states import nclimdiv, state_means, stations

BOX = "box(south=36, north=42, west=-118, east=-108)"
RATES = np.array([-0.004, -0.006, -0.007])


def ground(places, file=None):
    return ta.lookup("service", "terrain_heights")(file)(places)


def places(*positions):
    lat, lon = np.transpose(positions)
    return ta.Sites(lat=lat, lon=lon)


def valleys(count=120, seed=0, **attributes):
    """Stations in the western US, each some hundreds of metres below the terrain."""
    rng = np.random.default_rng(seed)
    lat, lon = rng.uniform(33, 45, count), rng.uniform(-120, -104, count)
    elevation = ground(ta.Sites(lat=lat, lon=lon)) - rng.uniform(200, 400, count)
    return ta.Sites(lat=lat, lon=lon, **{"elevation": elevation} | attributes)


def record(sites, variable=("tavg", "degC"), heights=None):
    """Three months at 20 °C at sea level, each with a lapse rate of its own."""
    values = 20 + np.outer(RATES, sites.elevation if heights is None else heights)
    data = ta.Observations.from_matrix(sites, months("2000-01", 3), values)
    return attrs.evolve(data, variable=ta.Variable(*variable))


def mean_ground(qoi):
    points, weights = ta.build("qoi", qoi).quadrature(5.0)
    return weights @ ground(points)


def run(data, method, qoi=BOX, **options):
    with ta.collect_notes():
        series = ta.average(data, method, qoi=qoi, **{"anomalies": "none"} | options)
    return series.table["value"].to_numpy(), " ".join(series.notes)


def ramp(path, scale=1.0, units="m", **others):
    """A file in which the ground rises eastward by 100 m a degree; its mean in BOX is 1200 m."""
    lat, lon = np.arange(50, 29.9, -0.5), np.arange(235, 260.1, 0.5)
    heights = np.tile(100 * (lon - 235), (len(lat), 1)) * scale
    variables = {"z": (("lat", "lon"), heights, {"units": units})}
    variables |= {name: (("lat", "lon"), heights * 0 + value) for name, value in others.items()}
    xr.Dataset(variables, {"lat": lat, "lon": lon}).to_netcdf(path)
    return path


def test_the_shipped_terrain_has_known_heights():
    denver, south_pole, greenland, qattara = (39.8, -104.8), (-90, 0), (72.6, -38.5), (29.6, 27)
    found = ground(places(denver, south_pole, greenland, qattara))
    np.testing.assert_allclose(found[:2], [1640, 2835], atol=100)
    assert 2900 < found[2] < 3300
    assert -134 < found[3] < -30
    assert ground(places((30, -140), (0, -180), (0, 179.99), (90, 0))).tolist() == [0, 0, 0, 0]
    # Their published mean elevations are 5,500 and 6,800 feet.
    states = [mean_ground(f"region(name={name})") for name in ("Nevada", "Colorado")]
    np.testing.assert_allclose(states, [1676, 2073], atol=30)


@pytest.mark.parametrize(
    ("method", "qoi"),
    [
        ("mesh", BOX),
        ("loess", "region(name=Utah)"),
        ("mesh", "point(lat=39.1, lon=-106.4)"),
        ("mesh", f"total(of={BOX})"),
        ("mesh", "difference(a=region(name=Utah), b=region(name=Arizona))"),
    ],
)
def test_weights_are_exact_for_constants_and_height(method, qoi):
    sites, quantity = valleys(), ta.build("qoi", qoi)
    weights = ta.build("method", f"terrain(method={method})").solve(sites).weights(quantity)
    scale = max(quantity.total, 1)
    assert weights.sum() / scale == pytest.approx(quantity.total / scale, abs=1e-9)
    assert weights @ sites.elevation / scale == pytest.approx(mean_ground(qoi) / scale, abs=2)


def test_the_correction_is_the_slope_of_the_differences_between_neighbours():
    sites, qoi = valleys(40), ta.build("qoi", "global")
    values, z = np.random.default_rng(1).normal(size=40), sites.elevation
    nearest = np.argsort(-sites.xyz @ sites.xyz.T, axis=1)[:, 1:9]
    rises, changes = ((one[:, None] - one[nearest]).reshape(-1, 1) for one in (z, values))
    slope = np.linalg.lstsq(rises, changes, rcond=None)[0].item()
    plain, ours = (ta.build("method", m).solve(sites).weights(qoi) for m in ("mesh", "terrain"))
    assert (ours - plain) @ values == pytest.approx((ours - plain) @ z * slope)
    assert ours @ z == pytest.approx(235, abs=10)  # 29% of the globe is land, at about 800 m


def test_the_lapse_rate_comes_from_near_the_region():
    near, far = valleys(), valleys(seed=1)
    far = ta.Sites(lat=far.lat, lon=far.lon + 180, elevation=far.elevation)
    values = np.r_[-0.006 * near.elevation, 0.01 * far.elevation]
    fit = ta.build("method", "terrain").solve(ta.Sites.concatenate([near, far]))
    estimate = fit.weights(ta.build("qoi", BOX)) @ values
    assert estimate == pytest.approx(-0.006 * mean_ground(BOX), abs=0.02)


def test_the_field_lies_on_the_ground_and_has_the_mean_of_the_weights():
    sites, qoi = valleys(), ta.build("qoi", BOX)
    fit = ta.build("method", "terrain").solve(sites)
    points, shares = qoi.quadrature(5.0)
    exact = fit.field(20 - 0.006 * sites.elevation)(points)
    np.testing.assert_allclose(exact, 20 - 0.006 * ground(points), atol=1e-9)
    values = (
        np.random.default_rng(2).normal(size=len(sites)) + (sites.lat - 45) * sites.elevation / 1e3
    )
    field = fit.for_qoi(qoi).field(values)(points)
    assert shares @ field == pytest.approx(fit.weights(qoi) @ values, abs=0.003)


def test_following_the_warning_gives_the_right_number(tempavg, tmp_path):
    path = tmp_path / "stations.csv"
    table = record(valleys()).to_pandas().rename(columns={"value": "tavg_c"})
    table.to_csv(path, index=False)
    truth = 20 + RATES * mean_ground(BOX)
    for method in ("mesh", "loess"):
        words = ("average", path, "--qoi", BOX, "--anomalies", "none")
        plain = tempavg(*words, "--method", method)
        gap = re.search(r"lie (\d+) m below the ground.* too warm", plain.stderr)[1]
        advice = shlex.split(re.search(r"use (--method .*)\.$", plain.stderr, re.MULTILINE)[1])
        fixed = tempavg(*words, *advice)
        before, after = (
            np.array([float(line.split(",")[1]) for line in one.stdout.splitlines()[1:]])
            for one in (plain, fixed)
        )
        np.testing.assert_allclose((truth - before) / RATES, int(gap), atol=5)
        np.testing.assert_allclose(after, truth, atol=0.01)
        assert "Warning" not in fixed.stderr


def test_fields_and_long_tables_are_warned_of_too():
    data = record(valleys())
    boxes = [f"box(south=36, north={38 + k / 4}, west=-118, east=-108)" for k in range(13)]
    assert "others may be off too" in run(data, "mesh", boxes)[1]
    for method in ("mesh", "terrain"):
        with ta.collect_notes() as notes:
            ta.Run(ta.prepare(data, anomalies="none"), method, qois=[BOX]).field(
                "2000-02", data.sites
            )
        assert ("m below the ground" in " ".join(notes.values())) == (method == "mesh")


def test_there_is_no_warning_where_height_does_not_matter():
    sites = valleys()
    lat, lon = np.meshgrid([34, 39, 44], [-119, -114.5, -110, -105])
    cells = ta.Sites(lat=lat.ravel(), lon=lon.ravel())
    assert "the ground" in run(record(sites), "mesh")[1]
    for data, options in [
        (record(sites), {"anomalies": "baseline"}),
        (record(sites, ("tavg_anomaly", "degC")), {}),
        (record(sites, ("wind", "m/s")), {}),
        (record(valleys(elevation=mean_ground(BOX) - 30)), {}),
        (record(valleys(elevation=0.0, is_sea=True)), {}),
        (record(cells, heights=np.zeros(12)), {}),
    ]:
        assert "the ground" not in run(data, "mesh", **options)[1]


def test_anomalies_and_rain_get_a_note():
    assert 'add anomalies="none"' in run(record(valleys()), "terrain", anomalies="baseline")[1]
    assert "Warning: precipitation" in run(record(valleys(), ("prcp", "mm")), "terrain")[1]


def test_stations_without_heights_stand_on_the_terrain():
    bare = valleys(elevation=np.nan)
    values, notes = run(record(bare, heights=ground(bare)), "terrain")
    np.testing.assert_allclose(values, 20 + RATES * mean_ground(BOX), atol=0.01)
    assert "Warning: 120 land sites have no elevation" in notes
    heights = valleys().elevation
    one_lacks = valleys(elevation=np.r_[np.nan, heights[1:]])
    notes = run(record(one_lacks, heights=heights), "terrain")[1]
    assert "1 land sites have no elevation" in notes
    assert "Warning" not in notes


@pytest.mark.parametrize(
    ("relief", "words", "is_corrected"),
    [(0, "no correction", False), (20, "no correction", False), (100, "is uncertain", True)],
)
def test_a_flat_network_shows_no_lapse_rate(relief, words, is_corrected):
    data = record(valleys(elevation=np.random.default_rng(3).uniform(0, relief, 120)))
    values, notes = run(data, "terrain")
    assert words in notes
    expected = 20 + RATES * mean_ground(BOX) if is_corrected else run(data, "mesh")[0]
    np.testing.assert_allclose(values, expected, atol=0.01)


@pytest.mark.parametrize(
    "spec", ["terrain(method=blend(land=mesh, sea=mesh))", "blend(land=terrain, sea=mesh)"]
)
def test_sea_sites_are_at_height_zero_and_show_no_lapse_rate(spec):
    lat, lon = np.random.default_rng(4).uniform([30, -130], [42, -125], (6, 2)).T
    sites = ta.Sites.concatenate([valleys(), ta.Sites(lat=lat, lon=lon, is_sea=True)])
    coast = "box(south=32, north=34.9, west=-126, east=-112)"
    qoi, values = ta.build("qoi", coast), np.where(sites.is_sea, 0, -0.006 * sites.elevation)
    weights, plain = (
        ta.build("method", one).solve(sites).weights(qoi)
        for one in (spec, "blend(land=mesh, sea=mesh)")
    )
    np.testing.assert_array_equal(weights[sites.is_sea], plain[sites.is_sea])
    assert weights @ values == pytest.approx(-0.006 * mean_ground(coast), abs=0.02)


def test_days_are_not_paired_with_each_other():
    """High stations report only on warm days, which a pair across days would take for a slope."""
    sites, days = valleys(40), np.datetime64("2001-02-01") + np.arange(28)
    warmth = np.where(np.arange(28) % 2, 5.0, -5.0)
    values = warmth[:, None] - 0.006 * sites.elevation
    values[np.ix_(warmth < 0, sites.elevation > np.median(sites.elevation))] = np.nan
    weather = np.where(np.isnan(values), np.nan, warmth[:, None])
    data, weather = (
        ta.Observations.from_matrix(sites, days, one, cadence="day") for one in (values, weather)
    )
    method = "spacetime(basis=sh(degree=0))"
    expected = run(weather, method)[0] - 0.006 * mean_ground(BOX)
    np.testing.assert_allclose(run(data, f"terrain(method={method})")[0], expected, atol=0.01)


def test_the_wrapped_method_learns_at_sea_level_and_its_spec_records_that():
    @attrs.frozen(eq=False, slots=False)
    class Level(ta.Method):
        level: float = 0.0

        def learn(self, anomalies):
            return Level(round(anomalies.values.mean(), 6))

        def solve(self, sites, warm_start=None):
            raise ta.NoEstimate("It only learns.")

    method = ta.build("method", ta.Spec("terrain", {"method": Level()}))
    assert "Level(level=20.0)" in method.learn(record(valleys())).spec
    assert "learn" not in ta.build("method", "terrain").offers


def test_the_standard_deviation_is_the_wrapped_method_s():
    inner, sites = "gmrf(h=4, range_km=2000, sd=1, noise=0.5)", valleys(30)
    ours, plain = (ta.build("method", m).solve(sites) for m in (f"terrain(method={inner})", inner))
    assert (ours.field_sd(sites) > 0).all()
    np.testing.assert_array_equal(ours.field_sd(sites), plain.field_sd(sites))


@pytest.mark.parametrize(("scale", "units"), [(1, "m"), (1e-3, "km"), (9.80665, "m**2 s**-2")])
def test_a_terrain_of_your_own(tmp_path, scale, units):
    method = ta.build("method", ta.Spec("terrain", {"file": ramp(tmp_path / "z.nc", scale, units)}))
    for one in (method, pickle.loads(pickle.dumps(method)), method.spec):
        np.testing.assert_allclose(run(record(valleys()), one)[0], 20 + RATES * 1200, atol=1e-6)


def test_the_shipped_terrain_serves_beyond_a_file(tmp_path):
    path, beyond = ramp(tmp_path / "z.nc"), places((39, -90), (60, -110), (30, 90))
    np.testing.assert_array_equal(ground(beyond, path), ground(beyond))
    half_out = "box(south=36, north=42, west=-104.5, east=-94.5)"
    notes = run(record(valleys()), ta.Spec("terrain", {"file": path}), half_out)[1]
    assert "no heights for 50% of the region" in notes


@pytest.mark.parametrize("low", [-80.0, np.nan])
def test_a_file_s_sea_is_at_zero_and_its_land_may_be_lower(tmp_path, low):
    lat, lon, path = np.arange(20, 45.0), np.arange(10, 35.0), tmp_path / "z.nc"
    xr.DataArray(np.full((25, 25), low), {"lat": lat, "lon": lon}).where(
        lambda z: z.lat < 44, 10
    ).rename("z").to_netcdf(path)
    sea, desert = places((35, 18)), places((26, 27))
    assert ground(sea, path) == 0
    assert ground(desert, path) == (ground(desert) if np.isnan(low) else low)


def test_bad_files_are_refused(tmp_path):
    (tmp_path / "text.nc").write_text("heights")
    for path, words in [
        (tmp_path / "absent.nc", "No such file"),
        (tmp_path / "text.nc", "cannot be read as NetCDF"),
        (ramp(tmp_path / "kelvin.nc", units="K"), "heights must be in m"),
        (ramp(tmp_path / "high.nc", scale=9.8, units=""), "which no ground does"),
        (ramp(tmp_path / "two.nc", mask=1), "as in variable=z"),
    ]:
        with pytest.raises(ta.TempavgError, match=words):
            ta.build("method", ta.Spec("terrain", {"file": path}))
    named = ta.Spec("terrain", {"file": tmp_path / "two.nc", "variable": "z"})
    np.testing.assert_allclose(run(record(valleys()), named)[0], 20 + RATES * 1200, atol=1e-6)


def test_the_western_states_match_nclimdiv(real_data):
    years = (1965, 1965)
    with ta.collect_notes():
        data = stations(real_data, years)
    errors = state_means(data, "terrain", years) - nclimdiv(real_data, years)
    assert rms(errors) < 0.6


@pytest.mark.parametrize(
    "method", ["terrain", "mesh", "compose(basis=plus(of=[latitude, attribute(name=elevation)]))"]
)
@pytest.mark.parametrize(("metres", "warning"), [(1, None), (0.3048, "like feet"), (1e3, "or km")])
def test_heights_are_checked_against_the_ground(method, metres, warning):
    heights = valleys().elevation
    data = record(valleys(elevation=heights / metres), heights=heights)
    notes = ta.average(data, method, qoi=BOX, anomalies="none").notes
    found = [note for note in notes if "feet" in note]
    assert {warning in note for note in found} == ({True} if warning else set())
