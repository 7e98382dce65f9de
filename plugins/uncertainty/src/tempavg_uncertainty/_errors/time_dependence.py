"""How the error's variance changes with time, and how long an error lasts.

The error comes from the gaps, and the sites that stand for the gaps are those with large weights.
So both are measured on the weighted departures wⱼ (yⱼ - ȳ).
"""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.optimize import nnls
from scipy.special import ndtri, stdtrit

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_core.calendar import calendar_slots
from tempavg_gmrf import LearntModel

from .terms import decay

_DRIFT_STEPS = 121
# A calendar month's factor is drawn towards 1 as if by this many further years.
_PRIOR_YEARS = 2
# Where the record is too short to measure a lag's correlation, it is about this to that power.
_PRIOR_CORRELATION = 0.3
_PRIOR_PAIRS = 4
# The prior of log sd has an sd of 0.4, which is worth 1 / (2 × 0.4²) degrees of freedom.
_PRIOR_FREEDOM = 3
# In steps: the lags that are measured, and the times of the decays that are fitted to them.
_LAGS = np.array([0, 1, 2, 3, 5, 8, 12, 18, 30, 54])
_PERSISTENCES = (0, 0.5, 1, 2, 4, 8, 16, 32)


def learnt_steps(anomalies: ta.Observations, model: LearntModel) -> ta.Array:
    """Whether the model was learnt from each step."""
    if model.steps is None:
        return np.zeros(len(anomalies.times), bool)
    first, last = model.steps
    return (first <= anomalies.times) & (anomalies.times <= last) & (anomalies.counts > 0)


def variance_factors(estimates: analysis.Estimates, model: LearntModel) -> ta.Array:
    """For each step, the variance over the model's: a seasonal cycle times a slow drift."""
    anomalies = estimates.anomalies
    found, expected = np.zeros((2, len(anomalies.times)))
    for step, departures in _weighted_departures(estimates):
        sites = anomalies.network(step)
        weights = estimates.weights[anomalies.entries(step)]
        found[step] = departures @ departures
        expected[step] = weights**2 @ (model.variances(sites) + model.misfit_variances(sites))
    known = expected > 0
    ratios = found / np.where(known, expected, 1)
    learnt_from = known & learnt_steps(anomalies, model)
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


def short_record_factor(steps: int, by_lag: ta.Array) -> float:
    """What widens a normal 95% interval to Student's, for a variance from so many steps."""
    freedom = _PRIOR_FREEDOM + steps / (2 * np.sum(by_lag[:steps] ** 2) - 1)
    return float(stdtrit(freedom, 0.975) / ndtri(0.975))


def lag_correlations(
    estimates: analysis.Estimates, weather: ta.Array, variances: ta.Array
) -> ta.Array:
    """The correlation of errors 0, 1, ... steps apart, as a sum of exponential decays.

    A small error lasts as long as the weather beside the gaps. One that is as large as the
    series' own `weather`, which is NaN in the gaps, lasts as long as that does.
    """
    measured = _local_correlations(estimates)
    known = ~np.isnan(weather)
    if known.any() and (variation := weather[known].var()) > 0:
        padded = np.pad(np.where(known, weather - weather[known].mean(), 0), (0, _LAGS[-1]))
        products = np.array([padded[lag:] @ padded[: len(padded) - lag] for lag in _LAGS])
        share = min(1, variances[known].mean() / variation)
        measured += share * np.maximum(products / products[0] - measured, 0)
    # Without a base the values keep their climate, and the error of that lasts for ever.
    persistences = [*_PERSISTENCES, *([np.inf] if estimates.base is None else [])]
    decays = np.array([decay(len(weather) + _LAGS[-1], one) for one in persistences])
    shares = nnls(decays[:, _LAGS].T, measured)[0]
    return shares @ decays[:, : len(weather)] / shares.sum()


def _local_correlations(estimates: analysis.Estimates) -> ta.Array:
    anomalies = estimates.anomalies
    kept = _LAGS[-1] + 1
    products, norms = np.zeros((2, len(_LAGS)))
    recent = np.zeros((kept, len(anomalies.sites)))
    step_of = np.full(kept, -kept)
    for step, departures in _weighted_departures(estimates):
        # Dividing by the size keeps the early years, whose weights are large, from ruling.
        if (size := np.linalg.norm(departures)) == 0:
            continue
        rows = anomalies.site_index[anomalies.entries(step)]
        now = departures / size
        recent[step % kept] = 0
        step_of[step % kept] = step
        recent[step % kept, rows] = now
        for k in np.flatnonzero(step_of[(step - _LAGS) % kept] == step - _LAGS):
            then = recent[(step - _LAGS[k]) % kept].take(rows)
            products[k] += now @ then
            norms[k] += np.sqrt((now**2 @ (then != 0)) * (then @ then))
    prior = _PRIOR_PAIRS * _PRIOR_CORRELATION**_LAGS
    return np.clip((products + prior) / (norms + _PRIOR_PAIRS), 0, 1)


def _weighted_departures(estimates: analysis.Estimates) -> Iterator[tuple[int, ta.Array]]:
    anomalies = estimates.anomalies
    for step in range(len(anomalies.times)):
        entries = anomalies.entries(step)
        sizes = np.abs(estimates.weights[entries])
        values = anomalies.values[entries]
        if sizes.any():
            yield step, sizes * (values - sizes @ values / sizes.sum())
