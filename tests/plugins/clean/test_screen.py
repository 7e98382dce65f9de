import attrs
import numpy as np
import pytest

import tempavg_core as ta
from support.station_networks import CELSIUS, observations_of, sound_network

RAIN = ta.Variable("rain", "mm", True)


def screened(sites, times, values, variable=CELSIUS):
    """The kinds of change, and the (step, site) of each value left out. The rest must stay."""
    with ta.collect_notes():
        result = ta.clean(observations_of(sites, times, values, variable), "screen")
    cleaned = result.observations.to_matrix()
    assert np.array_equal(cleaned[np.isfinite(cleaned)], values[np.isfinite(cleaned)])
    dropped = np.argwhere(np.isnan(cleaned) & np.isfinite(values))
    return set(result.changes["kind"]), set(map(tuple, dropped.tolist()))


def of_site(site, steps):
    return {(step, site) for step in steps}


@pytest.fixture(params=[("month", 30), ("month", 4), ("day", 3)], ids=str)
def network(request):
    cadence, years = request.param
    return sound_network(8, years, cadence=cadence)


def test_sound_records_with_a_shared_heat_wave_stay_whole(network):
    sites, times, values = network
    values[30] += np.linspace(10, 14, 8)
    assert screened(sites, times, values) == (set(), set())


def test_a_flipped_sign_and_an_impossible_value_go(network):
    sites, times, values = network
    july = int(np.argmax(values[:, 2]))
    values[july, 2] *= -1
    values[20, 5] = 99.9
    assert screened(sites, times, values) == ({"outlier", "impossible"}, {(july, 2), (20, 5)})


def test_a_stuck_run_goes(network):
    sites, times, values = network
    values[14:23, 1] = values[14, 1]
    assert screened(sites, times, values) == ({"stuck"}, of_site(1, range(14, 23)))


def test_a_heat_wave_that_only_the_nearest_share_stays():
    sites, times, values = sound_network(40, 30, width=12)
    km = 6371 * np.linalg.norm(sites.xyz - sites.xyz[0], axis=1)
    values[100] += 10 * np.exp(-((km / 250) ** 2))
    assert screened(sites, times, values)[1] == set()


def test_a_break_is_no_run_of_outliers_but_years_in_fahrenheit_are():
    sites, times, values = sound_network()
    values[400:, 0] += 4
    values[120:168, 1] = 32 + 1.8 * values[120:168, 1]
    assert screened(sites, times, values)[1] == of_site(1, range(120, 168))


def test_a_lone_station_is_judged_by_its_own_climate():
    sites, times, values = sound_network(1)
    values[6, 0] *= -1
    values[100, 0] += 7
    assert screened(sites, times, values) == ({"outlier"}, {(6, 0)})


def test_the_copy_goes_and_not_its_original():
    sites, times, values = sound_network()
    values[24:36, 0] = values[120:132, 0]
    values[240:252, 3] = values[240:252, 7]
    values[360:372, 4] = values[12:24, 9]
    copies = of_site(0, range(24, 36)) | of_site(3, range(240, 252)) | of_site(4, range(360, 372))
    assert screened(sites, times, values) == ({"copy"}, copies)


def test_a_copied_month_of_days_goes():
    sites, times, values = sound_network(6, 3, cadence="day")
    values[365:396, 0] = values[:31, 0]
    assert screened(sites, times, values) == ({"copy"}, of_site(0, range(365, 396)))


@pytest.mark.parametrize(("scale", "shift"), [(1.8, 32), (1, 273.15), (10, 0)])
def test_a_station_in_other_units_goes(scale, shift):
    sites, times, values = sound_network(years=10)
    values[:, 3] = scale * values[:, 3] + shift
    values[:, 4] -= 20  # A mountain top.
    assert screened(sites, times, values) == ({"units"}, of_site(3, range(120)))


@pytest.mark.parametrize("fault", ["mirrored", "stranger"])
def test_a_misplaced_station_goes(fault):
    sites, times, values = sound_network(years=20)
    if fault == "mirrored":
        sites = ta.Sites(lat=sites.lat, lon=np.r_[-sites.lon[0], sites.lon[1:]], ids=sites.ids)
    else:
        values[:, 0] = sound_network(1, 20, seed=9)[2][:, 0]
    assert screened(sites, times, values) == ({"position"}, of_site(0, range(240)))


def test_rain_keeps_its_dry_spells_and_cloudbursts():
    sites, times, values = sound_network(5, 3, cadence="day")
    rng = np.random.default_rng(0)
    rain = (rng.gamma(0.7, 8, values.shape) * (rng.random(values.shape) < 0.3)).round(1)
    rain[100:200], rain[300, 0] = 0, 400
    assert screened(sites, times, rain, RAIN)[1] == set()
    rain[10, 1], rain[20, 1], rain[400:408, 2] = -3, 9999, 12.7
    expected = of_site(1, [10, 20]) | of_site(2, range(400, 408))
    assert screened(sites, times, rain, RAIN) == ({"impossible", "stuck"}, expected)


