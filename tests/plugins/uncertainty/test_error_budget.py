"""The learnt components of the budget, against the real errors on simulated fields."""

import attrs
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import tempavg_core as ta
from support.networks import OCTAHEDRON, scattered
from support.published import rms
from support.random_fields import matern_draws, monthly
from tempavg_uncertainty._errors.time_dependence import short_record_factor

MODEL = "matern(h=4, stationary=true, budget=true)"


def average(observations, method="mesh", **options):
    with ta.collect_notes():
        return ta.average(observations, method, **{"uncertainty": MODEL} | options)


def test_a_pattern_of_warming_is_charged_to_the_gaps():
    sites = scattered(120)
    sites = sites.take(sites.lat > -20)
    fields, means = matern_draws(sites, 760, 8000)
    ramp = np.linspace(0, 6, 720)[:, None]
    options = {"period": "year", "base": "1951-1960"}
    even, patterned = (
        average(monthly(sites, 0.3 * fields[:720] + ramp * (1 + size * fields[-1])), **options)
        for size in (0, 0.3)
    )
    weights = ta.weights(sites, "mesh").table["weight"].to_numpy()
    over_patterns = 0.3 * (ramp[-66] - ramp[60]) * rms(fields @ weights - means)
    assert_allclose(patterned.budget["warming"].iloc[-6], over_patterns, rtol=0.4)
    assert even.budget["warming"].iloc[-6] < over_patterns / 3


def test_land_alone_is_charged_for_the_seas_memory_unless_the_values_are_no_temperatures():
    sites = scattered(300)
    sites = sites.take(ta.choose_qoi(region="land").contains(sites))
    data = monthly(sites, matern_draws(sites, 120, 4000)[0])
    warm, other = (
        average(
            attrs.evolve(data, variable=ta.Variable("x", units)), anomalies="none", period="year"
        )
        for units in ("degC", "hPa")
    )
    assert 1.3 < (warm.budget["coverage"] / other.budget["coverage"]).mean() < 2.5


def test_a_short_record_gets_students_interval():
    assert short_record_factor(7, np.eye(7)[0]) == pytest.approx(2.228 / 1.96, rel=1e-3)
    assert short_record_factor(7, np.ones(7)) > short_record_factor(7, np.eye(7)[0])


@attrs.frozen
class Found(ta.Filter):
    """Reports two steps at each station, and changes nothing."""

    sizes: tuple[float, float]
    sd: float

    def apply(self, observations, execution):
        steps = pd.DataFrame({"time": ["1955-01", "1965-01"], "size": self.sizes})
        steps = steps.merge(pd.Series(observations.sites.ids, name="station"), how="cross")
        return ta.Filtered(observations, steps.assign(kind="step", evidence="", sd=self.sd))


def test_cleaning_leaves_a_random_walk_from_the_base_and_a_drift_if_the_steps_lean():
    def left(sizes, sd):
        model = "matern(h=2, range_km=4000, sd=1, noise=1, budget=true)"
        data = monthly(OCTAHEDRON, np.zeros((240, 6)))
        series = average(data, base="1951-1951", clean=Found(sizes, sd), uncertainty=model)
        return series.budget["cleaning"].to_numpy()[::12]

    # Large steps are all found. Each size is wrong by twice its sd, at a tenth of a step a year.
    assert_allclose(left((1e4, -1e4), 0.1), 0.2 * np.sqrt(0.1 * np.arange(20) / 6), 0.01, 1e-6)
    # Small ones are all missed.
    balanced, leaning = left((1, -1), 3), left((1, 1), 3)
    assert_allclose(leaning**2 - balanced**2, (0.1 * np.arange(20)) ** 2 / 3, atol=1e-6)
    assert not left((1, 1), np.nan).any()


def test_space_time_means_are_calibrated():
    rng, sites, days = np.random.default_rng(0), scattered(60), 1461
    fields, means = (lfilter([0.8], [1, -0.6], x, axis=0) for x in matern_draws(sites, days, 8000))
    values = fields + 0.3 * rng.normal(size=fields.shape)
    values[rng.random(values.shape) < 0.2] = np.nan
    times = np.datetime64("2001-01-01") + np.arange(days)
    data = ta.Observations.from_matrix(sites, times, values, cadence="day")
    table = average(data, "spacetime(basis=hats(h=2))", anomalies="none").table
    truth = pd.Series(means).groupby(times.astype("M8[M]")).mean().to_numpy()
    assert_allclose(rms((table["value"] - truth) / table["sigma"]), 1, atol=0.3)


def test_land_alone_is_charged_for_a_sea_that_warms_less():
    everywhere, land = scattered(20_000, seed=1), ta.choose_qoi(region="land")
    open_sea = np.mean(~land.contains(everywhere) & (np.abs(everywhere.lat) < 60))
    # Far inland, since a station on a coast counts partly as sea.
    sites = ta.Sites(lat=[45, 50, 55, 35, 20, 5, -10, 45], lon=[85, 105, 70, 95, 5, 25, -60, -100])
    ramp = np.linspace(0, 6, 720)
    data = monthly(sites, 0.3 * matern_draws(sites, 720, 8000)[0] + ramp[:, None])
    model = "matern(h=12, stationary=true, budget=true)"
    series = average(data, "sh(degree=0)", period="year", base="1951-1960", uncertainty=model)
    # The open sea warms by two thirds of what the land does.
    error = open_sea * (ramp[-66] - ramp[60]) / 3
    assert_allclose(series.budget["warming"].iloc[-6], error, rtol=0.1)


def test_late_sites_are_charged_for_the_warming_that_their_offsets_miss():
    sites = scattered(120)
    fields = matern_draws(sites, 520, 8000)[0]
    ramp = np.linspace(0, 6, 480)[:, None]
    is_silent = (np.c_[:480] < 360) & (sites.lat < 0)
    options = {"period": "year", "base": "1951-1960", "anomalies": "fit"}

    def last_year(values, **changes):
        data = monthly(sites, np.where(is_silent, np.nan, values))
        return average(data, **options | changes).table.iloc[-1]

    def error(pattern):
        values = 0.3 * (ramp - ramp[:120].mean()) * pattern
        plain = {"uncertainty": False}
        return (
            last_year(values, **plain)["value"]
            - last_year(values, **plain, anomalies="none")["value"]
        )

    even, patterned = (
        last_year(0.3 * fields[:480] + ramp * (1 + size * fields[-1])) for size in (0, 0.3)
    )
    over_patterns = rms(np.array([error(pattern) for pattern in fields[480:500]]))
    assert_allclose(patterned["sigma_offsets"], over_patterns, rtol=0.4)
    assert even["sigma_offsets"] < over_patterns / 3
