"""Every method on the full-size network for 1900-2022, beside its peer."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import tempavg_core as ta
from support.full_size import full_size

from . import peers
from .measure import METHODS, alone, command, compile_kernels, data_folder, header, row, seconds

_PEERS = {
    "mesh": (peers.convex_hull, 12),
    "sh(degree=12)": (peers.sh_expand_lsq, 6),
    "l1": (peers.cvxpy_default, 2),
}
_OTHERWISE = (peers.glomar_kriging, 4)
_FIT = ("--anomalies", "fit")


def main():
    compile_kernels()
    observations = full_size(data_folder())
    months = len(observations.times)
    print(observations)
    times = {p: peers.per_month(p, observations, n) for p, n in (*_PEERS.values(), _OTHERWISE)}
    with tempfile.TemporaryDirectory() as folder:
        inputs = write_files(observations, Path(folder))
        del observations

        header("method", "ms a month", "peer", "peer's ms", "ratio", "with reading, s", "peak GB")
        for method in METHODS:
            (averaging, whole), _, peak = alone(_read_and_average, inputs, method)
            peer = _PEERS.get(method, _OTHERWISE)[0]
            ours, theirs = averaging / months, times[peer]
            figures = f"{1e3 * theirs:.0f}", f"{theirs / ours:.1f}×", f"{whole:.1f}", f"{peak:.2f}"
            row(method, f"{1e3 * ours:.1f}", peer.__name__, *figures)

        header("whole process", "s", "the peer's calls, s", "ratio", "peak GB")
        for method in ("mesh", "sh(degree=12)"):
            wall, peak = command("average", *inputs, *_FIT, "--method", method)
            theirs = months * times[_PEERS[method][0]]
            row(method, f"{wall:.1f}", f"{theirs:.0f}", f"{theirs / wall:.1f}×", f"{peak:.2f}")
        cached = ("average", *inputs, *_FIT, "--method", "l1", "--cache", Path(folder, "cache"))
        print(f"\nl1 with a cache: {command(*cached)[0]:.1f} s, then {command(*cached)[0]:.1f} s")

    ours = min(command("--help")[0] for _ in range(5))
    pandas = min(
        seconds(subprocess.run, [sys.executable, "-c", "import pandas"])[0] for _ in range(5)
    )
    print(f"--help: {ours:.2f} s, {ours / pandas:.2f} of the time of importing pandas")


def _read_and_average(inputs, method):
    with ta.collect_notes():
        reading, observations = seconds(ta.read, inputs)
        averaging, series = seconds(ta.average, observations, method, anomalies="fit")
    assert series.table["value"].notna().all()
    return averaging, reading + averaging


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
