import itertools

import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from support.station_networks import (
    HOME_HELD_OUT,
    biased_steps,
    home_scores,
    observations_of,
    sound_network,
)
from tempavg_clean._joint import _levels
from tempavg_clean._partition import partition, running_sums


def homogenised(sites, times, values, spec="homogenise", **options):
    with ta.collect_notes() as notes:
        result = ta.clean(observations_of(sites, times, values), spec, **options)
    return result.observations.to_matrix(), result.changes, " ".join(notes.values())


@pytest.mark.parametrize("seed", range(4))
def test_the_partition_is_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    y = np.repeat(rng.normal(0, 2, 4), 3)[:10] + rng.normal(size=10)
    precision, t, flat = rng.uniform(0.5, 2, 10), np.arange(10.0), np.zeros(10)

    def cost(cuts):
        total = 3.0 * len(cuts)
        for part in np.split(np.arange(10), cuts):
            root = np.sqrt(precision[part])
            design = np.vstack([np.column_stack([root, root * t[part]]), [0, 1 / 0.2]])
            target = np.r_[root * y[part], 0]
            total += np.sum((design @ np.linalg.lstsq(design, target)[0] - target) ** 2)
        return total

    every = [c for n in range(5) for c in itertools.combinations(range(2, 9), n)]
    best = min((cuts for cuts in every if (np.diff(cuts) >= 2).all()), key=cost)
    found = partition(running_sums(y, precision, t, flat, flat), 3.0, 0.2, 1.0, 2)
    assert tuple(found) == best


def test_the_levels_are_those_of_dense_least_squares():
    rng = np.random.default_rng(0)
    a = rng.integers(12, size=60)
    b, weight, mean = (a + rng.integers(1, 12, 60)) % 12, rng.random(60), rng.normal(size=60)
    design = (np.eye(12)[a] - np.eye(12)[b]) * np.sqrt(weight)[:, None]
    expected = np.linalg.lstsq(design, np.sqrt(weight) * mean)[0]
    found = _levels(a, b, weight, weight * mean, 12)
    assert found - found.mean() == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("stations", [3, 5, 12])
def test_a_break_goes_to_its_own_station_which_keeps_its_latest_level(stations):
    sites, times, values = sound_network(stations, width=1)
    values[200:, 1] += 2
    cleaned, changes, _ = homogenised(sites, times, values)
    assert changes[["station", "time", "kind"]].values.tolist() == [["S1", "1987-09", "step"]]
    assert changes["size"][0] == pytest.approx(2, abs=0.15)
    expected = values.copy()
    expected[:200, 1] += changes["size"][0]
    assert np.array_equal(cleaned, expected)


def test_neighbours_may_break_too_and_the_stated_sd_is_honest():
    sites, times, truth = sound_network(60, seed=1, width=6)
    rng = np.random.default_rng(1)
    sizes, at = rng.choice([-1, 1], 60) * rng.uniform(1, 2, 60), rng.integers(60, 420, 60)
    values = truth + sizes * (np.arange(480)[:, None] >= at)
    values[rng.random(values.shape) < 0.05] = np.nan
    _, changes, _ = homogenised(sites, times, values)
    assert len(changes) <= 63
    single = changes.drop_duplicates("station", keep=False).set_index("station")
    z = (single["size"] - pd.Series(sizes, sites.ids)) / single["sd"]
    assert len(single) >= 57
    assert 0.7 < z.std() < 1.4


def test_most_of_a_bias_in_small_steps_is_removed():
    sites, times, truth = sound_network(150, 60, seed=2, width=10)
    errors = biased_steps(truth.shape, seed=2)
    cleaned, _, _ = homogenised(sites, times, truth + errors)
    before, after = (
        np.polyfit(range(720), e.mean(axis=1), 1)[0] for e in (errors, cleaned - truth)
    )
    # A search with level segments alone leaves twice as much, and fails this.
    assert abs(after) < 0.1 * abs(before)


