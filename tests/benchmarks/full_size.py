"""Every method on the full-size network for 1900-2022, beside its peer."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import tempavg_core as ta
from support.full_size import full_size

from . import peers
from .measure import CORES, command, compile_kernels, data_folder, header, on_cores, row, seconds


def main():
    compile_kernels()
    observations = full_size(data_folder())
    months = peers.months_of(observations, 12)
    print(observations)
    columns = "ms a month", "peer's ms", "ratio"
    header("method", "peer", *(f"{n} cores: {name}" for n in (1, CORES) for name in columns))
    for method, candidates in peers.PEERS.items():
        times = {peer: peers.per_month(peer, method, months) for peer in candidates}
        peer, figures = min(times, key=times.get), []
        for cores in (1, CORES):
            with on_cores(cores), ta.collect_notes():
                ours = seconds(ta.average, observations, method, anomalies="none")[0]
            ours /= len(observations.times)
            theirs = times[peer] if cores == 1 else peers.per_month(peer, method, months, cores)
            figures += f"{1e3 * ours:.1f}", f"{1e3 * theirs:.2f}", f"{theirs / ours:.2f}×"
        row(method, peer.__name__, *figures)

    with tempfile.TemporaryDirectory() as folder:
        inputs = write_files(observations, Path(folder))
        cached = ("--method", "l1", "--cache", Path(folder, "cache"))
        header("average, from files", "s", "peak GB")
        for name, options in {"the defaults": (), "l1": cached, "from its cache": cached}.items():
            wall, peak = command("average", *inputs, *options)
            row(name, f"{wall:.1f}", f"{peak:.2f}")

    ours = min(command("--help")[0] for _ in range(5))
    pandas = min(
        seconds(subprocess.run, [sys.executable, "-c", "import pandas"])[0] for _ in range(5)
    )
    print(f"--help: {ours:.2f} s, {ours / pandas:.2f} of the time of importing pandas")


def write_files(observations, folder):
    """The stations as GHCN-M files and the sea as a CF field, so that reading is measured too."""
    import xarray

    sites, matrix = observations.sites, observations.to_matrix()
    land, sea = np.flatnonzero(~sites.is_sea), np.flatnonzero(sites.is_sea)
    with (
        open(folder / "synthetic.inv", "w") as inventory,
        open(folder / "synthetic.dat", "w") as data,
    ):
        for k in land:
            inventory.write(
                f"SY{k:09d} {sites.lat[k]:8.4f} {sites.lon[k]:9.4f} {0:6.1f} {'SYNTHETIC':30}\n"
            )
            by_year = (
                np.nan_to_num(100 * matrix[:, k], nan=-9999).round().astype(int).reshape(-1, 12)
            )
            for year in np.flatnonzero((by_year != -9999).any(axis=1)):
                data.write(
                    f"SY{k:09d}{1900 + year}TAVG"
                    + "%5d   " * 12 % tuple(by_year[year].tolist())
                    + "\n"
                )

    lat, rows = np.unique(sites.lat[sea], return_inverse=True)
    lon, columns = np.unique(sites.lon[sea], return_inverse=True)
    field = np.full((len(matrix), len(lat), len(lon)), np.nan, np.float32)
    field[:, rows, columns] = np.nan_to_num(np.maximum(matrix[:, sea], -1.5), nan=-1.8)
    described = {"units": "degC", "standard_name": "sea_surface_temperature"}
    coordinates = {"time": observations.times.astype("datetime64[s]"), "lat": lat, "lon": lon}
    xarray.DataArray(field, coordinates, name="sst", attrs=described).to_netcdf(folder / "sst.nc")
    return [folder / name for name in ("synthetic.dat", "synthetic.inv", "sst.nc")]
