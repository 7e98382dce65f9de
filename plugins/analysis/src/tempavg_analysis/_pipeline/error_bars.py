"""Between a run and its error model: what the model is told, and the columns that it adds."""

import attrs
import numpy as np
import pandas as pd
from scipy import sparse

from tempavg_core import Array, Observations, calendar

from .._anomalies.links import link_sds
from .._anomalies.slots import entries_of, regrouped
from .._interfaces.error_model import ErrorBudget, ErrorModel, Estimates
from .._normals.rain_errors import with_even_variance
from .._parts.during import in_space
from .._results.series import BUDGET_PREFIX, MEMBER_PREFIX
from .estimates import Estimated
from .plan import Plan
from .relief import SHARE_PER_METRE, rough_relief


def with_errors(
    table: pd.DataFrame,
    model: ErrorModel,
    plan: Plan,
    estimated: Estimated,
    slopes: sparse.csr_array,
) -> pd.DataFrame:
    """The table with ``sigma``, and with the components and members that the model gives.

    `slopes` is the matrix by which the rows follow the groups' estimates.
    """
    review = _for_review(plan, estimated, slopes)
    budget = model.budget_of(review)
    values = table["value"].to_numpy()
    if len(plan.weak_sites) and review.base is not None:
        budget = _with_lasting(budget, "link", _of_weak_links(review, plan.weak_sites, review.base))
    if plan.prepared._expression is None and (relief_m := rough_relief(plan.prepared, review.qoi)):
        budget = _with_lasting(budget, "relief", SHARE_PER_METRE * relief_m * values)
    columns = {"sigma": budget.sigma}
    columns |= {BUDGET_PREFIX + name: sd for name, sd in budget.components.items()}
    columns |= {f"{MEMBER_PREFIX}{k}": values + draw for k, draw in enumerate(budget.draws, 1)}
    known = {name: np.where(np.isnan(values), np.nan, one) for name, one in columns.items()}
    return pd.concat([table, pd.DataFrame(known, index=table.index)], axis=1)


def _of_weak_links(review: Estimates, weak_sites: Array, base: calendar.Years) -> Array:
    """The error from the levels of weakly linked sites, which err together as one region would."""
    anomalies = review.anomalies
    sds = link_sds(anomalies, weak_sites, base)
    shape = len(anomalies.times), len(sds)
    weights = sparse.csr_array((review.weights, anomalies.site_index, anomalies.starts), shape)
    return review.periods @ (weights @ sds)


def _with_lasting(budget: ErrorBudget, name: str, errors: Array) -> ErrorBudget:
    """With a component that no model counts: one unknown number of sd 1, times `errors`."""
    sizes = np.random.default_rng(list(name.encode())).normal(size=len(budget.draws))
    return ErrorBudget(
        np.hypot(budget.sigma, errors),
        {**budget.components, name: np.abs(errors)} if budget.components else {},
        [draw + size * errors for draw, size in zip(budget.draws, sizes, strict=True)],
    )


def _for_review(plan: Plan, estimated: Estimated, slopes: sparse.csr_array) -> Estimates:
    anomalies = estimated.anomalies.whole()
    known = ~np.isnan(anomalies.values)
    review = Estimates(
        anomalies=anomalies if known.all() else anomalies.where(known),
        method=plan.method,
        qoi=in_space(estimated.qoi),
        weights=estimated.weights if known.all() else estimated.weights[known],
        periods=slopes,
        jobs=plan.prepared.execution.jobs,
        mode=plan.prepared.mode,
        base=plan.span.base,
        harmonics=estimated.anomalies.harmonics,
        changes=plan.prepared.changes,
    )
    if plan.groups.spans is None:
        amounts = estimated.anomalies.observations
        is_rain = amounts.variable.kind == "precipitation"
        has_amounts = is_rain and not plan.prepared.observations.variable.is_anomaly
        return with_even_variance(review, amounts.values[known]) if has_amounts else review
    steps = plan.prepared._anomalies(None, by_date=True)
    review = attrs.evolve(review, harmonics=steps.harmonics)
    return _by_step(review, plan.groups.spans, steps.whole())


def _by_step(pooled: Estimates, spans: list[tuple[str, str]], steps: Observations) -> Estimates:
    """Estimates over groups of days, written as means of one estimate for each day or week.

    A week that lies in two groups is listed twice, with its weights in each.
    """
    starts = steps.times
    ends = calendar.step_ends(steps.times, steps.cadence)
    first, end = (np.array(spans, "datetime64[D]") + np.arange(2)).T
    low = np.searchsorted(ends, first, side="right")
    high = np.searchsorted(starts, end)
    used = np.concatenate(list(map(np.arange, low, high)))
    group = np.repeat(np.arange(len(spans)), high - low)
    days = (np.minimum(ends[used], end[group]) - np.maximum(starts[used], first[group])).astype(int)
    shares = days / np.bincount(group, days)[group]

    listed = np.sort(np.append(used, np.setdiff1d(np.arange(len(starts)), used)))
    counts = steps.counts[listed]
    is_used = np.isin(listed, used)
    weights = np.zeros(counts.sum())
    weights[np.repeat(is_used, counts)] = pooled.weights / np.repeat(shares, steps.counts[used])
    means = sparse.csr_array((shares, (group, np.flatnonzero(is_used))), (len(spans), len(listed)))
    anomalies = regrouped(steps, entries_of(steps, listed), starts[listed], counts)
    return attrs.evolve(
        pooled, anomalies=anomalies, weights=weights, periods=pooled.periods @ means
    )
