"""Synthetic inputs, and the runs whose results are stored for each release.

The stored files depend on these inputs: add others, and leave these as they are.
"""

import contextlib
from importlib import metadata
from pathlib import Path

import numpy as np
import pandas as pd
from click.testing import CliRunner

import tempavg_core as ta

STORED = Path(__file__).parent / "stored"
BASE = "2001-2004"
METHODS = [
    "blend(land=fem(h=3), sea=grid(step_deg=30))",
    "compose(basis=hats(h=2), kernel=density, regulariser=laplace)",
    "cone",
    "eof(path=field.nc, modes=4)",
    "fem(h=3, p=2)",
    "gmrf(h=4, range_km=4000, sd=1, noise=0.3)",
    "gmrf(h=4, stationary=true)",
    "grid",
    "infill(basis=grid(step_deg=20))",
    "kriging(basis=grid(step_deg=20))",
    "l1(basis=sh(degree=2))",
    "loess(h=4)",
    "mesh",
    "sh(degree=2)",
]
DAILY_METHODS = ["mesh", "spacetime(basis=hats(h=1), step_days=15)"]
SERIES = [
    (cadence, method, anomalies)
    for cadence, methods in (("month", METHODS), ("day", DAILY_METHODS))
    for method in methods
    for anomalies in ("fit", "baseline", "local")
]

_RUN = f"stations.csv --units C --method mesh --base {BASE}"
_AVERAGE = (
    f"average stations.csv --units C --method gmrf(h=4,range_km=4000,sd=1,noise=0.3) --base {BASE} "
    "--anomalies fit --period year --uncertainty --out"
)
_WEIGHTS = "weights stations.csv --method mesh --time 2002-07 --out"
_REGIONS = f"average {_RUN} --period year --region tropics --qoi band(south=0) --qoi global --out"
_BUDGET = (
    f"average {_RUN} --period year "
    "--error-model matern(h=4,range_km=4000,sd=1,noise=0.3,budget=true,members=3) --out"
)
#: The command that writes each file. Those from regions.json on are stored since 0.2.0.
COMMANDS = {
    "series.json": f"{_AVERAGE} series.json",
    "series.nc": f"{_AVERAGE} series.nc",
    "weights.json": f"{_WEIGHTS} weights.json",
    "weights.nc": f"{_WEIGHTS} weights.nc",
    "map.nc": f"map {_RUN} --anomalies baseline --time 2002-07 --resolution 30 --out map.nc",
    "reconstruction.nc": (
        "reconstruct stations.csv --units C --years 2001-2002 --resolution 30 --members 2 "
        "--harmonics 1 --breaks breaks.csv --jobs 1 --out reconstruction.nc"
    ),
    "comparison/provenance.json": (
        f"compare {_RUN} --method grid --anomalies fit --period year --out comparison"
    ),
    "regions.json": f"{_REGIONS} regions.json",
    "regions.nc": f"{_REGIONS} regions.nc",
    "budget.json": f"{_BUDGET} budget.json",
    "budget.nc": f"{_BUDGET} budget.nc",
    "fields.nc": f"field {_RUN} --period year --resolution 30 --out fields.nc",
    "changes.csv": (
        "clean faulty.csv --units C --clean screen --clean changes(path=steps.csv) "
        "--changes changes.csv --out cleaned.csv"
    ),
}


def tempavg(command):
    """Run a command in this process, and give what it prints."""
    (script,) = metadata.entry_points(group="console_scripts", name="tempavg")
    run = CliRunner().invoke(script.load(), command.split(), catch_exceptions=False)
    assert run.exit_code == 0, run.stderr
    return run.stdout


def observations(cadence="month"):
    """Four years at sites that open, close and miss values; one in three is at sea."""
    # Unlike Generator, RandomState promises the same numbers in every version of NumPy.
    rng = np.random.RandomState(0)
    count, unit = (60, "M") if cadence == "month" else (20, "D")
    lat = np.degrees(np.arcsin(rng.uniform(-0.9, 1, count))).round(2)
    is_sea = np.arange(count) % 3 == 0
    sites = ta.Sites(
        lat=lat,
        lon=rng.uniform(-180, 180, count).round(2),
        ids=[f"SYN{number:02d}" for number in range(count)],
        is_sea=is_sea,
        elevation=np.where(is_sea, 0, rng.randint(0, 1500, count)),
    )
    times = np.arange("2001-01", "2005-01", dtype=f"datetime64[{unit}]")
    years = np.linspace(0, 4, len(times), endpoint=False)[:, None]
    height = sites.xyz[:, 2]
    climate = 27 - 35 * height**2 - 0.006 * sites.elevation - 9 * height * np.cos(2 * np.pi * years)
    values = climate + 0.2 * years * (1 + height) + _weather(rng, len(times), sites)
    values += 0.2 * rng.normal(size=values.shape)
    opens = rng.uniform(-6, 2, count)
    values[(years < opens) | (years > opens + 8.5) | (rng.rand(*values.shape) < 0.05)] = np.nan
    variable = ta.Variable("temperature", "degC")
    return ta.Observations.from_matrix(
        sites, times, values.round(2), cadence=cadence, variable=variable
    )


def _weather(rng, steps, sites):
    waves = np.cos(sites.xyz @ (2 * rng.normal(size=(3, 20))) + rng.uniform(0, 2 * np.pi, 20))
    return 0.3 * rng.normal(size=(steps, 20)) @ waves.T


def write_inputs(folder):
    import xarray as xr

    table = observations().to_pandas()[["station", "lat", "lon", "elevation", "time", "value"]]
    table.to_csv(folder / "stations.csv", index=False, lineterminator="\n")
    faulty = table.assign(value=table["value"].mask(table.index == 100, 72.5))
    faulty.to_csv(folder / "faulty.csv", index=False, lineterminator="\n")
    (folder / "steps.csv").write_text("station,time,kind,size\nSYN01,2003-01,step,1.5\n")
    (folder / "breaks.csv").write_text("station,time\nSYN01,2002-01\n")
    lat, lon = np.arange(-75.0, 90, 30), np.arange(15.0, 360, 30)
    cells = ta.Sites(lat=lat.repeat(len(lon)), lon=np.tile(lon, len(lat)))
    field = _weather(np.random.RandomState(1), 60, cells).reshape(60, len(lat), len(lon))
    axes = {"time": pd.date_range("1951-01", periods=60, freq="MS"), "lat": lat, "lon": lon}
    xr.DataArray(field, axes, name="tas", attrs={"units": "degC"}).to_netcdf(folder / "field.nc")


def series(folder, cadence, method, anomalies):
    """The monthly values of one of `SERIES`. `folder` holds the inputs."""
    with contextlib.chdir(folder), ta.collect_notes():
        result = ta.average(observations(cadence), method, anomalies=anomalies, base=BASE, jobs=1)
    return result.table["value"].to_numpy()


def cached_series(cache):
    """Three months of plain values, with their weights kept in `cache`."""
    monthly = observations()
    months = ta.Observations.from_matrix(monthly.sites, monthly.times[:3], monthly.to_matrix()[:3])
    with ta.collect_notes():
        return ta.average(months, "mesh", anomalies="none", cache=cache).table
