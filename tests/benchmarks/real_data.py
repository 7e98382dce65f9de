"""The whole command on CRUTEM3 and ERSST for 1900-2010."""

import tempavg_core as ta
from support.masked_truth import real_inputs, real_observations

from . import peers
from .measure import METHODS, command, compile_kernels, data_folder, header, row, seconds


def main():
    if (folder := data_folder()) is None:
        print("Skipped: TEMPAVG_TEST_DATA is not set.")
        return
    compile_kernels()
    observations = real_observations(folder)
    hulls = len(observations.times) * peers.per_month(peers.convex_hull, observations, 24)
    with ta.collect_notes():
        weights, _ = seconds(ta.average, observations, "mesh", anomalies="none")
    print(f"ConvexHull calls {hulls:.0f} s; mesh weights {weights:.1f} s ({hulls / weights:.1f}×)")

    header("method", "s", "times mesh's", "beside the ConvexHull calls", "peak GB")
    words = (
        "average",
        *real_inputs(folder),
        "--years",
        "1900-2010",
        "--anomalies",
        "fit",
        "--method",
    )
    runs = {method: command(*words, method) for method in (*METHODS, "sh")}
    for method, (wall, peak) in runs.items():
        ratios = f"{wall / runs['mesh'][0]:.2f}", f"{hulls / wall:.1f}×"
        row(method, f"{wall:.1f}", *ratios, f"{peak:.2f}")