def test_a_trend_and_a_step_that_all_share_are_kept():
    sites, times, values = sound_network(seed=3)
    values += (np.arange(480) / 200 + 1.5 * (np.arange(480) > 300))[:, None]
    cleaned, changes, _ = homogenised(sites, times, values)
    assert changes.empty
    assert np.array_equal(cleaned, values)


def test_a_sound_network_is_searched_with_caution():
    # With a low, fixed penalty these records get dozens of false steps.
    sites, times, values = sound_network(60, 50, seed=8, width=6)
    assert len(homogenised(sites, times, values, "homogenise(penalty=8)")[1]) <= 2


def test_a_step_differs_by_season_only_where_the_data_do():
    sites, times, truth = sound_network(seed=4)
    values = truth.copy()
    values[:240, 0] -= 1 + 0.8 * np.cos(2 * np.pi * (np.arange(240) - 3) / 12)
    values[:120, 1] -= 1
    cleaned, changes, _ = homogenised(sites, times, values)
    assert changes["station"].tolist() == ["S0", "S1"]
    # The wave peaks in mid-April, 105° into the year. Its parts have √2 times the sd of the size.
    wave = 0.8 * np.cos(np.radians([105, 15]))
    assert changes.loc[0, ["cos", "sin"]].tolist() == pytest.approx(wave, abs=4 * changes["sd"][0])
    assert np.std((cleaned - truth)[:230, 0]) < 0.25 * np.std((values - truth)[:230, 0])
    assert changes.loc[1, ["cos", "sin"]].tolist() == [0, 0]


def test_wild_values_make_no_steps():
    sites, times, values = sound_network(seed=5)
    values[[50, 51, 300], [2, 2, 4]] += 25
    assert homogenised(sites, times, values)[1].empty


@pytest.mark.parametrize(("cadence", "years", "at"), [("day", 10, 1826), ("year", 60, 30)])
def test_days_and_years_are_adjusted(cadence, years, at):
    sites, times, truth = sound_network(6, years, cadence=cadence)
    values = truth.copy()
    values[:at, 2] -= 1.5
    cleaned, changes, _ = homogenised(sites, times, values)
    assert changes[["station", "time"]].values.tolist() == [["S2", str(times[at])]]
    assert np.abs(cleaned - truth).max() < 0.2


def test_known_dates_get_steps_too_small_to_find(tmp_path):
    sites, times, values = sound_network(seed=7)
    values[240:, 0] += 0.15
    values[100:, 1] += 2
    values[240, 0] = np.nan
    (path := tmp_path / "known.csv").write_text("station,time\nS0,1991-01\nS2,1950\nX,1991-01\n")
    _, changes, notes = homogenised(sites, times, values, f"homogenise(breaks='{path}')")
    assert changes[["station", "time"]].values.tolist() == [["S0", "1991-01"], ["S1", "1979-05"]]
    assert changes["size"][0] == pytest.approx(0.15, abs=3 * changes["sd"][0])
    assert "could not use 1 known dates" in notes
    assert "not in the input (X)" in notes
    only = homogenised(sites, times, values, f"homogenise(breaks='{path}', search=false)")[1]
    assert only["station"].tolist() == ["S0"]


def test_lone_stations_and_the_sea_are_left_alone_and_counted():
    sites, times, values = sound_network(8)
    values[200:, [0, 1]] += 3
    rows = np.arange(8)
    sites = ta.Sites(
        lat=sites.lat - 60 * (rows == 0), lon=sites.lon, ids=sites.ids, is_sea=rows == 1
    )
    cleaned, _, notes = homogenised(sites, times, values)
    assert np.array_equal(cleaned, values)
    assert "left 1 of 7 stations alone" in notes
    assert "1 sea sites" in notes


def test_threads_change_nothing():
    sites, times, values = sound_network(40, 20)
    values += biased_steps(values.shape)
    one, two = (homogenised(sites, times, values, jobs=jobs)[1] for jobs in (1, 2))
    assert len(one) > 10
    pd.testing.assert_frame_equal(one, two)


