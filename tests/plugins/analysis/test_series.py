import numpy as np
import pytest

import tempavg_core as ta
from support.networks import gappy_record, months, scattered

METHOD = "compose(basis=hats(h=1), regulariser=laplace)"


def values_of(observations, **options):
    return ta.average(observations, METHOD, **options).table["value"].to_numpy()


def warming_record(first="1941-01", years=50):
    """Sites with large offsets that open one after another, under a uniform trend."""
    rng, steps = np.random.default_rng(0), np.arange(12 * years)
    trend = steps / 600
    values = trend[:, None] + np.tile(rng.normal(scale=10, size=(12, 30)), (years, 1))
    values[steps[:, None] < np.linspace(-200, 11 * years, 30)] = np.nan
    return ta.Observations.from_matrix(scattered(30), months(first, len(steps)), values), trend


@pytest.mark.parametrize(("mode", "first_site"), [("local", 30), ("fit", 30), ("baseline", 12)])
def test_a_changing_network_adds_no_trend(mode, first_site):
    record, trend = warming_record()
    by_year = trend.reshape(-1, 12)
    expected = (by_year - by_year[10:40].mean(axis=0)).ravel()
    # A normal from part of the base would be biased, so the baseline gets only whole records.
    record = record.where(record.site_index < first_site)
    np.testing.assert_allclose(values_of(record, anomalies=mode), expected, atol=1e-9)


def test_the_fit_matches_plain_alternation():
    record = gappy_record(steps=60)
    matrix, weights = record.to_matrix()[::12], np.zeros((5, 60))
    for row, time in zip(weights, record.labels[::12], strict=True):
        table = ta.weights(record, METHOD, time=time).table
        row[table["station"].astype(int)] = table["weight"]
    series = np.zeros(5)
    for _ in range(500):
        series = np.nansum(
            weights * (matrix - np.nanmean(matrix - series[:, None], axis=0)), axis=1
        )
        series -= series.mean()
    np.testing.assert_allclose(values_of(record, anomalies="fit")[::12], series, atol=1e-9)


def test_the_base_may_lie_outside_the_years():
    record, _ = warming_record()
    np.testing.assert_allclose(values_of(record, years="1985-1990"), values_of(record)[-72:])


def test_short_records_are_left_out_of_the_baseline_and_counted():
    record, _ = warming_record()
    in_base = np.isfinite(record.to_matrix()[120:480]).reshape(30, 12, -1).sum(axis=0)
    lost = np.count_nonzero((in_base < 15).all(axis=0))
    notes = ta.average(record, METHOD, anomalies="baseline").notes
    assert any(f"all those of {lost} sites" in note for note in notes)


def test_a_base_that_the_data_miss():
    record, _ = warming_record("1900-01", 11)
    with pytest.raises(ta.TempavgError, match=r"1900-1910.*1961-1990"):
        ta.average(record, METHOD, base="1961-1990")
    assert any("whole record, 1900-1910" in note for note in ta.average(record, METHOD).notes)


def test_years_with_no_site_in_common_with_the_base_are_empty():
    values = gappy_record(steps=48, gaps=0).to_matrix()
    values[:24, 30:] = values[24:, :30] = np.nan
    record = ta.Observations.from_matrix(scattered(60), months("2000-01", 48), values)
    series = ta.average(record, METHOD, base="2000-2001")
    assert series.table["value"].isna().tolist() == 24 * [False] + 24 * [True]
    assert any("no site links" in note for note in series.notes)


def test_two_years_hold_one_winter():
    record = gappy_record(steps=24)
    monthly = values_of(record, anomalies="none")
    seasons = ta.average(record, METHOD, anomalies="none", period="season").to_pandas()["value"]
    assert [time for time in seasons.index if "DJF" in time] == ["2001-DJF"]
    assert seasons["2001-DJF"] == pytest.approx(monthly[11:14].mean())
    assert seasons["2000-JJA"] == pytest.approx(monthly[5:8].mean())


def test_a_year_with_only_december_has_no_value():
    table = ta.average(gappy_record(steps=13, first="1999-12"), METHOD, period="year").table
    assert table.dropna()["time"].tolist() == ["2000"]


def test_a_failed_month_is_empty_and_the_others_stand():
    values = gappy_record(count=200, steps=4, gaps=0).to_matrix()
    values[1], values[2, 3:] = np.nan, np.nan
    record = ta.Observations.from_matrix(scattered(200), months("2000-01", 4), values)
    series = ta.average(record, "compose(basis=hats(h=1))", anomalies="none")
    assert series.table["value"].isna().tolist() == [False, True, True, False]
    assert series.table["sites"].tolist() == [200, 0, 3, 200]
    assert series.residual[0] < 1e-12
    assert any("2000-03" in note and "do not determine" in note for note in series.notes)


def test_several_qois_match_separate_runs():
    record, qois = gappy_record(), ["global", "point(lat=51.5, lon=0)"]
    for series, qoi in zip(ta.average_many(record, METHOD, qois=qois), qois, strict=True):
        np.testing.assert_allclose(series.table["value"], values_of(record, qoi=qoi), atol=1e-12)


def test_anomalies_at_the_sites_lose_their_offsets():
    record, trend = warming_record()
    by_year = trend.reshape(-1, 12)
    expected = np.repeat((by_year - by_year[10:40].mean(axis=0)).ravel(), record.counts)
    np.testing.assert_allclose(ta.anomalies(record).values, expected, atol=1e-9)
