"""The accuracy and the cost of `screen` and `homogenise`: the figures of docs/cleaning.md."""

import time

import numpy as np

import tempavg_core as ta
from support import real_protocols as real
from support import station_networks as networks
from support.full_size import full_size
from support.warming_world import score, warming_world

from .measure import alone, data_folder, header, row, seconds

FILTERS = ("screen", "homogenise")


def cleaned(observations, filters=FILTERS, jobs=None):
    with ta.collect_notes():
        return ta.clean(observations, filters, jobs=jobs)


def steps_in(result):
    return int((result.changes["kind"] == "step").sum())


def synthetic():
    header("sound synthetic records", "false steps in a century")
    sound = [networks.observations_of(*networks.sound_network(12, 50, seed=s)) for s in range(40)]
    row("480 of 50 years", f"{sum(steps_in(cleaned(one)) for one in sound) / 240:.2f}")

    header("400 stations with a bias in small steps, seed", "share of the false trend that is left")
    for seed in (11, 12, 13):
        sites, times, truth = networks.sound_network(400, 68, seed=seed, width=16)
        errors = networks.biased_steps(truth.shape, seed)
        result = cleaned(networks.observations_of(sites, times, truth + errors)).observations
        before, after = (
            np.polyfit(range(len(times)), np.nanmean(e, axis=1), 1)[0]
            for e in (errors, result.to_matrix() - truth)
        )
        row(seed, f"{after / before:.0%}")


def cost_home(folder):
    header("COST HOME", "annual, °C", "station trend", "network trend", "dropped", "steps")
    every = networks.HOME_TUNING + networks.HOME_HELD_OUT
    for name, *arguments in (
        ("raw", every, ()),
        ("all 15 networks", every, FILTERS),
        ("the 7 used to choose defaults", networks.HOME_TUNING, FILTERS),
        ("the 8 held out", networks.HOME_HELD_OUT, FILTERS),
        ("the 111 sound records", every, FILTERS, "orig"),
    ):
        *errors, dropped, steps = networks.home_scores(folder, *arguments).values()
        row(name, *(f"{error:.3f}" for error in errors), f"{dropped:.2%}", steps)


def warming_worlds(folder):
    """Seeds 0 and 1 of the first world served to choose defaults, so they are not scored."""
    header("world", "records", "trend error, °C a century", "RMS, °C", "steps", "dropped")
    for choices in ({"seed": 2}, {"seed": 3, "field": "access", "pattern": "patchy"}):
        world = warming_world(folder, dirty=True, **choices)
        for name, raw in (("sound", world.sound), ("dirty", world.observations)):
            for label, result in ((name, ta.Filtered(raw)), (f"{name}, cleaned", cleaned(raw))):
                with ta.collect_notes():
                    series = ta.average(result.observations, "mesh", period="year")
                scores = score(series, world.true_mean)
                errors = f"{scores['trend_error']:+.4f}", f"{scores['rms']:.4f}"
                dropped = len(raw.values) - len(result.observations.values)
                row(choices, label, *errors, steps_in(result), dropped)


def united_states(folder):
    with ta.collect_notes():
        raw = ta.read(folder / "regional/conus_hcn_monthly_1950-2018.csv.gz", variable="tavg_c")
    start = time.process_time()
    result = cleaned(raw, jobs=1)
    cpu = time.process_time() - start
    header("1,202 US stations", "1950-2017, °C a decade", "steps", "CPU s")
    row("raw", f"{trend_of_cells(raw):.3f}", "", "")
    row("cleaned", f"{trend_of_cells(result.observations):.3f}", steps_in(result), f"{cpu:.1f}")


def state_errors(folder, observations):
    """(areas, years): annual anomalies less nClimDiv's, in the 48 states and then the whole."""
    codes = {**real.STATE_CODES, "conus": real.CONUS_CODE}
    qois = [ta.choose_qoi(region=name) for name in codes]
    with ta.collect_notes():
        run = ta.Run(ta.prepare(observations, base=(1951, 1980)), "mesh", qois=qois, period="year")
        ours = [run.series(k).table["value"] for k in range(len(qois))]
    return np.array(ours) - [real.nclimdiv(folder, code).mean(axis=1) for code in codes.values()]