@pytest.mark.parametrize(
    ("variable", "change", "advice"),
    [
        (ta.Variable("rain", "mm", True), np.abs, 'clean="screen" alone'),
        (ta.Variable("wind", "m/s"), np.abs, "not for wind in m/s"),
        (ta.Variable(), lambda values: 32 + 1.8 * values, "units="),
        (ta.Variable(), lambda values: values**4 / 1e4, "units="),
    ],
)
def test_other_variables_are_refused(variable, change, advice):
    sites, times, values = sound_network(4, 10)
    with pytest.raises(ta.TempavgError, match=advice):
        ta.clean(observations_of(sites, times, change(values), variable), "homogenise")


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (3, 5), (30, 4), (480, 1), (480, 2)])
def test_too_little_data_passes_unchanged(shape):
    sites, times, values = sound_network(shape[1])
    cleaned, changes, _ = homogenised(
        sites, times[: shape[0]], values[: shape[0]], ["screen", "homogenise"]
    )
    assert changes.empty
    assert np.array_equal(cleaned, values[: shape[0]])


def test_the_held_out_networks_of_cost_home(real_data):
    scores = home_scores(real_data, HOME_HELD_OUT, ["screen", "homogenise"])
    assert scores["annual"] <= 0.14
    assert scores["station trend"] <= 0.35
    assert scores["dropped"] < 0.02


@pytest.mark.parametrize(("stations", "seed"), [(3, 5), (3, 7), (4, 5), (4, 6)])
def test_a_break_leaves_no_echo_in_the_neighbours(stations, seed):
    sites, times, values = sound_network(stations, width=1, seed=seed)
    values[200:, 1] += 3
    assert set(homogenised(sites, times, values)[1]["station"]) == {"S1"}


@pytest.mark.parametrize(("cadence", "years"), [("month", 40), ("day", 10)])
@pytest.mark.parametrize("silent", [0, 31])
def test_a_short_spell_at_the_end_moves_no_earlier_value(tmp_path, cadence, years, silent):
    sites, times, truth = sound_network(6, years, cadence=cadence, width=1)
    stop = len(times) - silent
    truth[stop:, 1] = np.nan
    values = truth.copy()
    start = np.searchsorted(times, times[stop - 1].astype("datetime64[M]") - 7)
    values[start:, 1] += 4
    cleaned, changes, _ = homogenised(sites, times, values)
    assert cleaned[:start] == pytest.approx(truth[:start], abs=1e-9)
    assert np.nanmax(np.abs(cleaned - truth)) < 0.5
    changes.to_csv(path := tmp_path / "changes.csv", index=False)
    replayed, listed, _ = homogenised(sites, times, values, f"changes(path='{path}')")
    assert np.array_equal(replayed, cleaned, equal_nan=True)
    assert listed["time"].tolist() == [str(times[start]), str(times[stop - 1] + 1)]


def test_a_short_spell_that_returns_moves_no_other_value():
    sites, times, truth = sound_network(6, width=1)
    values = truth.copy()
    values[300:315, 1] += 2
    cleaned, changes, _ = homogenised(sites, times, values)
    assert changes["time"].tolist() == ["1996-01", "1997-04"]
    assert cleaned[:300] == pytest.approx(truth[:300], abs=1e-9)
    assert cleaned == pytest.approx(truth, abs=0.3)


@pytest.mark.parametrize(("months", "moved"), [(23, 0), (24, 3)])
def test_a_new_level_counts_after_two_years(months, moved):
    sites, times, values = sound_network(6, width=1)
    values[-months:, 1] += 3
    cleaned, _, _ = homogenised(sites, times, values)
    assert cleaned[0, 1] - values[0, 1] == pytest.approx(moved, rel=0.1, abs=1e-9)


@pytest.mark.parametrize(("stations", "warns"), [(99, True), (100, False)])
def test_a_small_network_is_warned_of_a_shared_bias(stations, warns):
    notes = homogenised(*sound_network(stations, 5))[2]
    assert ("Warning: homogenise compared only" in notes) == warns
