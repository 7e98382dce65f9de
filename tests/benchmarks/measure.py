"""Time and peak memory of a function in a fresh process."""

import multiprocessing
import os
import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

METHODS = ("grid", "mesh", "sh(degree=12)", "loess", "fem", "infill", "l1", "gmrf")


def data_folder():
    folder = os.environ.get("TEMPAVG_TEST_DATA")
    return Path(folder) if folder else None


def seconds(function, *arguments, **options):
    """The time of a call, and its result."""
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


def alone(function, *arguments):
    """The function's result, and the process's wall time in seconds and peak memory in GB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        wall, (result, peak) = seconds(
            lambda: pool.submit(_with_peak, function, arguments).result()
        )
    return result, wall, peak


def command(*words):
    """The wall time and peak memory of one ``tempavg`` process."""
    return alone(_child_command, [str(word) for word in words])[0]


def compile_kernels(methods=METHODS):
    """Numba compiles once for each installation, which is not what is measured here."""
    import tempavg_core as ta

    with ta.collect_notes():
        for method in methods:
            ta.average(ta.synthetic_world(years=3).observations, method)


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def _child_command(words):
    # Started from a small process, because a child inherits its parent's peak on Linux.
    start = [sys.executable, "-m", "tempavg_core", *words]
    wall, run = seconds(subprocess.run, start, capture_output=True, text=True)
    if run.returncode:
        raise RuntimeError(run.stderr)
    return wall, _gigabytes(resource.RUSAGE_CHILDREN)


def _with_peak(function, arguments):
    result = function(*arguments)
    if (status := Path("/proc/self/status")).exists():
        return result, int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    return result, _gigabytes(resource.RUSAGE_SELF)


def _gigabytes(who):
    return resource.getrusage(who).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
