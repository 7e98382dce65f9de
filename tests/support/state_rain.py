"""Precipitation of the US states: from the HCN gauges, and as NOAA's nClimDiv has it."""

import functools

import numpy as np
import pandas as pd
import xarray as xr

import tempavg_core as ta
from tempavg_study._comparing.published import NCLIMDIV_AREAS

YEARS = (1950, 2017)
BASE = (1961, 1990)
STATES = {name: int(code) for code, name in NCLIMDIV_AREAS.items() if int(code) <= 48}
# Choices were made on those with an odd number, Washington among them.
HELD_OUT = [name for name, code in STATES.items() if code % 2 == 0]


@functools.cache
def gauges(folder, years=YEARS):
    path = folder / "regional/conus_hcn_monthly_1950-2018.csv.gz"
    return ta.read(path, variable="prcp_mm", years=years)


@functools.cache
def _divisions(folder):
    data = xr.load_dataset(folder / "regional/nclimdiv_divisions_189501-202212.nc")
    return data["pr"].astype(float)


def truth(folder, state, years=YEARS):
    """(years, 12) in mm."""
    rain = _divisions(folder).sel(time=slice(*map(str, years)))
    own = rain.sel(division=rain["division"] // 100 == STATES[state])
    return own.weighted(own["area_km2"]).mean("division").values.reshape(-1, 12)


@functools.cache
def normals(folder):
    """The divisions' normals on a grid of 0.125°. Their map has some rounded longitudes."""
    by_month = _divisions(folder).sel(time=slice(*map(str, BASE))).groupby("time.month").mean()
    cells = pd.read_csv(folder / "regional/nclimdiv_division_map_0.125deg.csv.gz")
    cells = cells[cells["division"].isin(by_month["division"].values)]
    row, column = (
        (8 * (cells[name] - cells[name].min())).round().astype(int) for name in ("lat", "lon")
    )
    values = np.full((12, row.max() + 1, column.max() + 1), np.nan)
    values[:, row, column] = by_month.sel(division=cells["division"].values).values
    coordinates = {
        "month": np.arange(1, 13),
        "lat": cells["lat"].min() + np.arange(row.max() + 1) / 8,
        "lon": cells["lon"].min() + np.arange(column.max() + 1) / 8,
    }
    about = {"units": "mm", "comment": "normals of {}-{}".format(*BASE)}
    return xr.DataArray(values, coordinates, name="pr", attrs=about)


def series(data, states, years=YEARS, **options):
    """By state, the table of its series."""
    regions = [f"state:{name}" for name in states]
    with ta.collect_notes():
        table = ta.average(data, "mesh", region=regions, years=years, **options)
    return {name: table.select(region).table for name, region in zip(states, regions, strict=True)}


def annual_errors(folder, data, states, years=YEARS, **options):
    """By state, the RMS error of the annual values in percent of normal."""
    errors = {}
    for name, table in series(data, states, years, period="year", **options).items():
        normal = truth(folder, name, BASE).sum(axis=1).mean()
        scale = 1 if options.get("express") == "percent" else 100 / normal
        misses = scale * table["value"] - 100 * truth(folder, name, years).sum(axis=1) / normal
        errors[name] = np.sqrt(np.mean(misses**2))
    return pd.Series(errors)


def shares_held(folder, data, states, years=YEARS, **options):
    """By state, how often the 95% interval holds: of all months, and of the wettest fifth."""
    rows = {}
    for name, table in series(data, states, years, uncertainty=True, **options).items():
        true = truth(folder, name, years)
        is_wet = true.ravel() >= np.quantile(true, 0.8)
        normal = truth(folder, name, BASE).mean(axis=0)
        expected = {"absolute": true, "percent": 100 * true / normal, None: true - normal}
        misses = table["value"] - expected[options.get("express")].ravel()
        holds = misses.abs() <= 1.96 * table["sigma"]
        rows[name] = holds.mean(), holds[is_wet].mean()
    return pd.DataFrame(rows, index=["all", "wettest"]).T
