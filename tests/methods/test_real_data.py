"""Agreement with published series and between methods, on CRUTEM3 and ERSST."""

import functools
import itertools

import pytest

import tempavg_core as ta
from support.masked_truth import error_ratios, real_observations, scores
from support.published import gistemp, rms


@functools.cache
def monthly(folder, method, years):
    return ta.average(real_observations(folder), method, years=years).table["value"].to_numpy()


def test_the_default_follows_gistemp(real_data):
    difference = monthly(real_data, "mesh", (1900, 2010)) - gistemp(real_data, 1900, 2010)
    assert rms(difference) <= 0.050
    assert rms(difference.reshape(-1, 12).mean(axis=1)) <= 0.033


def test_land_and_sea_apart_follow_gistemp_more_closely(real_data):
    blended = monthly(real_data, "blend(land=fem, sea=grid)", (1900, 2010))
    assert rms((blended - gistemp(real_data, 1900, 2010)).reshape(-1, 12).mean(axis=1)) <= 0.026


def test_the_advanced_methods_agree_since_1960(real_data):
    series = {m: monthly(real_data, m, (1960, 2010)) for m in ("mesh", "loess", "fem", "infill")}
    for one, other in itertools.combinations(series, 2):
        assert rms(series[one] - series[other]) <= 0.016, (one, other)


@pytest.mark.parametrize("networks", ["listed", "other"])
def test_masked_truth_error_ratios(real_data, networks):
    targets = {"fem": 0.92, "infill": 1.0, "loess": 1.1}
    ratios = error_ratios(scores(real_data, targets, networks))
    assert all(ratios[method] <= target for method, target in targets.items()), ratios
