"""Memory and time of `average` on 30 and 300 million synthetic daily values."""

import tempfile
from pathlib import Path

import netCDF4
import numpy as np

import tempavg_core as ta

from .measure import command, compile_kernels, header, row

_STATIONS, _GAP_RATE, _LAST_YEAR = 9_200, 0.02, 2020


def main():
    compile_kernels(["mesh"])
    header("input", "options", "million values", "s", "peak GB", "bytes for each further value")
    for write, sizes, variants in (
        (write_netcdf, (9, 91), ([], ["--period", "day", "--method", "grid"])),
        (write_dly, (9, 91), ([],)),
        (write_table, (1, 3), ([],)),
    ):
        runs = {}
        for years in sizes:
            with tempfile.TemporaryDirectory() as folder:
                count, inputs = write(Path(folder), years)
                for options in variants:
                    measured = count, *command("average", *inputs, *options)
                    runs.setdefault(" ".join(options), []).append(measured)
        for options, (counts, walls, peaks) in ((k, np.array(v).T) for k, v in runs.items()):
            further = 1e9 * np.diff(peaks)[0] / np.diff(counts)[0]
            pairs = ["{:.0f} and {:.0f}".format(*pair) for pair in (counts / 1e6, walls)]
            peak = "{:.2f} and {:.2f}".format(*peaks)
            row(write.__name__.removeprefix("write_"), options, *pairs, peak, f"{further:.1f}")


def write_netcdf(folder, years):
    """One CF file of station time series."""
    sites, days, count = _sites(), _days(years), 0
    with netCDF4.Dataset(folder / "daily.nc", "w") as file:
        file.createDimension("time", len(days))
        file.createDimension("station", len(sites))
        for name, dimension, units, values in (
            ("time", "time", "days since 1970-01-01", days.astype(int)),
            ("lat", "station", "degrees_north", sites.lat),
            ("lon", "station", "degrees_east", sites.lon),
        ):
            file.createVariable(name, "f8", dimension).units = units
            file[name][:] = values
        tas = file.createVariable("tas", "f4", ("time", "station"), fill_value=np.nan)
        tas.units, tas.coordinates = "degC", "lat lon"
        for start in range(0, len(days), 365):
            tas[start : start + 365] = values = _tenths(sites.lat, days[start : start + 365]) / 10
            count += np.count_nonzero(~np.isnan(values))
    return count, [folder / "daily.nc"]


def write_dly(folder, years):
    """A GHCN-Daily file of TMAX and TMIN for each station, and their list."""
    sites, days, count = _sites(), _days(years), 0
    months, month = np.unique(days.astype("M8[M]"), return_inverse=True)
    day = (days - months[month]).astype(int)
    cells = np.array([f"{tenths:5d}   " for tenths in (*range(-999, 1000), -9999)], "S8")
    lines = np.empty((len(months), 2), "S11,S6,S4,(31,)S8,S1")
    lines["f1"] = np.char.replace(months.astype("S7"), b"-", b"")[:, None]
    lines["f2"], lines["f3"], lines["f4"] = [b"TMAX", b"TMIN"], cells[-1], b"\n"
    for station, lat in zip(sites.ids, sites.lat, strict=True):
        tenths, lines["f0"] = _tenths(np.array([lat]), days), station
        chosen = np.nan_to_num(tenths + np.array([50, -50]) + 999, nan=-1).astype(int)
        lines["f3"][month, :, day] = cells[chosen]
        lines.tofile(folder / f"{station}.dly")
        count += np.count_nonzero(~np.isnan(tenths))
    _list(sites, folder / "stations.csv")
    return count, [folder]


def write_table(folder, years):
    """One CSV file with a row for each value, and the stations' list."""
    sites, days = _sites(), _days(years)
    values = _tenths(sites.lat, days) / 10
    table = ta.Observations.from_matrix(sites, days, values, cadence="day").to_pandas()
    columns = table[["station", "time", "value"]].rename(columns={"value": "tavg_c"})
    columns.to_csv(folder / "daily.csv", index=False)
    _list(sites, folder / "stations.csv")
    return len(table), [folder]


def _sites():
    lat, lon = ta.sphere.lat_lon(np.random.default_rng(0).normal(size=(_STATIONS, 3)))
    return ta.Sites(lat=lat, lon=lon, ids=[f"SY{number:09d}" for number in range(_STATIONS)])


def _days(years):
    return np.arange(f"{_LAST_YEAR + 1 - years}", f"{_LAST_YEAR + 1}", dtype="datetime64[D]")


def _tenths(lat, days):
    """(days, sites), with gaps."""
    rng = np.random.default_rng([days[0].astype(int) % 2**32, int(1e6 * (lat[0] + 90))])
    sine, season = np.sin(np.radians(lat)), np.cos(2 * np.pi * days.astype(int) / 365.25)
    climate = 270 - 400 * sine**2 - 150 * np.outer(season, sine)
    tenths = np.rint(climate + rng.normal(0, 30, climate.shape))
    return np.where(rng.random(climate.shape) < _GAP_RATE, np.nan, tenths)


def _list(sites, path):
    sites.to_pandas()[["station", "lat", "lon"]].to_csv(path, index=False)
