"""Memory of the finest problems that the docs promise, and its forecast."""

import os
import re
import tempfile
from pathlib import Path
from unittest.mock import patch

import tempavg_core as ta
from support.full_size import full_size
from support.networks import gappy_record

from .measure import alone, command, compile_kernels, data_folder, header, row


def main():
    compile_kernels(["gmrf", "infill"])
    header("problem", "s", "peak GB")
    _, wall, peak = alone(_finest_gmrf)
    row("gmrf on 163,842 nodes: one month's weights and field sd", f"{wall:.0f}", f"{peak:.2f}")
    if folder := data_folder():
        wall, peak = command(
            *("average", folder / "regional/conus_hcn_monthly_1950-2018.csv.gz"),
            *("--variable", "tavg_c", "--region", "conus", "--method", "infill(cell_km=20)"),
            *("--years", "2000-2016", "--base", "2000-2016", "--anomalies", "fit"),
        )
        row("infill of conus at 20 km, 204 months", f"{wall:.0f}", f"{peak:.2f}")
    header("on six stations", "s", "peak GB", "forecast")
    with tempfile.TemporaryDirectory() as scratch:
        six, out = Path(scratch, "six.csv"), Path(scratch, "field.nc")
        gappy_record(count=6, steps=24, gaps=0).to_pandas().to_csv(six, index=False)
        for words in (
            ("average", six, "--method=gmrf(h=256)"),
            ("reconstruct", six, "--out", out, "--resolution=1.5"),
        ):
            wall, peak = command(*words)
            row(f"{words[0]} {words[-1]}", f"{wall:.0f}", f"{peak:.2f}", _forecast(words))


def _forecast(words):
    """In the message with which the command is refused when it has no memory."""
    try:
        with patch.dict(os.environ, TEMPAVG_MEMORY_GB="0.01"):
            command(*words)
    except RuntimeError as refusal:
        return f"{float(re.search(r'about (.*?) GB', str(refusal))[1]) * 2**30 / 1e9:.1f}"


def _finest_gmrf():
    sites = full_size(data_folder(), (1985, 1985)).network(6)
    fit = ta.build("method", "gmrf(h=128)").solve(sites)
    return fit.weights(ta.choose_qoi()).sum(), fit.field_sd(sites).mean()
