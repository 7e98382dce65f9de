"""w · y for each group, taken as its weights arrive, so that they need not be kept."""

from collections.abc import Sequence

import attrs
import numpy as np

from tempavg_core import Array, QoI, TempavgError, collect_notes, option

from .._anomalies.joint_fit import fitted_anomalies
from .._anomalies.slots import Anomalies
from .._parts.during import in_space
from ..services import SuspectWatcher, Watcher, optional_service
from .grouping import shown_days
from .heights import watch_heights
from .plan import Plan
from .steps import Diagnostics, solve_groups


@attrs.frozen(eq=False)
class Estimated:
    """One QoI's estimate for each group, and all that went into it. `solve` fills its arrays.

    Attributes
    ----------
    values
        The estimates; NaN for a group that has none.
    normals
        The same weights on the sites' offsets, if the result is expressed against a normal.
    weights
        Those of every entry if the plan keeps them, and otherwise empty.
    watchers
        They have seen each group's anomalies and weights, and may have something to warn of.
    """

    qoi: QoI
    anomalies: Anomalies
    values: Array
    normals: Array
    weights: Array
    watchers: Sequence[Watcher]
    diagnostics: Diagnostics
    notes: tuple[str, ...] = ()


def solve(plan: Plan, qois: Sequence[QoI]) -> list[Estimated]:
    """Solve each network once for all the QoIs, and apply its weights."""
    groups = plan.groups
    kept = len(groups.observations.values) if plan.keeps_weights else 0
    with collect_notes(forward=True) as notes:
        found = [
            Estimated(
                qoi=qoi,
                anomalies=groups.anomalies,
                values=np.full(len(groups.labels), np.nan),
                normals=np.full(len(groups.labels) if plan.prepared._expression else 0, np.nan),
                weights=np.zeros(kept),
                watchers=[] if groups.needs_offsets else _watchers(plan, qoi, groups.anomalies),
                diagnostics=Diagnostics.blank(len(groups.labels)),
            )
            for qoi in qois
        ]
        regions = [in_space(qoi) for qoi in qois]
        execution = plan.prepared.execution
        wanted = None if plan.keeps_weights else shown_days(groups)
        solved = solve_groups(plan.method, groups, regions, execution, plan.kept_rules, wanted)
        for steps, rules in solved:
            for estimated, rule in zip(found, rules, strict=True):
                estimated.diagnostics.record(rule, estimated.qoi, steps, groups.has_sites(steps[0]))
                if rule.weights is not None:
                    for step in steps:
                        _apply(estimated, step, rule.weights)
    return [attrs.evolve(one, notes=tuple(notes.values())) for one in found]


def with_fitted_offsets(plan: Plan, estimated: Estimated) -> Estimated:
    """In the mode ``fit``, the estimates once the offsets are fitted with their weights."""
    base = plan.span.base
    if not plan.groups.needs_offsets or base is None:
        return estimated
    qoi = estimated.qoi
    if abs(qoi.total) <= 1e-9:
        raise TempavgError(
            f"{option('anomalies', 'fit')} sets each site against the series, and {qoi.spec} has a "
            f"total of zero, so it is no level for them. Use {option('anomalies', 'local')}."
        )
    values = plan.groups.observations
    solved = estimated.diagnostics.solved
    jobs = plan.prepared.execution.jobs
    anomalies = fitted_anomalies(values, estimated.weights, qoi.total, solved, base, jobs)
    fitted = attrs.evolve(
        estimated,
        anomalies=anomalies,
        values=np.full(len(solved), np.nan),
        normals=np.full_like(estimated.normals, np.nan),
        watchers=_watchers(plan, qoi, anomalies),
    )
    for step in np.flatnonzero(solved).tolist():
        _apply(fitted, step, estimated.weights[values.entries(step)])
    return fitted


def _apply(estimated: Estimated, step: int, weights: Array) -> None:
    observations = estimated.anomalies.observations
    entries = observations.entries(step)
    if len(estimated.weights):
        estimated.weights[entries] = weights
    anomalies = estimated.anomalies.of_step(step)
    estimated.values[step] = np.sum(weights * anomalies)
    if len(estimated.normals):
        estimated.normals[step] = np.sum(weights * (observations.values[entries] - anomalies))
    if not np.isnan(estimated.values[step]):
        for watcher in estimated.watchers:
            watcher.see(step, anomalies, weights)


def _watchers(plan: Plan, qoi: QoI, anomalies: Anomalies) -> list[Watcher]:
    """Other packages' checks: of the sites' heights, and of wild values that no filter has seen."""
    values = anomalies.observations
    watchers = [watch_heights(values, plan.method, in_space(qoi), plan.prepared.mode)]
    watch_suspects: SuspectWatcher | None = optional_service("watch_suspects")
    is_pooled = plan.groups.spans is not None
    if watch_suspects and not (is_pooled or plan.prepared.filters):
        watchers.append(watch_suspects(values, anomalies.of_step, plan.combine))
    return [watcher for watcher in watchers if watcher is not None]
