"""The default series, a gridded field and all countries, each beside the plain run."""

import tempfile
from pathlib import Path

from support.masked_truth import real_inputs

from .measure import command, compile_kernels, data_folder, header, row


def main():
    if (folder := data_folder()) is None:
        print("Skipped: TEMPAVG_TEST_DATA is not set.")
        return
    compile_kernels(["auto", "mesh"])
    inputs = (*real_inputs(folder), "--years", "1900-2010")
    with tempfile.TemporaryDirectory() as scratch:
        runs = {
            "mesh with fit": (None, "average", "--method", "mesh", "--anomalies", "fit"),
            "the defaults": ("mesh with fit", "average"),
            "field at 2°": ("the defaults", "field", "--out", Path(scratch, "field.nc")),
            "one country": (None, "average", "--region", "France"),
            "all countries": ("one country", "average", "--region", "countries"),
        }
        header("run", "s", "beside", "ratio", "peak GB")
        times = {}
        for name, (beside, verb, *options) in runs.items():
            times[name], peak = min(command(verb, *inputs, *options) for _ in range(2))
            ratio = f"{times[name] / times[beside]:.2f}" if beside else ""
            row(name, f"{times[name]:.1f}", beside or "", ratio, f"{peak:.2f}")
