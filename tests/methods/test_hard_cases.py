"""Networks that break similar software, for every method."""

import numpy as np
import pytest

import tempavg_core as ta
from support.networks import months, scattered

METHODS = ["grid", "cone", "mesh", "sh", "loess", "fem", "infill", "l1", "gmrf"]
# Harmonics say instead that mu is infinite.
EXTRAPOLATING = [method for method in METHODS if method not in ("sh", "l1")]


def weights_of(method, lat, lon):
    return ta.weights(ta.Sites(lat=lat, lon=lon), method).table["weight"].to_numpy()


@pytest.mark.parametrize("step", [2, 10])
@pytest.mark.parametrize("method", METHODS)
def test_row_order_and_longitude_convention_do_not_matter(method, step):
    """On a regular grid with both poles, both ±180°, twins, and sites on cell edges."""
    rng = np.random.default_rng(step)
    lat, lon = np.mgrid[-90:91:step, -180:181:step].reshape(2, -1)
    weights = weights_of(method, lat, lon)
    order, turns = rng.permutation(len(lat)), rng.integers(2, size=len(lat))
    again = weights_of(method, lat[order], np.where(turns, lon % 360, lon)[order])
    assert weights.sum() == pytest.approx(1, abs=1e-7)
    assert np.abs(again - weights[order]).sum() < 1e-7


@pytest.mark.parametrize("method", METHODS)
def test_twins_get_equal_weights(method):
    sites = scattered(600)
    weights = weights_of(method, np.r_[sites.lat, sites.lat[:50]], np.r_[sites.lon, sites.lon[:50]])
    np.testing.assert_allclose(weights[600:], weights[:50], atol=1e-10)


@pytest.mark.parametrize("method", METHODS)
def test_tiny_and_circular_networks_leave_other_months_standing(method):
    spread, ring = scattered(500), np.arange(0, 360, 30.0)
    sites = ta.Sites(
        lat=np.r_[0 * ring, 40 + 0 * ring, spread.lat], lon=np.r_[ring, ring, spread.lon]
    )
    reporting = [slice(None), [], [30], [30, 31], [0, 6], [30, 31, 32], slice(12), slice(12, 24)]
    values = np.full((len(reporting) + 1, len(sites)), np.nan)
    for row, rows in zip(values, [*reporting, slice(None)], strict=True):
        row[rows] = 1.5
    record = ta.Observations.from_matrix(sites, months("2000-01", len(values)), values)
    series = ta.average(record, method, anomalies="none")
    estimates = series.table["value"]
    assert estimates.notna()[[0, 1, 8]].tolist() == [True, False, True]
    np.testing.assert_allclose(estimates.dropna(), 1.5, atol=1e-6)
    assert any("2000-02" in note for note in series.notes)


@pytest.mark.parametrize("method", EXTRAPOLATING)
def test_four_sites_in_one_country(method):
    result = ta.weights(ta.Sites(lat=[48, 50, 52, 53], lon=[11, 8, 13, 10]), method)
    assert result.table["weight"].sum() == pytest.approx(1, abs=1e-7)
    assert result.mu < 5
    assert any(f"coverage is only {result.coverage:.3g}" in note for note in result.notes)


@pytest.mark.parametrize("method", ["sh(degree=9)", "l1"])
def test_fifty_sites_cannot_carry_degree_nine(method):
    with pytest.raises(ta.NoEstimate, match="mu is infinite"):
        ta.weights(scattered(50), method)


@pytest.mark.parametrize("method", METHODS)
def test_results_do_not_depend_on_jobs(method):
    record = ta.synthetic_world(years=3, stations=900).observations
    one, three = (ta.average(record, method, jobs=jobs).table["value"] for jobs in (1, 3))
    np.testing.assert_array_equal(one, three)
