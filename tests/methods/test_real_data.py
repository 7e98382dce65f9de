"""Agreement with published series and between methods, on CRUTEM3 and ERSST."""

import functools
import itertools

import pytest

import tempavg_core as ta
from support.masked_truth import error_ratios, real_observations, scores
from support.published import annual, gistemp, gistemp_zone, rms, trend
from support.warming_world import score, warming_world


def test_the_defaults_keep_the_warming_that_gistemp_has(real_data):
    series = ta.average_many(real_observations(real_data), qois=["global", "band(south=64)"])
    globe, arctic = (annual(one.table["value"].to_numpy()) for one in series)
    theirs = annual(gistemp(real_data, 1900, 2010))
    assert trend(globe[79:]) == pytest.approx(trend(theirs[79:]), rel=0.04)
    assert rms(globe - theirs) <= 0.023
    assert rms(arctic - gistemp_zone(real_data, "64N-90N", 1900, 2010)) <= 0.14


def test_the_default_offsets_lose_no_warming_in_a_known_world(real_data):
    world = warming_world(real_data, seed=5, pattern="patchy")
    run = functools.partial(ta.average, method="fem", period="year")
    true = score(run(world.anomalies, anomalies="none"), world.true_mean)
    found = score(run(world.observations), world.true_mean)
    assert found["trend_error"] == pytest.approx(true["trend_error"], abs=0.010)
    assert found["rms"] <= 1.07 * true["rms"]


def test_the_advanced_methods_agree_since_1960(real_data):
    prepared = ta.prepare(real_observations(real_data), years="1960-2010")
    methods = ("mesh", "loess", "fem", "infill")
    series = {method: ta.Run(prepared, method).series().table["value"] for method in methods}
    for one, other in itertools.combinations(series, 2):
        assert rms(series[one] - series[other]) <= 0.016, (one, other)


@pytest.mark.parametrize("networks", ["listed", "other"])
def test_masked_truth_error_ratios(real_data, networks):
    targets = {"fem": 0.92, "infill": 1.0, "loess": 1.1}
    ratios = error_ratios(scores(real_data, targets, networks))
    assert all(ratios[method] <= target for method, target in targets.items()), ratios
