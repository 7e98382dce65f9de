"""Offsets fitted against the local field, and the default method."""

import attrs
import numpy as np
import pytest
import xarray as xr

import tempavg_core as ta
import tempavg_study as study
from support.networks import gappy_record, months, scattered
from tempavg_analysis._anomalies import local_fit

YEARS = np.arange(1931, 2011)
TIMES = YEARS.astype(str)
ANOMALY = (YEARS - 1965.5) / 100


def annual(sites, values, **details):
    return ta.Observations.from_matrix(sites, TIMES, values, cadence="year", **details)


def relay(lat, lon, count, rate, seed=0):
    """Sites within 2° that report for 25 years each, one after another, and warm at `rate`."""
    rng = np.random.default_rng(seed)
    sites = ta.Sites(lat=lat + rng.uniform(-1, 1, count), lon=lon + rng.uniform(-1, 1, count))
    values = rate * ANOMALY[:, None] + rng.normal(scale=10, size=count)
    first = np.linspace(1921, 1996, count)
    values[(YEARS[:, None] < first) | (YEARS[:, None] >= first + 25)] = np.nan
    return sites, values


def two_regions():
    """The Arctic warms three times as fast as a region that has most of the weight."""
    (north, fast), (south, slow) = relay(75, 20, 20, 3), relay(-20, 130, 20, 1, seed=1)
    return annual(ta.Sites.concatenate([north, south]), np.hstack([fast, slow]))


def test_the_offsets_are_those_of_the_dense_least_squares_fit(monkeypatch):
    monkeypatch.setattr(local_fit, "_TOLERANCE", 1e-11)
    rng, sites, steps = np.random.default_rng(0), scattered(25), 6
    values = rng.normal(size=(steps, 25)) + rng.normal(scale=5, size=25)
    values[rng.random(values.shape) < 0.25] = np.nan
    data = ta.Observations.from_matrix(sites, TIMES[:steps], values, cadence="year")
    hats = ta.build("basis", f"hats(h={local_fit._H})")
    at_sites, seen = hats.evaluate(sites).toarray(), ~np.isnan(values)
    free = ~seen[:3].all(axis=0)
    fixed = np.where(free, 0, values[:3].mean(axis=0))
    design = np.hstack([np.kron(np.eye(steps), at_sites), np.tile(np.eye(25)[:, free], (steps, 1))])
    design, size = design[seen.ravel()], steps * hats.size
    normal = design.T @ design
    normal[:size, :size] += np.kron(
        np.eye(steps), local_fit._SMOOTHING * hats.stiffness().toarray()
    )
    fitted = np.linalg.solve(normal, design.T @ (values - fixed)[seen])
    predicted = fitted[:size].reshape(steps, -1) @ at_sites.T
    predicted[:, free] += fitted[size:]
    offsets = np.where(seen, values, predicted)[:3].mean(axis=0)
    found = ta.anomalies(data, base="1931-1933").to_matrix()
    np.testing.assert_allclose(found, values - offsets, atol=1e-8)


def test_short_records_keep_their_regions_own_warming():
    def arctic_trend(mode):
        anomalies = np.nanmean(ta.anomalies(two_regions(), mode).to_matrix()[:, :20], axis=1)
        return 100 * np.polyfit(YEARS, anomalies, 1)[0]

    assert arctic_trend("local") == pytest.approx(3, abs=0.05)
    assert arctic_trend("fit") < 2.3


def test_a_coastal_station_keeps_the_lands_warming():
    land, fast = relay(50, 0, 20, 2)
    lat, lon = np.meshgrid(np.arange(40.0, 61), np.arange(-20.0, 0))
    sea = ta.Sites(lat=lat.ravel(), lon=lon.ravel(), is_sea=True)
    values = np.hstack([fast, np.tile(ANOMALY[:, None], len(sea))])
    found = ta.anomalies(annual(ta.Sites.concatenate([land, sea]), values)).to_matrix()
    assert np.nanmean(found[-1, :20]) == pytest.approx(2 * ANOMALY[-1], abs=0.05)


def test_a_contrast_is_right_or_refused_with_advice_that_is():
    class Contrast(ta.QoI):
        def quadrature(self, spacing_km):
            return ta.Quadrature(ta.Sites(lat=[75, -20], lon=[20, 130]), np.array([1.0, -1.0]))

    with pytest.raises(ta.TempavgError, match='Use anomalies="local"'):
        ta.average(two_regions(), "mesh", qoi=Contrast(), anomalies="fit", period="year")
    method = "compose(basis=hats(h=2), regulariser=laplace(strength=1e-3))"
    series = ta.average(two_regions(), method, qoi=Contrast(), anomalies="local", period="year")
    # The penalty draws the two regions together, by a few percent of their difference.
    np.testing.assert_allclose(series.table["value"], 2 * ANOMALY, rtol=0.05, atol=0.005)


@pytest.mark.parametrize("cadence", ["month", "day"])
def test_a_single_station_has_its_own_normals(cadence):
    times = np.arange(
        "2001", "2004", dtype="datetime64[D]" if cadence == "day" else "datetime64[M]"
    )
    values = np.random.default_rng(0).gamma(1, size=(len(times), 1))
    rain = ta.Variable("rain", "mm", accumulates=True)
    site = ta.Sites(lat=5, lon=5)
    data = ta.Observations.from_matrix(site, times, values, cadence=cadence, variable=rain)
    by_year = values.reshape(3, -1)
    # These values have no seasons, so their smooth daily normal is a constant.
    normals = by_year.mean() if cadence == "day" else by_year.mean(0)
    np.testing.assert_allclose(ta.anomalies(data).values, (by_year - normals).ravel())


