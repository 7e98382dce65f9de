"""From the estimate of each group to the rows of a series."""

import numpy as np
import pandas as pd

from tempavg_core import collect_notes, note, option

from .._anomalies.sources import main_sources
from .._anomalies.span import note_shrunken_base
from .._results.series import Series
from .error_bars import with_errors
from .estimates import Estimated, with_fitted_offsets
from .expressed import Rows, rows_of
from .plan import Plan
from .relief import warn_of_rain_on_rough_ground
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
        rows = rows_of(plan, estimated)
        table = _table(plan, estimated, rows)
        warn_of_rain_on_rough_ground(plan.prepared, estimated.qoi)
        for watcher in estimated.watchers:
            watcher.warn()
        if (model := plan.request.error_model) is not None:
            table = with_errors(table, model, plan, estimated, rows.slopes)
        table = with_missing_sources(table, plan)
    residual = [solved.diagnostics.residual[periods.steps(row)].max() for row in range(len(table))]
    all_notes = (*plan.prepared.notes, *plan.notes, *solved.notes, *notes.values())
    return Series(table, plan.provenance(solved.qoi), all_notes, np.array(residual))


def with_missing_sources(table: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """With the column ``sources_missing``, if a main source is silent where another reports.

    The table holds the plan's rows once, or once for each of several QoIs.
    """
    groups = plan.groups
    observations = groups.observations
    counts = np.zeros(len(plan.labels), int)
    for source, reports in groups.once("sources", lambda: main_sources(observations)).items():
        lacks = groups.periods.members @ (~reports & (observations.counts > 0)) > 0
        if lacks.any():
            times = np.array(plan.labels)[lacks]
            note(
                f"Warning: {source} has no values at all in {len(times):,} of {len(lacks):,} rows, "
                f"the first {times[0]} and the last {times[-1]}. Those rest on the other sources "
                "alone, and the column sources_missing marks them."
            )
        counts += lacks
    return table.assign(sources_missing=np.resize(counts, len(table))) if counts.any() else table


def _table(plan: Plan, estimated: Estimated, rows: Rows) -> pd.DataFrame:
    groups = plan.groups
    steps = estimated.diagnostics
    table = pd.DataFrame(
        {
            "time": pd.Series(plan.labels, dtype=str),
            "value": rows.values,
            "sites": groups.site_counts,
            "coverage": groups.periods.mean @ steps.coverage,
            "mu": groups.periods.mean @ steps.mu,
        }
    )
    if (epsilon := epsilon_of(plan.method)) is not None:
        bounds = steps.mu * epsilon * scale_of(estimated.qoi)
        for step in np.flatnonzero(steps.slack > 0):
            largest = np.nanmax(np.abs(groups.anomalies.of_step(int(step))), initial=0)
            bounds[step] += steps.slack[step] * (largest + epsilon)
        table["bound"] = rows.slopes @ bounds
    return table


def _note_gaps(plan: Plan, estimated: Estimated) -> None:
    unlinked = np.flatnonzero(estimated.diagnostics.solved & np.isnan(estimated.values))
    if len(unlinked):
        note(
            f"No estimate in {len(unlinked):,} steps from {plan.groups.labels[unlinked[0]]}: no "
            "site links them to the base period at that time of year. If the values are "
            f"anomalies already, use {option('anomalies', 'none')}."
        )
    if plan.groups.needs_offsets and plan.span.base:
        is_unlinked = np.isin(np.arange(len(estimated.values)), unlinked)
        note_shrunken_base(plan.groups.observations, ~is_unlinked, plan.span.base)
    plan.groups.periods.note_incomplete(estimated.values, plan.request.period)
