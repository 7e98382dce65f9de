"""Daily and weekly offsets follow the seasons, and not the weather of the base."""

import attrs
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import tempavg_core as ta
from tempavg_analysis._anomalies import local_fit
from tempavg_analysis._anomalies.cycle import choose_harmonics

SITES = ta.Sites(lat=[30.0, 31, 32, 33], lon=[-100.0, -97, -99, -96])
RAIN = ta.Variable("precipitation", "mm", accumulates=True)


def days_of(years):
    return np.arange("1951", f"{1951 + years}", dtype="datetime64[D]")


def climate(days):
    angle = 2 * np.pi * (days - days[0]).astype(float)[:, None] / 365.25
    return 15 - 12 * np.cos(angle - 0.3) + 2 * np.sin(2 * angle) + np.arange(len(SITES))


def weather(days, persistence=0.0, seed=0):
    shocks = np.random.default_rng(seed).normal(size=(len(days), len(SITES)))
    return 4 * np.sqrt(1 - persistence**2) * lfilter([1], [1, -persistence], shocks, axis=0)


def observed(times, values, cadence="day", **facts):
    data = ta.Observations.from_matrix(SITES, times, values, cadence=cadence)
    return attrs.evolve(data, **facts)


def anomalies(data, mode="baseline"):
    with ta.collect_notes():
        return ta.anomalies(data, mode, jobs=1).to_matrix()


def rms(errors):
    return np.sqrt(np.nanmean(errors**2))


@pytest.mark.parametrize(
    ("mode", "persistence", "gaps"),
    [("baseline", 0, 0), ("baseline", 0.7, 0), ("local", 0.7, 0.2), ("fit", 0, 0.2)],
)
def test_thirty_years_give_daily_anomalies_within_three_tenths(mode, persistence, gaps):
    days = days_of(30)
    truth = weather(days, persistence)
    truth[np.random.default_rng(1).random(truth.shape) < gaps] = np.nan
    errors = anomalies(observed(days, climate(days) + truth), mode) - truth
    assert_array_equal(np.isnan(errors), np.isnan(truth))
    assert rms(errors) < 0.3
    assert rms(errors[np.char.endswith(days.astype(str), "02-29")]) < 0.3


def test_the_normals_are_the_least_squares_fit_of_the_chosen_harmonics():
    days = days_of(4)[366 + 365 :]
    values = climate(days) + weather(days)
    data = observed(days, values)
    harmonics = choose_harmonics(data, np.ones(len(days), bool))
    spectrum = np.fft.rfft(values.reshape(2, 365, -1).mean(axis=0), axis=0)
    spectrum[harmonics + 1 :] = 0
    assert_allclose((values - anomalies(data))[:365], np.fft.irfft(spectrum, 365, axis=0))


def test_a_short_record_of_summers_alone_is_smoothed():
    days = days_of(3)
    truth = weather(days)
    truth[~np.isin(days.astype("M8[M]").astype(int) % 12, [5, 6, 7])] = np.nan
    errors = anomalies(observed(days, climate(days) + truth)) - truth
    assert_array_equal(np.isnan(errors), np.isnan(truth))
    assert rms(errors) < 0.7  # The means of single dates are wrong by 4 / √3 = 2.3.


def test_a_week_gets_the_normal_of_its_own_dates():
    days = days_of(12)[: 7 * 620]
    truth = weather(days[::7]) / 20
    values = climate(days).reshape(620, 7, -1).mean(axis=1) + truth
    assert rms(anomalies(observed(days[::7], values, "week")) - truth) < 0.06


def test_a_monsoon_keeps_its_shape_and_its_total_and_no_normal_is_negative():
    days = days_of(20)
    phase = (days - days.astype("M8[Y]")).astype(float)[:, None] / 365
    normal = 12 * np.exp(-(((phase - 0.55) / 0.07) ** 2))
    rain = normal * np.random.default_rng(0).gamma(0.5, 2, (len(days), len(SITES)))
    found = rain - anomalies(observed(days, rain, variable=RAIN))
    assert found.min() >= 0
    assert_allclose(found.sum(axis=0), rain.sum(axis=0), rtol=2e-3)
    assert rms(found - normal) < 0.45  # Single dates give 1.1.


@pytest.mark.parametrize("calendar", ["noleap", "all_leap", "360_day"])
@pytest.mark.parametrize(("name", "units"), [("tas", "degC"), ("pr", "mm")])
def test_a_models_year_is_one_turn_of_the_cycle(calendar, name, units):
    length = {"noleap": 365, "all_leap": 366, "360_day": 360}[calendar]
    steps = np.arange(5 * length)
    values = 20 + 12 * np.sin(2 * np.pi * steps / length)[:, None] + weather(steps) / 20
    time = ("time", steps, {"units": "days since 1951-01-01", "calendar": calendar})
    places = {"lat": ("station", SITES.lat), "lon": ("station", SITES.lon)}
    model = xr.Dataset({name: (("time", "station"), values, {"units": units})}, places)
    errors = anomalies(model.assign_coords(time=time))
    assert rms(errors) < 0.21
    assert np.nanmax(np.abs(errors)) < 1.2


def test_without_weather_each_date_keeps_its_own_normal():
    days = days_of(4)[366 + 365 :]
    assert_allclose(anomalies(observed(days, np.tile(weather(days[:365]), (2, 1)))), 0, atol=1e-12)


def test_dropping_untouched_nodes_leaves_the_field_at_the_sites():
    rng = np.random.default_rng(0)
    kernel = rng.integers(0, 2, (len(SITES), 3)) + np.eye(len(SITES), 3)
    values = rng.normal(size=kernel.shape)
    whole, small = (local_fit._Space.at(SITES, condense=one) for one in (False, True))
    fitted = [s.design @ s.factor(kernel)(s.design.T @ (kernel * values)) for s in (whole, small)]
    assert len(small.penalty) < 10
    assert_allclose(*fitted)


def test_a_series_holds_the_same_days_whichever_are_solved():
    days = days_of(3)
    values = climate(days) + weather(days)
    values[np.random.default_rng(0).random(len(days)) < 0.2, 0] = np.nan
    options = {"period": "day", "base": "1951-1953", "anomalies": "baseline", "jobs": 1}
    with ta.collect_notes():
        whole = ta.average(observed(days, values), "grid", **options).table
        last = ta.average(observed(days, values), "grid", years="1953-1953", **options).table
    assert_array_equal(last["value"], whole["value"][-365:])


def test_texas_normals_predict_the_next_years_better_than_those_of_single_dates(real_data):
    folder = real_data / "regional"
    inputs = [folder / "ghcnd_texas_dly.tar.xz", folder / "ghcnd-stations.rebuilt.txt"]
    with ta.collect_notes():
        data = ta.read(inputs, variable="TMAX", years=(2001, 2015))
        smooth = ta.anomalies(data, "baseline", base="2001-2010").to_matrix()
    values = data.to_matrix()
    slots = ta.calendar.calendar_slots(data.times, "day")
    in_base = data.years <= 2010
    sums, counts = np.zeros((2, 365, values.shape[1]))
    np.add.at(sums, slots[in_base], np.nan_to_num(values[in_base]))
    np.add.at(counts, slots[in_base], ~np.isnan(values[in_base]))
    raw = values - (sums / counts.clip(1))[slots] + 0 * smooth
    # Ten years' means of single dates add a tenth to the variance, of which half must go.
    assert rms(smooth[~in_base]) ** 2 < 0.95 * rms(raw[~in_base]) ** 2
