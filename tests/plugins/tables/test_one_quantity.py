"""One quantity, written in any units, layout, calendar and stamping, gives one series."""

import itertools

import cftime
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import tempavg_core as ta

LAT, LON, IDS = np.array([10.0, 20, 30]), np.array([5.0, 15, 25]), ["a", "b", "c"]
# From °C, and from the mm that fall in a step of so many days.
TEMPERATURE_UNITS = {
    "degC": lambda c: c,
    "K": lambda c: c + 273.15,
    "°F": lambda c: 1.8 * c + 32,
    "0.1 °C": lambda c: 10 * c,
    "hundredths of a degree C": lambda c: 100 * c,
}
RAIN_UNITS = {
    "mm": lambda mm, days: mm,
    "0.1 mm": lambda mm, days: 10 * mm,
    "inches": lambda mm, days: mm / 25.4,
    "mm/day": lambda mm, days: mm / days,
    "inches/day": lambda mm, days: mm / days / 25.4,
    "mm hr-1": lambda mm, days: mm / days / 24,
    "m s-1": lambda mm, days: mm / days / 86_400_000,
    "kg m-2 s-1": lambda mm, days: mm / days / 86_400,
}
STEPS = ("6h", "day", "pentad", "dekad", "month")
CALENDARS = ("standard", "noleap", "all_leap", "360_day")
STAMPS = ("start", "middle", "end", "bounds")
LAYOUTS = ("long", "columns", "netcdf", "xarray", "points")
EPOCH = "days since 2003-12-01"


def month_edges(calendar):
    """December 2003 to March 2004, which holds a leap day."""
    firsts = [(2003, 12), *((2004, month) for month in range(1, 5))]
    dates = [cftime.datetime(*first, 1, calendar=calendar) for first in firsts]
    return cftime.date2num(dates, EPOCH, calendar).astype(float)


def step_edges(step, months):
    if step in ("6h", "day"):
        return np.arange(0, months[-1] + 0.1, 0.25 if step == "6h" else 1)
    within = {"pentad": range(0, 30, 5), "dekad": (0, 10, 20), "month": (0,)}[step]
    return np.append(np.add.outer(months[:-1], within), months[-1])


def integrated(quarters, edges):
    """The integral between edges of something that is constant in each quarter of a day."""
    running = np.vstack([np.zeros(3), np.cumsum(quarters, axis=0) / 4])
    return np.diff(running[np.round(4 * edges).astype(int)], axis=0)


def written(layout, folder, name, units, values, stamps, edges, calendar):
    """The inputs; `edges` is None unless they are to have bounds."""
    if layout in ("long", "columns"):

        def texts(days):
            return [at.isoformat() for at in cftime.num2date(days, EPOCH, calendar)]

        times = {"time": texts(stamps)}
        if edges is not None:
            times = {"start": texts(edges[:-1]), "end": texts(edges[1:])}
        table = pd.DataFrame(times | dict(zip(IDS, values.T, strict=True)))
        title = f"# {name}\n# Units: {units}\n"
        if layout == "long":
            table, title = table.melt(list(times), IDS, "station", f"{name} ({units})"), ""
        (folder / "t.csv").write_text(title + table.to_csv(index=False), "utf-8")
        return [folder / "t.csv", ta.Sites(lat=LAT, lon=LON, ids=IDS)]
    time = {"units": EPOCH, "calendar": calendar}
    data = xr.Dataset(
        {name: (("time", "station"), values, {"units": units})},
        {"time": ("time", stamps, time), "station": IDS},
    ).assign(lat=("station", LAT), lon=("station", LON))
    if edges is not None:
        data["edges"] = ("time", "side"), np.column_stack([edges[:-1], edges[1:]])
        data.time.attrs["bounds"] = "edges"
    if layout == "points":
        data = data.stack(obs=("station", "time")).reset_index("obs").transpose("obs", ...)
    if layout == "xarray":
        return xr.decode_cf(data)
    data.to_netcdf(folder / "f.nc")
    return folder / "f.nc"


@pytest.mark.parametrize("seed", range(100))
def test_one_series(tmp_path, seed):
    rng = np.random.default_rng(seed)
    layout, step, calendar = list(itertools.product(LAYOUTS, STEPS, CALENDARS))[seed]
    stamp, is_rain = rng.choice(STAMPS), rng.random() < 0.5
    months = month_edges(calendar)
    edges = step_edges(step, months)
    quarters = rng.uniform(0, 20, (round(4 * months[-1]), 3))
    amounts, days = integrated(quarters, edges), np.diff(edges)[:, None]
    expected = integrated(quarters, months)
    if is_rain:
        name, units = "rain", rng.choice(list(RAIN_UNITS))
        values = RAIN_UNITS[units](amounts, days)
    else:
        name, units = "temp", rng.choice(list(TEMPERATURE_UNITS))
        values, expected = (
            TEMPERATURE_UNITS[units](amounts / days),
            expected / np.diff(months)[:, None],
        )
    stamps = edges[:-1] + {"start": 0, "middle": 0.5}.get(stamp, 1) * days[:, 0]
    bounds = edges if stamp == "bounds" else None
    inputs = written(layout, tmp_path, name, units, values, stamps, bounds, calendar)

    # Only what the input cannot show is told.
    options = {"stamp": "end"} if stamp == "end" else {}
    if layout in ("long", "columns"):
        options["calendar"] = calendar
    data = ta.to_cadence(ta.read(inputs, **options), "month")
    assert data.labels == ["2003-12", "2004-01", "2004-02", "2004-03"], (units, stamp)
    np.testing.assert_allclose(data.to_matrix(), expected, rtol=1e-9, err_msg=f"{units} {stamp}")
    assert data.variable.units == ("mm" if is_rain else "degC")
