import numpy as np
import pytest

import tempavg_core as ta

RAIN = ta.Variable("precipitation", "mm", accumulates=True)


def series(first, values, cadence="day", **details):
    values = np.asarray(values, dtype=float).reshape(len(values), -1)
    sites = ta.Sites(lat=np.zeros(values.shape[1]), lon=np.arange(values.shape[1]))
    times = np.datetime64(first) + np.arange(len(values)) * (7 if cadence == "week" else 1)
    return ta.Observations.from_matrix(sites, times, values, cadence=cadence, **details)


@pytest.mark.parametrize(
    ("missing", "valid"),
    [
        ([], True),
        ([0, 1, 2, 10, 20], True),
        ([0, 5, 10, 15, 20, 25], False),
        ([7, 8, 9, 10], False),
        ([27, 28, 29, 30], False),
    ],
)
def test_a_month_may_lack_five_days_but_not_four_in_a_row(missing, valid):
    values = np.arange(31.0)
    values[missing] = np.nan
    with ta.collect_notes() as notes:
        monthly = ta.to_cadence(series("2001-01-01", values), "month")
    assert monthly.values.tolist() == pytest.approx([np.nanmean(values)] * valid)
    assert any("1 of 1 site-months" in note for note in notes) != valid


def test_days_outside_the_record_are_missing():
    monthly = ta.to_cadence(series("2001-01-05", np.ones(27 + 28 + 28)), "month")
    assert monthly.labels == ["2001-01", "2001-02", "2001-03"]
    assert monthly.counts.tolist() == [0, 1, 1]


def test_a_total_needs_every_day():
    values = np.ones((29, 2))
    values[3, 0] = np.nan
    daily = series("2000-02-01", values, variable=RAIN)
    monthly = ta.to_cadence(daily, "month")
    assert (monthly.site_index.tolist(), monthly.values.tolist()) == ([1], [29])
    assert monthly.sites is daily.sites


def test_weeks_start_on_monday_and_may_lack_one_day():
    values = np.arange(20.0)
    values[[6, 7]] = np.nan
    weekly = ta.to_cadence(series("2024-01-02", values), "week")
    assert weekly.labels == ["2024-01-01", "2024-01-08", "2024-01-15"]
    np.testing.assert_allclose(weekly.to_matrix()[:, 0], [2.5, np.nan, 16])


def test_a_week_is_shared_between_months_by_days():
    values = [1, 2, 3, 4, 5]
    mean = ta.to_cadence(series("2024-01-01", values, "week"), "month")
    total = ta.to_cadence(series("2024-01-01", values, "week", variable=RAIN), "month")
    assert mean.values == pytest.approx([(7 * 10 + 3 * 5) / 31])
    assert total.values == pytest.approx([10 + 5 * 3 / 7])


def test_months_and_years_agree_with_pandas():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(731, 6))
    values[rng.random(values.shape) < 0.01] = np.nan
    daily = series("1999-01-01", values)
    table = daily.to_pandas()
    months = table.groupby([table["time"].str[:7], "station"])["value"].mean().unstack()
    np.testing.assert_allclose(ta.to_cadence(daily, "month").to_matrix(), months)
    years = months.groupby(months.index.str[:4]).mean()
    np.testing.assert_allclose(ta.to_cadence(daily, "year").to_matrix(), years)


def test_independent_errors_shrink_in_a_mean():
    daily = series("2001-02-01", np.ones(28), uncertainty=np.full(28, 2.0))
    assert ta.to_cadence(daily, "month").uncertainty == pytest.approx([2 / np.sqrt(28)])


def test_months_cannot_be_split():
    with pytest.raises(ta.TempavgError, match="by month cannot be gathered by week"):
        ta.to_cadence(series("2001-01", np.ones(3), "month"), "week")
