"""Many QoIs as one labelled table."""

from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd
from scipy import sparse

from tempavg_core import Array, Fit, NoEstimate, QoI, Sites, collect_notes, listed, note
from tempavg_core.hosting import files_named, spec_of

from .._parts.cells import NEGLIGIBLE_SHARE, Grid
from .._results.series import Series, SeriesTable
from .coverage import LOW_COVERAGE, REACH_KM, is_near
from .estimates import solve
from .heights import warn_of_heights_in_step
from .measuring import Measured, measure_steps
from .plan import Plan
from .relief import warn_of_rain_on_rough_ground
from .rule import epsilon_of
from .series import series_of, with_missing_sources

# Up to this many QoIs, each gets its own weights. More are read from each step's fitted field.
_MOST_WITH_WEIGHTS = 12
_WEIGHTS_AT_ONCE = 2**27
_SPACING_KM = 100.0


def series_table(plan: Plan, labels: Sequence[str]) -> SeriesTable:
    """A series for each of the plan's QoIs, under its label."""
    qois = plan.request.qois
    with collect_notes(forward=True) as notes:
        if len(qois) > _MOST_WITH_WEIGHTS and _can_skip_weights(plan):
            table = with_missing_sources(_from_fields(plan, labels), plan)
        else:
            table = _from_weights(plan, labels)
    table.insert(0, "qoi", pd.Series(np.repeat(labels, len(plan.labels)), dtype=str))
    table.insert(4, "inside", _sites_inside(plan))
    specs = {label: qoi.spec for label, qoi in zip(labels, qois, strict=True)}
    record = plan.provenance(qois[0]) | {"qoi": None, "qois": specs}
    record["spec_files"] = files_named(tuple(spec_of(part) for part in (plan.method, *qois)))
    residual = table.pop("residual").to_numpy()
    all_notes = (*plan.prepared.notes, *plan.notes, *notes.values())
    return SeriesTable(table, record, all_notes, residual)


def _can_skip_weights(plan: Plan) -> bool:
    """Whether nothing but mu is lost if the estimates are read from the fields."""
    needs_weights = plan.keeps_weights or plan.groups.spans or plan.kept_rules
    is_plain = plan.prepared._expression is None
    return is_plain and not needs_weights and epsilon_of(plan.method) is None


