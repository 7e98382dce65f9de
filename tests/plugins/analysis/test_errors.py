"""What a run tells an error model, and what it does with the answer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tempavg_core as ta
from support.networks import scattered


class Estimate(ta.ErrorModel):
    """Gives the series itself for sigma, as it follows from the `Estimates`."""

    def standard_deviations(self, estimates):
        anomalies = estimates.anomalies
        step = np.repeat(np.arange(len(anomalies.times)), anomalies.counts)
        sums = np.bincount(step, estimates.weights * anomalies.values, len(anomalies.times))
        return estimates.periods @ sums


class Halves(Estimate):
    def budget_of(self, estimates):
        one = np.ones(estimates.periods.shape[0])
        return ta.ErrorBudget(5 * one, {"a": 3 * one, "b": 4 * one}, [one, -2 * one])


def observe(times, **details):
    values = np.random.default_rng(0).normal(size=(len(times), 40))
    values[np.random.default_rng(1).random(values.shape) < 0.2] = np.nan
    values[1] = np.nan
    return ta.Observations.from_matrix(scattered(40), times, values, **details)


def test_the_budget_and_members_are_columns_and_survive_saving(tmp_path):
    data = observe(np.datetime64("2001-01") + np.arange(3))
    series = ta.average(data, "mesh", anomalies="none", uncertainty=Halves())
    series.save(tmp_path / "series.json")
    for one in series, ta.load_result(tmp_path / "series.json"):
        assert one.budget.loc["2001-03"].to_dict() == {"a": 3, "b": 4}
        assert_allclose(one.members.loc["2001-03", [1, 2]] - one.table["value"][2], [1, -2])
        assert one.table.iloc[1].filter(regex="sigma|member").isna().all()


@pytest.mark.parametrize("variable", [ta.Variable(), ta.Variable("pr", "mm", accumulates=True)])
@pytest.mark.parametrize("qoi", ["global", "during(first=2001-01-10, last=2001-02-20)"])
def test_a_space_time_mean_is_told_as_a_mean_of_days(variable, qoi):
    data = observe(np.datetime64("2001-01-01") + np.arange(59), cadence="day", variable=variable)
    method = "spacetime(basis=hats(h=2))"
    series = ta.average(data, method, qoi=qoi, anomalies="none", uncertainty=Estimate())
    assert series.table["value"].notna().all()
    assert_allclose(series.table["sigma"], series.table["value"])
    assert series.budget.empty
    assert series.members.empty


def test_a_week_in_two_months_has_its_own_weights_in_each():
    data = observe(np.datetime64("2001-01-01") + 7 * np.arange(13), cadence="week")
    method = "spacetime(basis=hats(h=2), step_days=30)"
    table = ta.average(data, method, anomalies="none", uncertainty=Estimate()).table
    assert table["value"].notna().sum() == 3
    assert_allclose(table["sigma"], table["value"])
