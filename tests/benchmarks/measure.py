"""Time and peak memory of a function or a command, in a fresh process."""

import contextlib
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import psutil

import tempavg_core as ta

METHODS = ("grid", "mesh", "sh(degree=12)", "loess", "fem", "infill", "l1", "gmrf")
CORES = ta.Execution().jobs


def data_folder():
    folder = os.environ.get("TEMPAVG_TEST_DATA")
    return Path(folder) if folder else None


def seconds(function, *arguments, **options):
    """The time of a call, and its result."""
    start = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - start, result


@contextlib.contextmanager
def on_cores(count):
    """Keep this process, and those that it starts, to so many cores. It needs Linux."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def alone(function, *arguments):
    """The function's result, and the process's wall time in seconds and peak memory in GB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        wall, (result, peak) = seconds(
            lambda: pool.submit(_with_peak, function, arguments).result()
        )
    return result, wall, peak


def command(*words):
    """The wall time and peak memory of one ``tempavg`` process with its workers."""
    return alone(_child_command, [str(word) for word in words])[0]


def compile_kernels(methods=METHODS):
    """Numba compiles once for each installation, which is not what is measured here."""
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
    with tempfile.TemporaryFile("w+") as errors:
        start, line = time.perf_counter(), [sys.executable, "-m", "tempavg_core", *words]
        run = subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=errors)
        family = _watch(run)
        wall = time.perf_counter() - start
        if run.returncode:
            errors.seek(0)
            raise RuntimeError(errors.read())
    return wall, max(family, _gigabytes(resource.RUSAGE_CHILDREN))


def _watch(run):
    """The most GB seen in a process and the pages that its forked workers have to themselves."""
    process, most = psutil.Process(run.pid), 0
    while True:
        with contextlib.suppress(subprocess.TimeoutExpired):
            run.wait(1)
            return most / 1e9
        with contextlib.suppress(psutil.Error):
            own = sum(worker.memory_full_info().uss for worker in process.children())
            most = max(most, process.memory_info().rss + own)


def _with_peak(function, arguments):
    result = function(*arguments)
    if (status := Path("/proc/self/status")).exists():
        return result, int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    return result, _gigabytes(resource.RUSAGE_SELF)


def _gigabytes(who):
    return resource.getrusage(who).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
