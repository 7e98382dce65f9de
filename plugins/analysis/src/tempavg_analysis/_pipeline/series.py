"""From the estimate of each group to the rows of a series."""

import numpy as np
import pandas as pd

from tempavg_core import collect_notes, note, option

from .._results.series import Series
from .error_bars import with_errors
from .estimates import Estimated, with_fitted_offsets
from .plan import Plan
from .rule import epsilon_of, scale_of


def series_of(plan: Plan, solved: Estimated) -> Series:
    """The series of one of the results of `solve`, with any error bars."""
    periods = plan.groups.periods
    with collect_notes(forward=True) as notes:
        for remark in periods.remarks:
            note(remark)
        solved.diagnostics.report(plan.groups.labels)
        estimated = with_fitted_offsets(plan, solved)
        _note_gaps(plan, estimated)
        table = _table(plan, estimated)
        for watcher in estimated.watchers:
            watcher.warn()
        if (model := plan.request.error_model) is not None:
            table = with_errors(table, model, plan, estimated)
    residual = [solved.diagnostics.residual[periods.steps(row)].max() for row in range(len(table))]
    all_notes = (*plan.prepared.notes, *plan.notes, *solved.notes, *notes.values())
    return Series(table, plan.provenance(solved.qoi), all_notes, np.array(residual))


def _table(plan: Plan, estimated: Estimated) -> pd.DataFrame:
    groups = plan.groups
    steps = estimated.diagnostics
    table = pd.DataFrame(
        {
            "time": pd.Series(plan.labels, dtype=str),
            "value": plan.combine @ (estimated.values - groups.levels(estimated.values)),
            "sites": groups.site_counts,
            "coverage": groups.periods.mean @ steps.coverage,
            "mu": groups.periods.mean @ steps.mu,
        }
    )
    if (epsilon := epsilon_of(plan.method)) is not None:
        table["bound"] = plan.combine @ (steps.mu * epsilon * scale_of(estimated.qoi))
    return table


def _note_gaps(plan: Plan, estimated: Estimated) -> None:
    unlinked = np.flatnonzero(estimated.diagnostics.solved & np.isnan(estimated.values))
    if len(unlinked):
        note(
            f"No estimate in {len(unlinked):,} steps from {plan.groups.labels[unlinked[0]]}: no "
            "site links them to the base period at that time of year. If the values are "
            f"anomalies already, use {option('anomalies', 'none')}."
        )
    plan.groups.periods.note_incomplete(estimated.values, plan.request.period)
