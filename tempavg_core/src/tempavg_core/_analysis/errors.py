"""Between a run and its error model: what the model is told, and the columns that it adds."""

import attrs
import numpy as np
import pandas as pd
from scipy import sparse

from .._data import calendar
from .._data.observations import Observations
from .._interfaces.error_model import ErrorModel, Estimates
from .._results.series import BUDGET_PREFIX, MEMBER_PREFIX
from .slots import entries_of


def with_errors(table: pd.DataFrame, model: ErrorModel, estimates: Estimates) -> pd.DataFrame:
    """The table with ``sigma``, and with the components and members that the model gives."""
    budget, values = model.budget_of(estimates), table["value"].to_numpy()
    columns = {"sigma": budget.sigma}
    columns |= {BUDGET_PREFIX + name: sd for name, sd in budget.components.items()}
    columns |= {f"{MEMBER_PREFIX}{k}": values + draw for k, draw in enumerate(budget.draws, 1)}
    known = {name: np.where(np.isnan(values), np.nan, one) for name, one in columns.items()}
    return pd.concat([table, pd.DataFrame(known, index=table.index)], axis=1)


def by_step(pooled: Estimates, spans: list[tuple[str, str]], steps: Observations) -> Estimates:
    """Estimates over groups of days, written as means of one estimate for each day or week.

    A week that lies in two groups is listed twice, with its weights in each.
    """
    starts, ends = steps.times, calendar.step_ends(steps.times, steps.cadence)
    first, end = (np.array(spans, "datetime64[D]") + np.arange(2)).T
    low, high = np.searchsorted(ends, first, side="right"), np.searchsorted(starts, end)
    used = np.concatenate(list(map(np.arange, low, high)))
    group = np.repeat(np.arange(len(spans)), high - low)
    days = (np.minimum(ends[used], end[group]) - np.maximum(starts[used], first[group])).astype(int)
    shares = days / np.bincount(group, days)[group]

    listed = np.sort(np.append(used, np.setdiff1d(np.arange(len(starts)), used)))
    counts, is_used = steps.counts[listed], np.isin(listed, used)
    weights = np.zeros(counts.sum())
    weights[np.repeat(is_used, counts)] = pooled.weights / np.repeat(shares, steps.counts[used])
    means = sparse.csr_array((shares, (group, np.flatnonzero(is_used))), (len(spans), len(listed)))
    anomalies = steps._with_entries(
        entries_of(steps, listed), times=starts[listed], starts=np.cumsum([0, *counts])
    )
    return attrs.evolve(
        pooled, anomalies=anomalies, weights=weights, periods=pooled.periods @ means
    )