def _from_weights(plan: Plan, labels: Sequence[str]) -> pd.DataFrame:
    """Each QoI's own series. Weights that must be kept are made a batch at a time."""
    kept = len(plan.groups.observations.values) if plan.keeps_weights else 0
    size = max(1, _WEIGHTS_AT_ONCE // max(1, kept))
    outcomes: list[Series | NoEstimate] = []
    raised_by: dict[str, list[str]] = {}
    for start in range(0, len(labels), size):
        batch = slice(start, start + size)
        for label, solved in zip(labels[batch], solve(plan, plan.request.qois[batch]), strict=True):
            with collect_notes() as notes:
                try:
                    outcomes.append(series_of(plan, solved))
                except NoEstimate as reason:
                    outcomes.append(reason)
                    note(f"No estimate: {reason}")
            for message in notes.values():
                raised_by.setdefault(message, []).append(label)
    tables = [
        None if isinstance(one, NoEstimate) else one.table.assign(residual=one.residual)
        for one in outcomes
    ]
    made = [table for table in tables if table is not None]
    if not made:
        raise NoEstimate(str(outcomes[0]))
    for message, owners in raised_by.items():
        note(message if len(owners) == len(labels) else f"{listed(owners)}: {message}")
    empty = made[0][["time", "sites"]]
    joined = pd.concat([empty if table is None else table for table in tables], ignore_index=True)
    return joined[made[0].columns]


def _from_fields(plan: Plan, labels: Sequence[str]) -> pd.DataFrame:
    """Q(field) is w · y, so one field serves all the QoIs. Without weights there is no mu."""
    groups = plan.groups
    periods = plan.groups.periods
    count = len(labels)
    steps = np.unique(periods.members.indices)
    values, coverage = np.full((2, len(groups.labels), count), np.nan)
    coverage[groups.observations.counts == 0] = 0
    qois = plan.request.qois
    if len(steps):
        warn_of_heights_in_step(plan.method, groups, steps[-1], qois, plan.prepared.mode)
    measured = measure_steps(plan, groups.anomalies.whole(), steps.tolist(), _AllMeans.of(qois))
    for step, found in zip(steps, measured, strict=True):
        if found is not None:
            values[step] = found["values"]
            coverage[step] = found["coverage"]
    for qoi in qois:
        warn_of_rain_on_rough_ground(plan.prepared, qoi)
    for remark in periods.remarks:
        note(remark)
    note(f"mu is left empty, since it needs weights: ask for up to {_MOST_WITH_WEIGHTS} QoIs.")
    values = plan.combine @ values
    coverage = periods.mean @ coverage
    grid = Grid.of(groups.observations.sites)
    on_grid = np.array([grid.share_held(qoi) if grid else 1.0 for qoi in qois])
    is_off_grid = on_grid < 1 - NEGLIGIBLE_SHARE
    coverage = np.where(is_off_grid, np.minimum(coverage, on_grid), coverage)
    for problem, owners in {
        "Warning: some of the area lies outside the grid, and is extrapolated.": is_off_grid,
        "Some times have no estimate.": np.isnan(values).any(axis=0),
        f"Warning: at times most of the area is over {REACH_KM:,.0f} km from any site, and is "
        "extrapolated; see the column coverage.": (coverage < LOW_COVERAGE).any(axis=0),
    }.items():
        if owners.any():
            note(f"{listed(np.array(labels)[owners])}: {problem}")
    columns = {"value": values.T.ravel(), "sites": np.tile(groups.site_counts, count)}
    table = pd.DataFrame({"time": pd.Series(np.tile(plan.labels, count), dtype=str), **columns})
    return table.assign(coverage=coverage.T.ravel(), mu=np.nan, residual=np.nan)


@attrs.frozen(eq=False)
class _AllMeans:
    """The `Measure` that gives each QoI's estimate and coverage, from all their points at once."""

    qois: Sequence[QoI]
    points: Sites
    shares: sparse.csr_array
    areas: sparse.csr_array

    @classmethod
    def of(cls, qois: Sequence[QoI]) -> "_AllMeans":
        rules = [qoi.quadrature(_SPACING_KM) for qoi in qois]
        shares = sparse.csr_array(sparse.block_diag([rule.weights[None] for rule in rules]))
        areas = sparse.csr_array(abs(shares) / abs(shares).sum(axis=1)[:, None])
        return cls(qois, Sites.concatenate([rule.points for rule in rules]), shares, areas)

    def key(self) -> str:
        return "all means"

    def __call__(self, fit: Fit, sites: Sites, values: Array, days: object) -> Measured:
        estimates = np.full(len(self.qois), np.nan)
        if not fit.refines:
            estimates = self.shares @ fit.field(values)(self.points)
        # Where the field has holes or depends on the region, only the weights tell the estimate.
        for number in np.flatnonzero(np.isnan(estimates)).tolist():
            try:
                estimates[number] = fit.weights(self.qois[number]) @ values
            except NoEstimate as reason:
                note(f"No estimate for some QoIs and times: {reason}", topic="no estimate")
        return {"values": estimates, "coverage": self.areas @ is_near(self.points, sites)}


def _sites_inside(plan: Plan) -> pd.arrays.IntegerArray:
    """For each QoI and time, the reporting sites within its outline; empty if it has none."""
    inventory = plan.groups.observations.sites
    rows = range(len(plan.labels))
    qois = plan.request.qois
    has_outline = np.array(["contains" in qoi.offers for qoi in qois])
    inside = np.zeros((len(inventory), len(qois)), bool)
    for number in np.flatnonzero(has_outline):
        inside[:, number] = qois[number].contains(inventory)
    by_site = sparse.csr_array(inside, dtype=np.int64)
    counts = np.array([by_site[plan.groups.distinct_sites(row)].sum(axis=0) for row in rows])
    return pd.arrays.IntegerArray(counts.T.ravel().astype(np.int64), ~has_outline.repeat(len(rows)))
