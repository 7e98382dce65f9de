"""Each message's advice, typed as it is printed, gives the right number."""

import io
import re
import shlex

import numpy as np
import pandas as pd
import pytest
import xarray as xr

MONTHS = pd.date_range("2001", periods=12, freq="MS")
DAYS = pd.date_range("2001-01-01", "2001-01-31")
SUNDAYS = pd.date_range("2000-12-31", periods=6, freq="7D")
QUARTERS = pd.date_range("2000-12", periods=5, freq="QS-DEC")


def table(column, values, times=MONTHS, **more):
    return pd.DataFrame({"id": "a", "lat": 1, "lon": 2, "time": times, column: values, **more})


def grid(name, values, times=MONTHS, time=None, **attributes):
    values = np.broadcast_to(np.reshape(values, (-1, 1, 1)), (len(times), 1, 1)).astype(float)
    coords = {"time": ("time", times, time), "lat": [1.0], "lon": [2.0]}
    return xr.DataArray(values, coords, name=name, attrs=attributes).to_dataset()


def ones_but(last):
    return [1.0] * 30 + [last]


# The inputs, the advice to follow, and then the value of January 2001.
CASES = {
    "kelvin": (table("temp", 283.15), "--units K", 10),
    "fahrenheit": (table("temp", 68.9), "--units F", 20.5),
    "tenths": (table("temp", 255), "--units '0.1 C'", 25.5),
    "tenths like fahrenheit": (table("temp", 55), "--units '0.1 C'", 5.5),
    "wrongly stated": (grid("tas", 283.15, units="degC"), "--units K", 10),
    "one of two wrongly stated": (
        [table("temp (°C)", 283.15), grid("tas", 10, units="degC")],
        r"--units 0\.csv=K",
        10,
    ),
    "anomalies": (table("temp (°F)", 1.8), "--values anomaly", 1),
    "rates": (table("rain", 2.0), "--units mm/day", 62),
    "unknown units": (grid("pr", 2, units="daily mms"), r"--units, such as mm or (mm/day)", 62),
    "speed": (grid("x", 1e-8, units="m s-1"), "--quantity prcp", 26.784),
    "monthly means of rain": (
        grid("rr", 2, units="mm", cell_methods="time: mean"),
        "--units rr=mm/day",
        62,
    ),
    "high anomalies": (table("anomaly (°F)", 36.0), "--values anomaly", 20),
    "era5": (grid("tp", 0.002, units="m"), "--units m/day", 62),
    "trace": (table("value", ones_but("T"), DAYS), "--quantity prcp", 30),
    "converted mark": (table("temp (°F)", [50] * 30 + [-888], DAYS), "--missing -888", 10),
    "mark without units": (table("temp", ones_but(99.9), DAYS), "--missing 99.9", 1),
    "valid range": (
        grid("tas", [50, *[1] * 11], valid_max=40.0),
        r"--valid-range( )sets another",
        50,
    ),
    "ice": (grid("sst", [-2.4, *[5] * 11], units="degC"), "--values absolute", np.nan),
    "extremes": ([table("tmax", 10), table("tmin", 2)], "--variable tavg", 6),
    "end stamps": (
        grid("tas", range(11), MONTHS[:11], {"bounds": "time_bnds"}),
        "--stamp end",
        1,
    ),
    "start stamps": (
        grid("tas", range(12), MONTHS - pd.DateOffset(months=11), {"bounds": "time_bnds"}),
        "--stamp start",
        11,
    ),
    "weeks from sunday": (table("rain_mm", [7, 0, 0, 0, 0, 0], SUNDAYS), "--stamp start", 6),
    "weeks to saturday": (
        table("rain_mm", [7, 0, 0, 0, 0, 0], SUNDAYS + pd.Timedelta("6D")),
        "--stamp end",
        6,
    ),
    "five days": (
        table("rain_mm", 5, pd.date_range("2001", periods=9, freq="5D")),
        "--step 5d",
        31,
    ),
    "seasons": (table("rain_mm", 90, QUARTERS), "--step season", 31),
    "every third month": (table("rain_mm", 90, MONTHS[::3]), "--step month", 90),
    "midnights": (table("temp", range(12), MONTHS - pd.Timedelta("1h")), r"--zone \+01:00", 0),
    "model": (
        table("rain_mm", 1, [f"2001-0{m}-{d + 1}" for m in "12" for d in range(30)]),
        "--calendar 360_day",
        30,
    ),
    "hours": (
        table("rain_mm", [1, 2] * 31, DAYS.repeat(2), at=[0, 12] * 31),
        "--column hour=(NAME)",
        93,
    ),
    "level": (grid("tas", 7).expand_dims(level=[850.0, 500]), "--select level=850", 7),
    "position": (table("temp", 7).drop(columns=["id", "lat", "lon"]), "--position (LAT,LON)", 7),
}
# What the user fills in, where the advice leaves that open.
FILLED = {
    "unknown units": "--units mm/day",
    "valid range": "--valid-range -50,60",
    "hours": "--column hour=at",
    "position": "--position 1,2",
}


@pytest.mark.parametrize("case", CASES)
def test_following_the_advice(tmp_path, tempavg, case):
    inputs, advice, right = CASES[case]
    words = ["average", "--anomalies", "none", "--method", "grid"]
    for k, data in enumerate(inputs if isinstance(inputs, list) else [inputs]):
        if isinstance(data, pd.DataFrame):
            words.append(tmp_path / f"{k}.csv")
            data.to_csv(words[-1], index=False)
        else:
            words.append(tmp_path / f"{k}.nc")
            data.to_netcdf(words[-1])

    def january(result):
        if result.exit_code:
            return "refused"
        return pd.read_csv(io.StringIO(result.stdout), index_col="time")["value"].get(
            "2001-01", np.nan
        )

    before = tempavg(*words)
    given = re.search(advice, before.stderr)
    assert given, before.stderr
    assert january(before) != pytest.approx(right, nan_ok=True)
    after = tempavg(*words, *shlex.split(FILLED.get(case, given[0])))
    assert january(after) == pytest.approx(right, nan_ok=True), after.stderr
