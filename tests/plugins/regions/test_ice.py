"""Which sea is ice: inferred from the sea sites, or given as a concentration."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import tempavg_core as ta

LAND = ta.choose_qoi(region="land")
FLAT = "gmrf(range_km=20000, sd=1, noise=0.01)"
COUPLED = f"coupled(h=3, correlation=0, contrast=100, air={FLAT}, sea={FLAT}"
NORTH_PACIFIC = "box(south=40, north=50, west=170, east=-150)"
BEAUFORT = "box(south=76, north=80, west=-170, east=-140)"
BERING = "box(south=56, north=59, west=175, east=-175)"
MONTHS = np.arange("2001-01", "2003-01", dtype="M8[M]")


def world(is_listed=lambda lat, lon: True, is_silent=lambda lat, lon: False, steps=1):
    """Air of 1 and water of 0, so that an estimate is the share of ice."""
    lat, lon = np.mgrid[-87.5:90:5, -177.5:180:5].reshape(2, -1)
    is_sea = ~LAND.contains(ta.Sites(lat=lat, lon=lon))
    kept = ~is_sea | is_listed(lat, lon)
    values = np.where(is_sea & is_silent(lat, lon), np.nan, 1.0 * ~is_sea)[kept]
    sites = ta.Sites(lat=lat[kept], lon=lon[kept], is_sea=is_sea[kept])
    return ta.Observations.from_matrix(sites, MONTHS[:steps], np.tile(values, (steps, 1)))


def ice_share(observations, method, qoi):
    series = ta.average(observations, method, qoi=qoi, anomalies="none")
    warns = any("Warning" in note and "ice=FILE" in note for note in series.notes)
    return series.table["value"].to_numpy(), warns


@pytest.mark.parametrize(
    ("gaps", "shows_ice"),
    [
        ({"is_silent": lambda lat, lon: lat > 55}, True),
        ({"is_listed": lambda lat, lon: lat < 55}, True),
        ({"is_silent": lambda lat, lon: np.abs(lat) > 35}, False),
        ({"is_listed": lambda lat, lon: np.abs(lat) < 35}, False),
    ],
)
def test_gaps_are_ice_only_in_a_grid_that_has_no_others(gaps, shows_ice):
    method = COUPLED + ")"
    observations = world(**gaps)
    assert ice_share(observations, method, NORTH_PACIFIC) == (pytest.approx(0, abs=1e-3), False)
    assert ice_share(observations, method, BEAUFORT) == (pytest.approx(1, abs=1e-3), not shows_ice)
    expected = pytest.approx(float(shows_ice), abs=1e-3)
    assert ice_share(observations, method, BERING) == (expected, not shows_ice)
    notes = ta.average(observations, "blend(land=mesh)", qoi=BERING, anomalies="none").notes
    assert any("may only be unobserved" in note for note in notes) != shows_ice


def ice_file(folder, fractions, units="1", **axis):
    lat, lon = np.arange(52.5, 90, 5), np.arange(2.5, 360, 5)
    values = np.multiply.outer(fractions, np.ones((len(lat), len(lon))))
    field = xr.DataArray(values, axis | {"lat": lat, "lon": lon}, attrs={"units": units})
    field.to_dataset(name="sic").to_netcdf(folder / "ice.nc")
    return f'{COUPLED}, ice="{folder / "ice.nc"}")'


RISING = np.linspace(0, 1, 24)


@pytest.mark.parametrize(
    ("fractions", "details", "expected"),
    [
        (RISING, {"time": MONTHS.astype("M8[ns]")}, RISING),
        (100 * RISING, {"time": MONTHS.astype("M8[ns]"), "units": "%"}, RISING),
        (RISING[:12], {"month": np.arange(1, 13)}, np.tile(RISING[:12], 2)),
        (
            RISING,
            {"time": (MONTHS + 120).astype("M8[ns]")},
            np.tile(RISING.reshape(2, 12).mean(axis=0), 2),
        ),
        (0.3, {}, np.full(24, 0.3)),
    ],
)
def test_ice_counts_by_its_fraction_in_each_month(tmp_path, fractions, details, expected):
    method = ice_file(tmp_path, fractions, **details)
    assert_allclose(ice_share(world(steps=24), method, BERING)[0], expected, atol=1e-3)


def test_the_advice_gives_the_ice_in_series_and_weights(tmp_path):
    observations = world(is_listed=lambda lat, lon: np.abs(lat) < 35, steps=24)
    method = ice_file(tmp_path, RISING, time=MONTHS.astype("M8[ns]"))
    assert ice_share(observations, method, BERING) == (pytest.approx(RISING, abs=1e-3), False)
    table = ta.weights(observations, method, qoi=BERING, time="2001-07", anomalies="none").table
    assert table["weight"][~observations.sites.is_sea].sum() == pytest.approx(RISING[6], abs=1e-3)
    with pytest.raises(ta.TempavgError, match="no date"):
        ta.weights(observations.sites, method)


def test_a_percentage_without_its_units_is_refused(tmp_path):
    with pytest.raises(ta.TempavgError, match="fraction from 0 to 1"):
        ta.build("method", ice_file(tmp_path, 80.0))
