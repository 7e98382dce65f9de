"""Whole commands on CRUTEM3 and ERSST for 1900-2010, beside a ConvexHull call for each month."""

import tempfile

import numpy as np

from support.masked_truth import real_inputs, real_observations

from . import peers
from .measure import CORES, METHODS, command, compile_kernels, data_folder, header, on_cores, row

_ROUNDS = 3


def main():
    if (folder := data_folder()) is None:
        print("Skipped: TEMPAVG_TEST_DATA is not set.")
        return
    compile_kernels(["auto", "sh", *METHODS])
    observations = real_observations(folder)
    months, inputs = peers.months_of(observations, 12), (*real_inputs(folder), "--years=1900-2010")

    def loops(cores):
        """On one core, and on so many."""
        each = {n: peers.per_month(peers.convex_hull, "mesh", months, n) for n in {1, cores}}
        return len(observations.times) * np.array([each[1], each[cores]])

    def measured(words, cores):
        # The machine's speed drifts, so the loop is timed just before and just after.
        before = loops(cores)
        with on_cores(cores):
            wall, peak = command(*words, *inputs)
        plain, shared = (before + loops(cores)) / 2
        return wall, plain, plain / wall, shared / wall, peak

    header("command", "cores", "s", "loop, s", "ratio", "to the loop on as many cores", "peak GB")
    with tempfile.TemporaryDirectory() as out:
        eight = [f"--method={method.partition('(')[0]}" for method in METHODS]
        for words in (["average"], ["compare", *eight, "--out", out]):
            for cores in (1, CORES):
                runs = np.array([measured(words, cores) for _ in range(_ROUNDS)])
                wall, plain, ratio, alike, peak = np.median(runs, axis=0)
                ratios = f"{ratio:.2f}× ({runs[:, 2].min():.2f} to {runs[:, 2].max():.2f})"
                times = f"{wall:.1f}", f"{plain:.0f}"
                row(words[0], cores, *times, ratios, f"{alike:.2f}×", f"{peak:.2f}")
