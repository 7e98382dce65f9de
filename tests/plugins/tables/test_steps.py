"""Which time each value covers."""

import numpy as np
import pandas as pd
import pytest

import tempavg_core as ta
from support.archives import entries, said


def table(times, values, column="temp", **more):
    return pd.DataFrame({"id": "a", "lat": 50, "lon": 8, "time": times, column: values, **more})


def by_time(data):
    return {time: pytest.approx(value) for (_, time), value in entries(data).items()}


HOURS = pd.date_range("2001-01-01", periods=48, freq="h")


@pytest.mark.parametrize(
    "times",
    [
        {"time": HOURS},
        {"time": HOURS.strftime("%Y%m%d%H")},
        {"time": HOURS.strftime("%m/%d/%Y %I:%M %p")},
        {"date": HOURS.date, "hour": HOURS.hour},
        {"date": HOURS.date, "time": HOURS.strftime("%H:%M")},
        {"year": 2001, "month": 1, "day": HOURS.day, "time": HOURS.strftime("%H%M")},
        {"date": HOURS.date, "hour": HOURS.hour + 1},
        {"end": HOURS + pd.Timedelta("1h")},
    ],
)
def test_hours_make_days(times):
    frame = pd.DataFrame({"id": "a", "lat": 1, "lon": 2, **times, "rain_mm": np.arange(48)})
    assert by_time(ta.read(frame, date_order="mdy")) == {"2001-01-01": 276, "2001-01-02": 852}


def test_a_day_that_ends_at_24_is_the_day_that_is_written():
    data = ta.read(table(["2001-01-01 24:00", "2001-01-02 24:00"], 1.0))
    assert data.labels == ["2001-01-01", "2001-01-02"]


def test_a_day_needs_enough_of_its_hours():
    values = np.where(np.isin(np.arange(48), [3, *range(24, 31)]), np.nan, 1.0)
    means = ta.read(table(HOURS, values))
    assert by_time(means) == {"2001-01-01": 1}
    assert "17 values (a mean needs three quarters" in said(means)
    with pytest.raises(ta.TempavgError, match="a total needs the whole day"):
        ta.read(table(HOURS, values, "rain_mm"))


def test_stations_may_report_at_different_intervals():
    rows = [table(HOURS, 1.0, "rain_mm"), table(HOURS[::6], 1.0, "rain_mm", id="b")]
    assert ta.read(pd.concat(rows)).to_matrix().tolist() == [[24, 4], [24, 4]]


def test_a_repeated_hour_is_not_added_twice():
    rain = table(HOURS, 1.0, "rain_mm")
    assert ta.read(pd.concat([rain, rain[:5]])).values.tolist() == [24, 24]
    with pytest.raises(ta.TempavgError, match="conflicting"):
        ta.read(pd.concat([rain, rain[:1].assign(rain_mm=2)]))


def test_the_maxima_of_hours_give_that_of_the_day():
    assert ta.read(table(HOURS, np.arange(48) / 2, "tmax")).values.tolist() == [11.5, 23.5]


@pytest.mark.parametrize(("day", "hours"), [("2001-03-25", 23), ("2001-10-28", 25)])
def test_days_begin_in_the_zone_also_when_summer_time_changes(day, hours):
    local = pd.date_range(day, periods=hours + 24, freq="h", tz="Europe/Berlin")
    assert ta.read(table(local, 1.0, "rain_mm")).values.tolist() == [hours, 24]
    in_utc = table(local.tz_convert("UTC").tz_localize(None), 1.0, "rain_mm")
    assert ta.read(in_utc, zone="Europe/Berlin").values.tolist() == [hours, 24]


@pytest.mark.parametrize(
    ("freq", "first"), [("D", "2001-01-01"), ("MS", "2001-01"), ("YS", "2001")]
)
def test_local_midnights_in_utc_start_their_own_step(freq, first):
    times = pd.date_range("2001", periods=6, freq=freq, tz="Europe/Berlin").tz_convert("UTC")
    assert ta.read(table(times, 1.0)).labels[0] == first


def test_seasons_and_years_have_their_own_length():
    expected = {"2000-12": 62, "2001-01": 62, "2001-02": 56}
    assert by_time(ta.read(table(["2001-DJF"], 2.0, "rain (mm/day)"))) == expected
    named = table(2001, [180.0], "rain (mm)", season="DJF").rename(columns={"time": "year"})
    assert by_time(ta.read(named)) == expected
    assert ta.read(table(["2003", "2004"], 2.0, "rain (mm/day)")).values.tolist() == [730, 732]
    assert ta.read(table(["2003", "2004"], 2.0, "rain (mm/month)")).values.tolist() == [24, 24]


@pytest.mark.parametrize(
    "times",
    [
        {"year": 2001, "month": [1, 1, 1, 2, 2, 2], "dekad": [1, 2, 3] * 2},
        {"year": 2001, "dekad": range(1, 7)},
        {"time": ["2001-01"] * 3 + ["2001-02"] * 3, "dekad": [1, 2, 3] * 2},
        {"time": [f"2001-{day}" for day in ("01-10", "01-20", "01-31", "02-10", "02-20", "02-28")]},
    ],
)
def test_dekads_make_months(times):
    frame = pd.DataFrame({"id": "a", "lat": 1, "lon": 2, **times, "rain (mm/day)": [0, 0, 1] * 2})
    assert by_time(ta.read(frame)) == {"2001-01": 11, "2001-02": 8}


def test_bounds_in_a_table_may_name_the_last_day():
    starts = pd.date_range("2001-01-01", periods=8, freq="8D")
    frame = table(starts, 8.0, "rain_mm", end=starts + pd.Timedelta("7D"))
    data = ta.read(frame.rename(columns={"time": "start"}))
    assert by_time(data) == {"2001-01": 31, "2001-02": 28}
    assert "1 site-months (a total needs" in said(data)


def test_the_name_of_the_column_tells_which_day_of_the_week_it_holds():
    sundays = table(pd.date_range("2001-01-07", periods=3, freq="7D"), 1.0)
    for name, first in (("week_ending", "2001-01-01"), ("week_start", "2001-01-07")):
        data = ta.read(sundays.rename(columns={"time": name}))
        assert (data.labels[0], "Warning" in said(data)) == (first, False)


def test_a_model_joins_real_days_with_its_own_months():
    days = [f"2004-02-{day:02}" for day in range(1, 30)]
    model = table(days[:28], 1.0, "pr (mm)", id="model")
    data = ta.read([model, table(days, 1.0, "rain (mm)")], calendar="pr*=noleap")
    assert entries(data) == {("a", "2004-02"): 29, ("model", "2004-02"): 28}
