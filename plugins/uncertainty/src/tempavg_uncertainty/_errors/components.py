"""The terms that follow from the learnt field: coverage, noise, base, offsets and warming."""

from collections.abc import Iterator

import numpy as np

import tempavg_core as ta

from .ocean import SEA_PERSISTENCE_YEARS, SEA_SHORTFALL, unobserved_sea
from .offsets import offset_loadings
from .sampling import Sampling
from .terms import Base, Term, decay, steps_in_a_year
from .time_dependence import lag_correlations, learnt_steps, short_record_factor, variance_factors
from .warming import Warming


def field_terms(sampling: Sampling, base: Base) -> Iterator[Term]:
    """The errors that sound records leave."""
    estimates = sampling.estimates
    model = sampling.model
    count = len(base.slots)
    field, noise = sampling.loadings()
    warming = Warming.of(estimates, base)
    learnt = learnt_steps(estimates.anomalies, model)
    size = np.abs(sampling.target).sum()
    factors = variance_factors(estimates, model) if learnt.any() else np.ones(count)
    variances = factors * np.sum(field**2, axis=1) / size**2
    by_lag = lag_correlations(estimates, warming.levels - warming.slow, variances)
    white = decay(count, 0)
    lasting = decay(count, np.inf)

    field_sd = np.sqrt(factors)
    noise_sd = np.full(count, np.sqrt(model.spread))
    pattern_sd = 0.0
    remote = np.zeros(count)
    unseen = np.zeros(count)
    if learnt.any():
        field_sd *= short_record_factor(learnt.sum(), by_lag) / _anomaly_sd(by_lag, base, learnt)
        noise_sd /= _anomaly_sd(white, base, learnt)
        pattern_sd = warming.pattern_sd(estimates, model, by_lag)
        remote, unseen = unobserved_sea(sampling)

    sea = decay(count, SEA_PERSISTENCE_YEARS * steps_in_a_year(estimates.anomalies))
    for component, loadings, memory, sd in (
        ("coverage", field, by_lag, field_sd * np.sqrt(1 - remote)),
        ("coverage", field, _longer(by_lag, sea), field_sd * np.sqrt(remote)),
        ("noise", noise, white, noise_sd),
    ):
        # Within the base a step is part of its own mean; outside, that mean is a further error.
        yield Term(component, base, loadings, memory, of_step=sd, of_base=sd * base.is_inside)
        if base.is_inside.any():
            yield Term("base", base, loadings, memory, of_step=0, of_base=sd * ~base.is_inside)
    yield Term("coverage", base, _shortfalls(sampling, warming.levels)[:, None], lasting, of_base=0)
    yield Term("warming", base, field, lasting, pattern_sd * warming.slow)
    yield Term("warming", base, SEA_SHORTFALL * unseen[:, None], lasting, warming.slow)
    if base.is_inside.any():
        offsets = offset_loadings(sampling, base, warming.slow)
        yield Term("offsets", base, offsets.weather, by_lag, of_step=0, of_base=field_sd)
        yield Term("offsets", base, offsets.noise, white, of_step=0, of_base=noise_sd)
        yield Term("offsets", base, offsets.pattern, lasting, pattern_sd, of_base=0)


def _anomaly_sd(by_lag: ta.Array, base: Base, learnt: ta.Array) -> float:
    """Of a process of unit variance. The model was learnt from anomalies, not from the process."""
    steps = np.flatnonzero(learnt)
    variance = Term("", base, np.ones(0), by_lag).in_time()(steps, steps).mean()
    return float(np.sqrt(variance)) if variance > 1e-6 else 1.0


def _longer(one: ta.Array, other: ta.Array) -> ta.Array:
    """The correlation that gives the mean of the record the larger variance."""
    return max(one, other, key=np.sum)


def _shortfalls(sampling: Sampling, levels: ta.Array) -> ta.Array:
    """What each step loses of its mean level where the weights do not reproduce a constant."""
    known = np.flatnonzero(~np.isnan(levels))
    # A day without weights still counts in a space-time mean.
    filled = np.interp(np.arange(len(levels)), known, levels[known]) if len(known) else 0
    return (sampling.weights.sum(axis=1) - sampling.estimates.qoi.total) * filled