def test_records_far_from_any_with_a_base_are_named():
    data = two_regions()
    year = np.repeat(data.years, data.counts)
    with ta.collect_notes() as notes:
        ta.anomalies(data.where((data.site_index >= 20) | (year > 1985)))
    assert "no chain of overlapping records within 1,200 km" in " ".join(notes)


@pytest.mark.parametrize("seed", range(3))
def test_the_order_and_the_levels_of_the_sites_do_not_matter(seed):
    rng, data = np.random.default_rng(seed), gappy_record(steps=72)
    order, shifts = rng.permutation(len(data.sites)), rng.normal(scale=20, size=len(data.sites))
    sites = ta.Sites.concatenate([data.sites.take(order)])
    other = ta.Observations.from_matrix(sites, data.times, (data.to_matrix() + shifts)[:, order])
    found, expected = ta.anomalies(other).to_matrix(), ta.anomalies(data).to_matrix()[:, order]
    np.testing.assert_allclose(found, expected, atol=1e-8)


@pytest.fixture(scope="module")
def earth():
    land = ta.choose_qoi(region="land")
    return ta.synthetic_world(years=3, stations=600, patterned=True, land=land)


def test_the_synthetic_warming_pattern_keeps_the_true_mean(earth):
    points, weights = ta.choose_qoi().quadrature(150)
    np.testing.assert_allclose(earth.field(points) @ weights, earth.true_mean, atol=5e-3)
    flat = attrs.evolve(earth, pattern=None).field(points)
    assert (earth.field(points) - flat)[-1] @ weights == pytest.approx(0, abs=2e-4)


def test_the_parts_of_a_blend_add_up(earth):
    data = earth.observations
    qois = ["global", "band(south=0)", "band(north=0)"]
    globe, north, south = ta.average_many(data, "blend(sea=fem)", qois=qois)
    halves = (north.table["value"] + south.table["value"]) / 2
    np.testing.assert_allclose(halves, globe.table["value"], atol=3e-3)
    drawn = study.make_map(data, "blend(sea=fem)", time="1952-07")
    mean = np.average(drawn.values.mean(axis=1), weights=np.cos(np.radians(drawn.lat)))
    assert mean == pytest.approx(globe.to_pandas()["value"]["1952-07"], abs=3e-3)
    assert ta.weights(data.sites.take(~data.sites.is_sea)).provenance["method"] == "mesh"


def test_ice_is_found_whether_it_is_cold_or_missing(tmp_path):
    lat, lon = np.arange(-85.0, 90, 5), np.arange(0.0, 360, 5)
    axes = {"time": months("2001-01", 1).astype("datetime64[ns]"), "lat": lat, "lon": lon}
    stations = ta.Observations.from_matrix(scattered(50), ["2001-01"], np.full((1, 50), -30.0))
    stations = attrs.evolve(stations, variable=ta.Variable("temperature", "degC"))
    for name, ice in {"cold": -1.8, "missing": np.nan}.items():
        sst = np.where(lat > 72, ice, 10.0)[None, :, None] + np.zeros(len(lon))
        xr.DataArray(sst, axes, name="sst", attrs={"units": "degC"}).to_netcdf(tmp_path / name)
        data, qois = (
            [stations, tmp_path / name],
            ["band(south=76)", "box(south=60, north=64, west=-40, east=-28)"],
        )
        pole, water = ta.average_many(data, "blend(sea=fem)", qois=qois, anomalies="none")
        assert (pole.table["value"][0], water.table["value"][0]) == pytest.approx((-30, 10)), name
    pooled = ta.average(data, "mesh", anomalies="none")
    assert any("understates warming" in note for note in pooled.notes)
    assert not any("understates warming" in note for note in pole.notes)


def test_evaluate_and_compare_give_the_trends_of_errors():
    lat, lon = np.arange(-87.5, 90, 5), np.arange(0.0, 360, 30)
    axes = {"time": months("2001-01", 24).astype("datetime64[ns]"), "lat": lat, "lon": lon}
    calm = xr.DataArray(np.zeros((24, len(lat), len(lon))), axes, name="tas")
    qoi = "point(lat=75, lon=20)"
    options = {"truth": calm, "noise": 0, "warming": 1, "qoi": qoi, "uncertainty": False}
    method = {"fine": "compose(basis=hats(h=2), regulariser=laplace(strength=1e-3))"}
    scored = study.evaluate(two_regions(), method, anomalies="local", period="year", **options)
    assert abs(scored.summary.loc["fine", "trend_error"]) < 0.005
    assert scored.errors["truth"].diff().mean() == pytest.approx(0.0256, abs=5e-4)

    noise = np.random.default_rng(0).normal(scale=0.01, size=len(YEARS))
    own = ta.average(two_regions(), method["fine"], period="year").to_pandas()["value"]
    compared = study.compare(two_regions(), method, period="year", references=own - ANOMALY + noise)
    row = compared.summary.loc["fine"]
    assert 0.097 < row["trend_difference_low"] < 0.1 < row["trend_difference_high"] < 0.103
