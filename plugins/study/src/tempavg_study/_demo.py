"""The report that `tempavg demo` ends with."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

import tempavg_analysis as analysis
import tempavg_core as ta

from ._comparing.comparison import assemble
from ._comparing.reference import Reference
from ._files import PathLike
from ._runs import Runs, reason_of


def demo_report(
    observations: ta.Observations,
    outcomes: Mapping[str, analysis.Series | Exception],
    seconds: Mapping[str, float],
    truth: pd.Series,
    folder: PathLike,
) -> Path:
    """Compare series that were made already, or the errors that stopped them, with the truth."""
    series = {name: one for name, one in outcomes.items() if isinstance(one, analysis.Series)}
    failures = {n: reason_of(one) for n, one in outcomes.items() if isinstance(one, Exception)}
    runs = Runs(series, failures, dict(seconds), {n: list(one.notes) for n, one in series.items()})
    with ta.collect_notes():
        comparison = assemble(runs, [Reference("true mean", truth)], [], observations.variable)
    return comparison.save(folder, title="Every installed method on a synthetic world")
