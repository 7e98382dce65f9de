"""How the error's variance changes with time, and how long an error lasts.

The error comes from the gaps, and the sites that stand for the gaps are those with large weights.
So both are measured on the weighted departures wⱼ (yⱼ - ȳ).
"""

from collections import deque
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import uniform_filter1d

import tempavg_core as ta
from tempavg_core.calendar import calendar_slots

from ._model import FieldModel

_DRIFT_STEPS = 121
# A calendar month's factor is drawn towards 1 as if by this many further years.
_PRIOR_YEARS = 2
# Where the record is too short to measure a lag's correlation, it is about this to that power.
_PRIOR_CORRELATION, _PRIOR_PAIRS = 0.3, 4


def variance_factors(estimates: ta.Estimates, model: FieldModel) -> ta.Array:
    """For each step, the variance over the model's: a seasonal cycle times a slow drift."""
    anomalies = estimates.anomalies
    found, expected = np.zeros((2, len(anomalies.times)))
    for step, departures in _weighted_departures(estimates):
        sites, weights = anomalies.network(step), estimates.weights[anomalies.entries(step)]
        found[step] = departures @ departures
        expected[step] = weights**2 @ (model.variances(sites) + model.misfit_variances(sites))
    known = expected > 0
    ratios = found / np.where(known, expected, 1)
    assert model.steps is not None
    learnt_from = known & (model.steps[0] <= anomalies.times) & (anomalies.times <= model.steps[1])
    if not ratios[learnt_from].any():
        return np.full(len(ratios), model.spread)
    ratios /= ratios[learnt_from].mean()

    def running(values: ta.Array) -> ta.Array:
        # One step of the model's own variance keeps a stretch of missing steps from being 0 / 0.
        return _DRIFT_STEPS * uniform_filter1d(values, _DRIFT_STEPS, mode="constant") + 1

    drift = running(ratios) / running(known.astype(float))
    months = calendar_slots(anomalies.times, "month")
    years = np.bincount(months, known) + _PRIOR_YEARS
    seasons = (np.bincount(months, ratios / drift) + _PRIOR_YEARS) / years
    return model.spread * drift * seasons[months]


def lag_correlations(estimates: ta.Estimates, variances: ta.Array, count: int) -> ta.Array:
    """The correlation of errors 0, 1, ..., `count` - 1 steps apart; never negative.

    A small error lasts as long as the weather beside the gaps. One that is as large as the
    variation of the series lasts as long as that does.
    """
    if count == 1:
        return np.ones(1)
    anomalies, series = estimates.anomalies, np.zeros(len(variances))
    known = np.zeros(len(series), dtype=bool)
    for step in range(len(series)):
        weights = estimates.weights[entries := anomalies.entries(step)]
        series[step], known[step] = weights @ anomalies.values[entries], weights.any()
    local = _local_correlations(estimates, count)
    if not known.any() or (variation := series[known].var()) == 0:
        return local
    series[known] -= series[known].mean()
    products = np.array([series[lag:] @ series[: len(series) - lag] for lag in range(count)])
    share = min(1, variances[known].mean() / variation)
    return (1 - share) * local + share * np.maximum(products / products[0], local)


def _local_correlations(estimates: ta.Estimates, count: int) -> ta.Array:
    anomalies = estimates.anomalies
    products, norms = np.zeros((2, count))
    recent: deque[tuple[int, ta.Array, ta.Array]] = deque(maxlen=count)
    for step, departures in _weighted_departures(estimates):
        # Dividing by the size keeps the early years, whose weights are large, from ruling.
        size = np.linalg.norm(departures)
        if size == 0:
            continue
        rows, now = anomalies.site_index[anomalies.entries(step)], np.zeros(len(anomalies.sites))
        now[rows] = departures / size
        reports = np.zeros(len(now))
        reports[rows] = 1
        recent.append((step, now, reports))
        for earlier, then, reported in recent:
            if (lag := step - earlier) < count:
                products[lag] += now @ then
                norms[lag] += np.sqrt((now**2 @ reported) * (then**2 @ reports))
    prior = _PRIOR_PAIRS * _PRIOR_CORRELATION ** np.arange(count)
    return np.clip((products + prior) / (norms + _PRIOR_PAIRS), 0, 1)


def _weighted_departures(estimates: ta.Estimates) -> Iterator[tuple[int, ta.Array]]:
    anomalies = estimates.anomalies
    for step in range(len(anomalies.times)):
        entries = anomalies.entries(step)
        sizes, values = np.abs(estimates.weights[entries]), anomalies.values[entries]
        if sizes.any():
            yield step, sizes * (values - sizes @ values / sizes.sum())