def gauges(wet_months, stations=5, cadence="month"):
    """30 years of rain, which falls only in some calendar months."""
    sites, times, values = sound_network(stations, 30, cadence=cadence, width=1)
    rng = np.random.default_rng(0)
    rain = rng.gamma(2, 400 if cadence == "year" else 40, values.shape).round(1)
    if cadence == "day":
        rain = (rain / 10).round(2) * (rng.random(values.shape) < 0.3)
    month = times.astype("datetime64[M]").astype(int) % 12 + 1
    return sites, times, rain * np.isin(month, wet_months)[:, None]


@pytest.mark.parametrize("stations", [1, 5])
@pytest.mark.parametrize("cadence", ["day", "month", "year"])
def test_a_year_of_zeros_at_a_wet_gauge_goes(cadence, stations):
    sites, times, rain = gauges(range(1, 13), stations, cadence)
    year = np.flatnonzero(times.astype("datetime64[Y]") == np.datetime64("1980"))
    rain[year, 0] = 0
    assert screened(sites, times, rain, RAIN) == ({"stuck"}, of_site(0, year))


def test_dry_seasons_stay_even_beside_a_false_year():
    sites, times, rain = gauges(range(5, 11))
    assert screened(sites, times, rain, RAIN)[1] == set()
    rain[120:132, 0] = 0
    assert screened(sites, times, rain, RAIN)[1] == of_site(0, range(124, 130))


def test_dry_years_stay_in_a_desert_and_in_a_shared_drought():
    sites, times, rain = gauges(range(1, 13))
    desert = rain * (np.random.default_rng(1).random(rain.shape) < 0.15)
    desert[120:156, 0] = 0
    assert screened(sites, times, desert, RAIN)[1] == set()
    rain[120:132] *= [0, 0.1, 0.1, 0.2, 0.5]
    assert screened(sites, times, rain, RAIN)[1] == set()


@pytest.mark.parametrize("cadence", ["day", "month"])
def test_whole_degrees_at_the_equator_are_not_stuck(cadence):
    sites, times, values = sound_network(1, 20, cadence=cadence)
    years = ta.calendar.decimal_years(times, cadence)[:, None]
    slow = 0.3 * np.cos(2 * np.pi * years) + 0.3 * np.sin(years)
    tropical = (27 + slow + np.random.default_rng(0).normal(0, 0.2, slow.shape)).round()
    assert screened(sites, times, tropical)[1] == set()
    values[14:23] = 40
    assert screened(sites, times, values.round()) == ({"stuck"}, of_site(0, range(14, 23)))


def test_the_sea_may_stay_frozen_but_not_boil():
    sites, times, values = sound_network(3, 10)
    values[:60], values[70, 1] = -1.8, 120
    sea = ta.Sites(lat=sites.lat, lon=sites.lon, is_sea=True)
    assert screened(sea, times, values) == ({"impossible"}, {(70, 1)})


def warnings_of(observations, **options):
    notes = ta.average(
        observations, "mesh", qoi="box(south=43, north=47, west=-102, east=-98)", **options
    ).notes
    return [note for note in notes if "suspect" in note]


@pytest.mark.parametrize("anomalies", ["fit", "none"])
@pytest.mark.parametrize("variable", [CELSIUS, ta.Variable()], ids=["named", "unnamed"])
def test_a_run_warns_of_a_flipped_sign_and_not_of_a_heat_wave(anomalies, variable):
    sites, times, values = sound_network(8, 12)
    values[30] += np.linspace(10, 14, 8)
    sound = observations_of(sites, times, values, variable)
    assert warnings_of(sound, anomalies=anomalies) == []
    values[54, 2] *= -1
    (warning,) = warnings_of(observations_of(sites, times, values, variable), anomalies=anomalies)
    assert "In 1975-07, station S2" in warning


def test_following_the_warning_mends_the_result():
    sites, times, values = sound_network(8, 12)
    sound = observations_of(sites, times, values)
    values[54, 2] *= -1
    dirty = observations_of(sites, times, values)
    before, wrong, mended = (
        ta.average(
            data,
            "mesh",
            qoi="box(south=43, north=47, west=-102, east=-98)",
            anomalies="none",
            clean=clean,
        )
        for data, clean in ((sound, None), (dirty, None), (dirty, "screen"))
    )
    moved = wrong.table["value"][54] - before.table["value"][54]
    stated = float(" ".join(wrong.notes).split("moves the result by ")[1].split()[0])
    assert stated == pytest.approx(moved, rel=0.15)
    assert abs(mended.table["value"][54] - before.table["value"][54]) < 0.15 * abs(moved)
    assert not any("suspect" in note for note in mended.notes)
    assert warnings_of(attrs.evolve(dirty, variable=RAIN), anomalies="none") == []


def test_a_front_that_is_booked_a_day_late_stays():
    sites, times, values = sound_network(8, 3, cadence="day", width=1)
    values[400:403] -= 25
    values[[400, 403], 2] += [25, -25]
    assert screened(sites, times, values) == (set(), set())
