"""The fitted field of each step, reduced to a few numbers before the next is fitted."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy import sparse

from tempavg_core import Array, Fit, Method, NoEstimate, Observations, QoI, Sites, note

from .._execution.parallel import map_tasks
from .._parts.during import over_days
from .estimates import Estimated
from .groups import Network
from .plan import Plan
from .rule import scale_of
from .steps import BLOCK, may_fork

#: From a fit, its sites, their values and any first and last day, to what is kept of the field.
Measure = Callable[[Fit, Sites, Array, tuple[str, str] | None], Any]


class Layer(NamedTuple):
    """The field of one row of a series.

    Attributes
    ----------
    time
        The row's label.
    values
        NaN where the method has no field, and everywhere if a step has no estimate.
    sd
        The standard deviation of the error; None if it was not asked for or the method has none.
    """

    time: str
    values: Array
    sd: Array | None


@attrs.frozen(eq=False)
class CellMeans:
    """The `Measure` that gives `shares` @ field(`places`), and the field's sd at `sd_at`."""

    qoi: QoI
    places: Sites
    shares: sparse.csr_array | None
    sd_at: Sites | None

    @property
    def size(self) -> int:
        return len(self.places) if self.shares is None else self.shares.shape[0]

    def __call__(
        self, fit: Fit, sites: Sites, values: Array, days: tuple[str, str] | None
    ) -> tuple[Array, Array | None]:
        fit = fit.for_qoi(over_days(self.qoi, days))
        field = fit.field(values)(self.places)
        sd = None if self.sd_at is None else fit.field_sd(self.sd_at)
        return field if self.shares is None else self.shares @ field, sd


def layers(
    plan: Plan, measure: CellMeans, times: Sequence[str], estimated: Estimated | None
) -> Iterator[Layer]:
    """The field of each time. `estimated` is the series behind it, if `Groups.rest_on_series`."""
    groups = plan.groups
    anomalies = (estimated or groups).anomalies.whole()
    levels = np.zeros(len(groups.labels))
    if estimated is not None:
        levels = groups.levels(estimated.values) / scale_of(estimated.qoi)
    combine = plan.combine[[plan.row(time) for time in times]]
    measured = measure_steps(plan, anomalies, combine.indices.tolist(), measure)
    correlation = functools.cache(lambda: persistence(anomalies))
    for row, time in enumerate(times):
        own = slice(*combine.indptr[row : row + 2])
        total = np.zeros(measure.size)
        sds = []
        for step, share in zip(combine.indices[own], combine.data[own], strict=True):
            values, sd = next(measured) or (np.nan, None)
            total += share * (values - levels[step])
            sds.append(None if sd is None else share * sd)
        known = [sd for sd in sds if sd is not None]
        has_sd = len(known) == len(sds)
        lasting = correlation() if has_sd and len(sds) > 1 else 0.0
        yield Layer(time, total, sd_of_sum(known, lasting) if has_sd else None)


def measure_steps(
    plan: Plan, anomalies: Observations, steps: Sequence[int], measure: Measure
) -> Iterator[Any]:
    """The measure of each step's fit, in order; None, with a note, for a step that has none."""
    groups = plan.groups
    execution = plan.prepared.execution
    tasks = [(groups.network(step), anomalies.values[anomalies.entries(step)]) for step in steps]
    blocks = map_tasks(
        _measure_block,
        (plan.method, anomalies.sites, measure),
        [tasks[start : start + BLOCK] for start in range(0, len(tasks), BLOCK)],
        label="Fields",
        jobs=execution.jobs,
        scheduler=execution.scheduler,
        processes=may_fork(anomalies, plan.method),
    )
    failures: list[str] = []
    for step, outcome in zip(steps, (one for block in blocks for one in block), strict=True):
        if isinstance(outcome, NoEstimate):
            failures.append(f"{groups.labels[step]}: {outcome}")
            if len(failures) == len(steps):
                raise NoEstimate(failures[0])
            outcome = None
        if failures and step == steps[-1]:
            note(f"No estimate in {len(failures):,} of {len(steps):,} steps, such as {failures[0]}")
        yield outcome


def persistence(anomalies: Observations) -> float:
    """The correlation of a site's departure from the mean of all sites with that a step later."""
    products = np.zeros(2)
    for step in np.unique(np.linspace(0, len(anomalies.times) - 2, 200).astype(int)):
        now = anomalies.entries(step)
        then = anomalies.entries(step + 1)
        _, rows, later = np.intersect1d(
            anomalies.site_index[now], anomalies.site_index[then], True, return_indices=True
        )
        pairs = np.array([anomalies.values[now][rows], anomalies.values[then][later]])
        if len(rows) > 1 and np.isfinite(pairs).all():
            covariance = np.cov(pairs)
            products += covariance[0, 1], covariance.trace() / 2
    return float(np.clip(products[0] / products[1], 0, 1)) if products[1] else 1.0


def sd_of_sum(terms: Sequence[Array], correlation: float) -> Array:
    """The sd of a sum of consecutive errors with these sds, and this correlation at lag 1."""
    lags = np.abs(np.subtract.outer(range(len(terms)), range(len(terms))))
    return np.sqrt(np.sum(terms * (correlation**lags @ np.array(terms)), axis=0))


def _measure_block(
    shared: tuple[Method, Sites, Measure], tasks: list[tuple[Network, Array]]
) -> list[Any]:
    method, inventory, measure = shared
    warm_start: dict[Any, Any] = {}
    outcomes = []
    for (rows, attributes, days), values in tasks:
        try:
            if len(rows) == 0:
                raise NoEstimate("No site reports.")
            if np.isnan(values).any():
                raise NoEstimate("No site links it to the base period.")
            sites = inventory.take(rows, **attributes)
            outcomes.append(measure(method.solve(sites, warm_start), sites, values, days))
        except NoEstimate as reason:
            outcomes.append(reason)
    return outcomes
