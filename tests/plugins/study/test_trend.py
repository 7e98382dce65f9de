import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

import tempavg_core as ta
from tempavg_study import trend
from tempavg_study._intervals import _under


def by_year(values):
    return pd.Series(values, range(1001, 1001 + len(values)))


def autoregressive(rng, memory, length):
    return lfilter([1], [1, -memory], rng.normal(size=length + 100))[100:]


def test_the_slope_is_that_of_least_squares_with_gaps_and_in_any_order():
    rng = np.random.default_rng(0)
    values = by_year(rng.normal(size=50)).mask(rng.random(50) < 0.3)
    known = values.dropna()
    expected = 10 * stats.linregress(known.index, known).slope
    assert trend(values.sample(frac=1, random_state=0)).per_decade == pytest.approx(expected)


def test_a_seasonal_cycle_does_not_tilt_the_trend():
    months = np.arange(48)
    labels = (np.datetime64("2001-01") + months).astype(str)
    values = pd.Series(0.3 * months / 120 + 10 * np.sin(months * np.pi / 6), labels)
    assert trend(values, seasonal=True).per_decade == pytest.approx(0.3)
    assert trend(values).per_decade == pytest.approx(0.3)
    assert abs(trend(values, seasonal=False).per_decade - 0.3) > 1


@pytest.mark.parametrize("seed", range(5))
def test_noise_is_not_taken_for_a_cycle(seed):
    noise = np.random.default_rng(seed).normal(size=30)
    values = pd.Series(noise, (np.datetime64("2001-01") + np.arange(30)).astype(str))
    assert trend(values).per_decade == pytest.approx(120 * np.polyfit(range(30), noise, 1)[0])


def test_one_noise_model_matches_dense_algebra():
    rng = np.random.default_rng(1)
    times = np.sort(rng.choice(60, 25, replace=False))
    design, values = np.column_stack([times, np.ones(25)]), rng.normal(size=25)
    slope_weights = np.linalg.pinv(design)[0]
    correlation = 0.7 * 0.8 ** np.abs(times[:, None] - times) + 0.3 * np.eye(25)
    precision = np.linalg.inv(correlation)
    normal = design.T @ precision @ design
    misfit = values - design @ np.linalg.solve(normal, design.T @ precision @ values)
    squares = misfit @ precision @ misfit
    determinants = np.linalg.det(correlation) * np.linalg.det(normal)

    evidence, error = _under(0.8 ** np.diff(times), 0.7, design, slope_weights, values)
    assert evidence == pytest.approx(-np.log(determinants) / 2 - 23 / 2 * np.log(squares))
    assert error**2 == pytest.approx(squares / 23 * slope_weights @ correlation @ slope_weights)


@pytest.mark.parametrize("memory", [0.0, 0.6])
def test_the_width_of_a_long_series_has_the_closed_form(memory):
    length = 4000
    fit = trend(by_year(autoregressive(np.random.default_rng(2), memory, length)))
    standard_error = 10 * np.sqrt(12 / length**3) / (1 - memory)
    assert fit.high - fit.per_decade == pytest.approx(1.96 * standard_error, rel=0.12)


def test_intervals_of_short_series_hold_the_truth_where_naive_ones_do_not():
    rng = np.random.default_rng(3)
    series = [autoregressive(rng, 0.6, 40) for _ in range(150)]
    ours = np.mean([fit.low < 0 < fit.high for fit in map(trend, map(by_year, series))])
    naive = np.mean([stats.linregress(np.arange(40), one).pvalue > 0.05 for one in series])
    assert 0.91 <= ours <= 0.99
    assert naive < 0.8


def test_degenerate_series():
    assert np.isnan(trend(by_year([1.0])).per_decade)
    assert np.isnan(trend(by_year([np.nan])).per_decade)
    assert np.isnan(trend(by_year([1.0, 2.0, 4.0])).low)
    assert trend(by_year(np.zeros(9))).high == 0
    assert trend(by_year(np.arange(9.0))).low == pytest.approx(10)
    with pytest.raises(ta.TempavgError, match="one value for each time"):
        trend(pd.Series([1.0, 2.0], ["May", "June"]))
