"""Counts and degree days add up over time, and other things in days do not."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tempavg_core as ta

MONTHS = pd.date_range("2001-01-01", periods=12, freq="MS")
SUM = "time: sum over days"
BELOW = "Number of days where the daily minimum temperature is below 0 degC"


def year_of(data, **options):
    with ta.collect_notes() as notes:
        series = ta.average(data, "grid", anomalies="none", period="year", **options)
    return series.table["value"].item(), " ".join([*notes.values(), *series.notes])


@pytest.mark.parametrize(
    ("name", "units", "long_name", "cell_methods", "expected"),
    [
        ("x", "K days", "Cumulative sum of temperature degrees below 17 degC", SUM, 60),
        ("x", "d K", "", "", 60),
        ("cdd", "degC d", "", "", 60),
        ("tas", "°F-days", "", "time: mean", 60),
        ("hdd", "K", "Air temperature", "time: mean", 60),
        ("fd", "days", BELOW, f"time: minimum within days {SUM}", 60),
        ("wet", "days", "wet day frequency", "", 60),
        ("r1mm", "1", "Number of days with daily precipitation at or above 1 mm", "", 60),
        ("strikes", "1", "", "time: sum within years time: mean over years", 60),
        ("sun", "h", "", "time: sum within days time: mean over days", 5),
        ("cdd", "days", "Maximum consecutive days with daily precipitation < 1 mm", SUM, 5),
        ("spell", "days", "", "time: maximum over days", 5),
        ("wind", "m s-1", "Wind speed of stormy days", "", 5),
        ("snow_age", "days", "", "", 5),
        ("heating", "K day-1", "", "", 5),
        ("temp_30_days", "degC", "", "", 5),
    ],
)
def test_a_year_of_a_cf_variable(tmp_path, name, units, long_name, cell_methods, expected):
    stated = {"units": units, "long_name": long_name, "cell_methods": cell_methods}
    places = {"time": MONTHS, "lat": ("station", [10.0, 20]), "lon": ("station", [0.0, 5])}
    data = xr.Dataset({name: (("time", "station"), np.full((12, 2), 5.0), stated)}, places)
    data.to_netcdf(tmp_path / "in.nc")
    assert year_of(tmp_path / "in.nc")[0] == pytest.approx(expected)


def table(column):
    days = pd.date_range("2001-01-01", "2001-12-31")
    return pd.DataFrame({"station": "a", "lat": 1, "lon": 2, "time": days, column: 2.0})


@pytest.mark.parametrize(
    "column", ["hdd", "HDD (°F)", "cooling_degree_days", "demand (K d)", "frost days"]
)
def test_a_year_of_a_daily_column(column):
    assert year_of(table(column))[0] == pytest.approx(730)


def test_cdd_alone_is_in_doubt_and_the_advice_settles_it():
    value, said = year_of(table("cdd"))
    assert value == pytest.approx(2)
    assert "Warning: cdd may be consecutive dry days" in said
    assert year_of(table("cdd"), quantity="total")[0] == pytest.approx(730)
    assert year_of(table("cdd"), units="K days")[0] == pytest.approx(730)
