"""Memory of the finest problems that the docs promise."""

import tempavg_core as ta
from support.full_size import full_size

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


def _finest_gmrf():
    sites = full_size(data_folder(), (1985, 1985)).network(6)
    fit = ta.build("method", "gmrf(h=128)").solve(sites)
    return fit.weights(ta.choose_qoi()).sum(), fit.field_sd(sites).mean()
