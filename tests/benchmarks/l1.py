"""The solve of `l1` alone, beside HiGHS with column generation: one thread, and no warm start.

HiGHS stops at any optimal vertex, as ``weights=sparse`` does. The default goes on to the most even
of the optimal rules.
"""

import numpy as np

import tempavg_core as ta
from support.full_size import full_size
from support.masked_truth import real_observations

from . import peers
from .measure import compile_kernels, data_folder, header, row

_OURS = ("l1(weights=sparse)", "l1")


def main():
    compile_kernels(_OURS)
    records = {"full size": full_size(folder := data_folder())}
    if folder:
        records["CRUTEM3 and ERSST"] = real_observations(folder)
    header("network", "HiGHS, ms", *(f"{spec}: {one}" for spec in _OURS for one in ("ms", "ratio")))
    calls = (peers.highs_columns, "l1"), *((_solve, spec) for spec in _OURS)
    for name, observations in records.items():
        # Month by month, since the machine's speed drifts.
        months = peers.months_of(observations, 24)
        times = [[peers.per_month(*call, [month]) for call in calls] for month in months]
        theirs, *ours = 1e3 * np.mean(times, axis=0)
        figures = (text for one in ours for text in (f"{one:.1f}", f"{theirs / one:.1f}×"))
        row(name, f"{theirs:.0f}", *figures)


def _solve(spec, sites, values):
    method, globe = ta.build("method", spec), ta.choose_qoi()
    return lambda: method.solve(sites).weights(globe) @ values
