"""The range and sd of a Matérn field, and each source's noise, by restricted likelihood."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, sparse

import tempavg_core as ta
from tempavg_core.linalg import SparseCholesky
from tempavg_gmrf import Matern, restricted_fit

# Ranges, in mesh spacings, and noise, in sds of the field: least, usual and greatest.
_RANGES = np.array([1.5, 8.0, 100.0])
_NOISES = np.array([0.01, 0.3, 30.0])
_LONGEST_RANGE_KM = 20_000.0
# A weak prior on the logarithms decides where a few values cannot.
_PRIOR_SD = 2.0


class Snapshot(NamedTuple):
    """Independent fields, as the columns of `values`, seen at these `rows` of the sites."""

    rows: ta.Array
    values: ta.Array


class FieldFit(NamedTuple):
    range_km: float
    sd: float
    noise_sds: ta.Array


def fit_field(
    basis: ta.Basis,
    spacing_km: float,
    design: sparse.csr_array,
    covariates: ta.Array,
    group: ta.Array,
    snapshots: Sequence[Snapshot],
    least_sd: float,
) -> FieldFit:
    """For values = covariates β + design x + noise, with β free and a noise for each `group`."""
    groups = int(group.max()) + 1
    ranges = np.clip(_RANGES * spacing_km, 1.0, [0.25, 0.5, 1] * np.array(_LONGEST_RANGE_KM))
    low, usual, high = np.log(np.column_stack([ranges, *[_NOISES] * groups]))
    analysis = SparseCholesky(abs(Matern().matrix(basis)) + abs(design).T @ abs(design))
    designs = [(design[rows], linalg.orth(covariates[rows], rcond=1e-6)) for rows, _ in snapshots]
    # Two imagined values of this variance keep the estimate from zero when values are few.
    guess = np.mean([np.var(one.values, axis=0).mean() for one in snapshots]) / 10 + least_sd**2
    trials = ta.progress(itertools.count(), "Trials of a range and noise")

    def deviance_and_variance(logs: ta.Array) -> tuple[float, float]:
        """With the field's variance profiled out: noise is in units of its sd."""
        next(trials)
        prior = Matern(np.exp(logs[0]), 1.0).matrix(basis)
        noise = np.exp(2 * logs[1:])
        prior_logdet = analysis.factor(prior).logdet
        logdet = 0.0
        squares = 2 * guess
        freedom = 2
        for (rows, values), (hats, trend) in zip(snapshots, designs, strict=True):
            fit = restricted_fit(
                values,
                design=hats,
                covariates=trend,
                noise=noise[group[rows]],
                prior=prior,
                prior_logdet=prior_logdet,
                analysis=analysis,
            )
            logdet += values.shape[1] * (fit.covariance_logdet + fit.trend_logdet)
            squares += max(fit.squares, 0)
            freedom += values.shape[1] * (len(rows) - trend.shape[1])
        penalty = np.sum((logs - usual) ** 2) / _PRIOR_SD**2
        return logdet + freedom * np.log(squares / freedom) + penalty, squares / freedom

    simplex = usual + np.vstack([np.zeros(len(usual)), 0.7 * np.eye(len(usual))])
    best = optimize.minimize(
        lambda logs: deviance_and_variance(logs)[0],
        usual,
        method="Nelder-Mead",
        bounds=optimize.Bounds(low, high),
        options={"initial_simplex": simplex, "xatol": 0.08, "fatol": np.inf},
    ).x
    sd = max(float(np.sqrt(deviance_and_variance(best)[1])), least_sd)
    return FieldFit(float(np.exp(best[0])), sd, sd * np.exp(best[1:]))