def against_nclimdiv(folder):
    """The states with odd codes served to choose defaults, and those with even codes did not."""
    raw = real.ushcn(folder, "raw")
    result = cleaned(raw, jobs=1)
    header("USHCN maxima", "states, °C", "odd", "even", "US, °C", "its trend, a century", "steps")
    for name, observations, steps in (
        ("raw", raw, ""),
        ("cleaned", result.observations, steps_in(result)),
        ("adjusted by NOAA", real.ushcn(folder), ""),
    ):
        errors = state_errors(folder, observations)
        parts = errors[:48], errors[:48:2], errors[1:48:2], errors[48]
        trend = 100 * np.polyfit(np.arange(100), errors[48], 1)[0]
        row(name, *(f"{np.sqrt(np.mean(e**2)):.3f}" for e in parts), f"{trend:+.3f}", steps)


def small_networks(folder):
    """The stations nearest to each of some places, cleaned alone, against NOAA's adjustments."""
    raw = real.ushcn(folder, "raw")
    adjusted = real.ushcn(folder).to_matrix()
    centres = ta.Sites(lat=[31, 34, 42, 43, 44, 37], lon=[-99, -85, -76, -95, -117, -112])

    def trend_error(observations):
        errors = np.ma.masked_invalid(observations.to_matrix() - adjusted)
        series = (errors - errors.mean(axis=0)).mean(axis=1)
        return 1200 * np.ma.polyfit(np.arange(1200.0), series, 1)[0]

    header("stations cleaned alone", "RMS error of their trend: raw", "cleaned, °C a century")
    for count in (12, 25, 50, 100, 200):
        nearest = np.argsort(-centres.xyz @ raw.sites.xyz.T)[:, :count]
        parts = [raw.where(np.isin(raw.site_index, rows)) for rows in nearest]
        errors = [[trend_error(one), trend_error(cleaned(one).observations)] for one in parts]
        row(count, *(f"{rms:.2f}" for rms in np.sqrt(np.mean(np.square(errors), axis=0))))


def trend_of_cells(observations):
    """Of the area-weighted mean of 2.5° cells, with anomalies from 1981-2010; without a method."""
    values = np.ma.masked_invalid(observations.between(1950, 2017).to_matrix()).reshape(68, 12, -1)
    base = values[31:61]
    anomalies = values - np.ma.masked_where(base.count(axis=0) < 15, base.mean(axis=0))
    corners = np.floor(np.column_stack([observations.sites.lat, observations.sites.lon]) / 2.5)
    cells, cell = np.unique(corners, axis=0, return_inverse=True)
    means = np.ma.stack([anomalies[..., cell == k].mean(axis=2) for k in range(len(cells))], axis=2)
    series = np.ma.average(means, axis=2, weights=np.cos(np.radians(2.5 * cells[:, 0] + 1.25)))
    return 10 * np.polyfit(np.arange(68), series.mean(axis=1), 1)[0]


def _clean_every(folder, nth):
    """Every nth station of GHCN v4, with synthetic values and a step in every 18 years."""
    network = full_size(folder)
    rows = np.arange(len(network.sites))
    is_kept = ~network.sites.is_sea & (rows % nth == 0)
    network = network.where(is_kept[network.site_index])
    rng, level = np.random.default_rng(0), np.zeros(len(rows))
    for step in range(len(network.times)):
        level += (rng.random(len(rows)) < 1 / 216) * rng.normal(-0.1, 0.7, len(rows))
        network.values[network.entries(step)] += level[network.site_index[network.entries(step)]]
    start = time.process_time()
    wall, result = seconds(cleaned, network)
    return is_kept.sum(), len(network.values), steps_in(result), wall, time.process_time() - start


def growth(folder, shares=(10, 3, 1)):
    header("stations", "values", "steps", "s", "CPU s", "CPU ms a station", "peak GB")
    for nth in shares:
        (stations, values, steps, wall, cpu), _, peak = alone(_clean_every, folder, nth)
        times = f"{wall:.0f}", f"{cpu:.0f}", f"{1000 * cpu / stations:.1f}"
        row(f"{stations:,}", f"{values:,}", f"{steps:,}", *times, f"{peak:.2f}")


def main():
    synthetic()  # First, so that the kernels are compiled before anything is timed.
    if (folder := data_folder()) is None:
        print("\nSkipped the scores on real networks: TEMPAVG_TEST_DATA is not set.")
    else:
        cost_home(folder)
        warming_worlds(folder)
        united_states(folder)
        against_nclimdiv(folder)
        small_networks(folder)
    growth(folder)
