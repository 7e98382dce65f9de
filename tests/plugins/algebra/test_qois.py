"""Differences, rasters and zonal bands, and the distance of a field from a space."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import tempavg_core as ta
from support.fields import gridded
from support.networks import gappy_record, scattered
from tempavg_algebra import epsilon, zonal_bands

SITES = scattered(800)
ARCTIC = "band(south=60)"


@pytest.mark.parametrize("method", ["mesh", "sh(degree=4)", "fem(h=3)", "grid(step_deg=60)"])
def test_a_difference_has_the_difference_of_the_weights(method):
    fit = ta.build("method", method).solve(SITES)
    specs = f"difference(a={ARCTIC}, b=global)", ARCTIC, "global"
    found, a, b = (fit.weights(ta.build("qoi", spec)) for spec in specs)
    assert_allclose(found, a - b, atol=1e-9)


def test_the_bands_of_a_profile_make_up_the_globe():
    record, bands = gappy_record(steps=2), zonal_bands(60)
    *profile, whole = ta.average_many(
        record, "sh(degree=2)", qois=[*bands, "global"], anomalies="none"
    )
    values = np.array([series.table["value"] for series in profile])
    assert_allclose([0.25, 0.5, 0.25] @ values, whole.table["value"])
    with pytest.raises(ta.TempavgError, match="whole bands"):
        zonal_bands(7)


def raster(tmp_path, values, lat, lon, units="", options=""):
    array = xr.DataArray(values, {"lat": lat, "lon": lon}, name="people", attrs={"units": units})
    array.to_netcdf(tmp_path / "raster.nc")
    return ta.build("qoi", f'raster(path="{tmp_path / "raster.nc"}"{options})')


def mean_of(qoi, function):
    points, weights = qoi.quadrature(200.0)
    return weights @ function(points)


@pytest.mark.parametrize("step", [30, 0.5])
@pytest.mark.parametrize(
    ("units", "options", "expected"),
    [
        ("persons km-2", "", 0.5),
        ("Persons per square kilometer", "", 0.5),
        ("", ", per=area", 0.5),
        ("persons", "", 2 / np.pi),
    ],
)
def test_an_even_raster_of_the_north(tmp_path, step, units, options, expected):
    lat, lon = np.arange(90 - step / 2, -90, -step), np.arange(step / 2, 360, step)
    values = np.where(lat > 0, 3.0, np.nan)[:, None] * np.ones(len(lon))
    found = mean_of(raster(tmp_path, values, lat, lon, units, options), lambda p: p.xyz[:, 2])
    # Within a cell the weight is even by area, so 30° cells of equal counts give a little less.
    assert found == pytest.approx(expected, abs=0.02 if step == 30 and expected > 0.5 else 1e-3)


@pytest.mark.parametrize(
    ("name", "stated", "expected"),
    [
        ("sftlf", {}, 0.5),
        ("x", {"standard_name": "land_area_fraction"}, 0.5),
        ("x", {"long_name": "Number of people"}, 2 / np.pi),
    ],
)
def test_in_units_of_one_the_names_tell_a_fraction_from_a_count(tmp_path, name, stated, expected):
    places = {"lat": np.arange(1.0, 90, 2), "lon": np.arange(1.0, 360, 2)}
    values = ("lat", "lon"), np.ones((45, 180)), {"units": "1", **stated}
    xr.Dataset({name: values}, places).to_netcdf(tmp_path / "in.nc")
    with ta.collect_notes() as notes:
        qoi = ta.build("qoi", f'raster(path="{tmp_path / "in.nc"}")')
    assert mean_of(qoi, lambda points: points.xyz[:, 2]) == pytest.approx(expected, abs=1e-3)
    assert any(one.startswith("Warning") for one in notes.values()) == (expected > 0.5)


@pytest.mark.parametrize("half", [6, 0.02])
def test_a_region_takes_its_share_of_each_cell(tmp_path, half):
    """West of 180° there is 1 to a cell and east of it 3, and the box is twice as wide there."""
    box = f", region=box(south=-{half}, north={half}, west={180 - half}, east={2 * half - 180})"
    qoi = raster(tmp_path, [[9.0, 1, 3, 9]] * 2, [-10, 10], [150.0, 170, 190, 210], options=box)
    expected = (1 * -half / 2 + 6 * half) / 7
    assert mean_of(qoi, lambda p: p.lon % 360 - 180) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("region", "message"),
    [("band(south=60)", "no weight within the region"), ("point(lat=0, lon=0)", "an outline")],
)
def test_a_region_needs_an_outline_and_some_weight(tmp_path, region, message):
    with pytest.raises(ta.TempavgError, match=message):
        raster(tmp_path, [[1.0, 1], [1, 1]], [0, 1], [0, 1], options=f", region={region}")


def test_a_small_raster_across_180(tmp_path):
    qoi = raster(tmp_path, [[1.0, 0, 3], [1, 0, 3]], [-17.5, -16.5], [179.0, 180, 181])
    assert mean_of(qoi, lambda points: points.lon % 360) == pytest.approx(180.5)


@pytest.mark.parametrize("value", [-9999.0, 0.0, np.inf])
def test_bad_weights_are_refused(tmp_path, value):
    with pytest.raises(ta.TempavgError, match="none negative and not all zero"):
        raster(tmp_path, [[value, 0], [0, 0]], [0, 1], [0, 1])


@pytest.fixture(scope="module")
def field():
    return gridded(ta.synthetic_world(years=2, stations=10), step_deg=20)


@pytest.mark.parametrize("spec", ["sh(degree=2)", "hats(h=1)"])
def test_epsilon_is_the_largest_chebyshev_distance(field, spec):
    lat, lon = np.meshgrid(field["lat"], field["lon"], indexing="ij")
    design = ta.build("basis", spec).evaluate(ta.Sites(lat=lat.ravel(), lon=lon.ravel()))
    design = design @ np.eye(design.shape[1])
    sides = np.column_stack([np.vstack([design, -design]), -np.ones(2 * lat.size)])
    cost = np.eye(sides.shape[1])[-1]
    by_year = field.to_numpy().reshape(2, 12, -1)
    exact = max(
        linprog(cost, sides, np.r_[one, -one], bounds=(None, None)).fun
        for one in (by_year[0] - by_year[1]) / 2
    )
    assert exact - 1e-9 <= epsilon(spec, field) <= 1.02 * exact


def test_the_command_and_its_refusals(field, tempavg, tmp_path):
    field[:1].to_netcdf(path := tmp_path / "one.nc")
    assert "--no-climatology" in tempavg("epsilon", path, "--basis", "sh(degree=0)").stderr
    result = tempavg("epsilon", path, "--basis", "sh(degree=0)", "--no-climatology")
    half_range = np.ptp(field[0].to_numpy()) / 2
    assert float(result.stdout.split(",")[-1]) == pytest.approx(half_range, rel=0.02)
    with pytest.raises(ta.TempavgError, match="depends on the network"):
        epsilon("mesh", field)
