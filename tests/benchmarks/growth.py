"""Time and memory at ten times the sites, and at ten times the steps: the better of two runs."""

import tempavg_core as ta
from support.full_size import full_size

from .measure import METHODS, alone, compile_kernels, data_folder, header, row, seconds

# The base has 24 months of about 25,000 sites.
_CASES = {"base": ((1979, 1980), 1), "sites": ((1979, 1980), 10), "steps": ((1970, 1989), 1)}


def main():
    compile_kernels()
    header("method", "base s", "base GB", "10× sites: time", "memory", "10× steps: time", "memory")
    for method in METHODS:
        base, *larger = (_better_of_two(method, *case) for case in _CASES.values())
        ratios = [f"{case[k] / base[k]:.1f}×" for case in larger for k in (0, 1)]
        row(method, f"{base[0]:.2f}", f"{base[1]:.2f}", *ratios)


def _better_of_two(*arguments):
    return min(alone(_average, *arguments)[::2] for _ in range(2))


def _average(method, years, copies):
    compile_kernels([method])
    observations = full_size(data_folder(), years, copies=copies)
    with ta.collect_notes():
        return seconds(ta.average, observations, method, anomalies="fit", jobs=1)[0]
