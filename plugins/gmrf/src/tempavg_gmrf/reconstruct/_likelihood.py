"""The range and sd of a Matérn field, and each source's noise, by restricted likelihood."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, sparse

import tempavg_core as ta
from tempavg_core.linalg import SparseCholesky

from .._matern import Matern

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
    prepared = [_prepared(design, covariates, group, groups, one) for one in snapshots]
    # Two imagined values of this variance keep the estimate from zero when values are few.
    guess = np.mean([np.var(one.values, axis=0).mean() for one in snapshots]) / 10 + least_sd**2

    def deviance_and_variance(logs: ta.Array) -> tuple[float, float]:
        prior, weights = Matern(np.exp(logs[0]), 1.0).matrix(basis), np.exp(-2 * logs[1:])
        prior_logdet = analysis.factor(prior).logdet
        logdet, squares, freedom = 0.0, 2 * guess, 2
        for free, counts, grams, crosses, products in prepared:
            factor = analysis.factor(
                sum((w * g for w, g in zip(weights, grams, strict=True)), prior)
            )
            cross = np.tensordot(weights, crosses, axes=1)
            left = np.tensordot(weights, products, axes=1) - cross.T @ factor.solve(cross)
            fixed, mixed, fields = left[:free, :free], left[:free, free:], len(left) - free
            squares += max(
                np.trace(left[free:, free:] - mixed.T @ np.linalg.solve(fixed, mixed)), 0
            )
            own = factor.logdet - prior_logdet - counts @ np.log(weights)
            logdet += fields * (own + np.linalg.slogdet(fixed)[1])
            freedom += fields * (counts.sum() - free)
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


def _prepared(
    design: sparse.csr_array, covariates: ta.Array, group: ta.Array, groups: int, one: Snapshot
) -> tuple[int, ta.Array, list[sparse.csr_array], ta.Array, ta.Array]:
    """The number of free coefficients, and each group's count, HᵀH, HᵀY and YᵀY."""
    free = linalg.orth(covariates[one.rows], rcond=1e-6)
    table = np.column_stack([free, one.values - free @ (free.T @ one.values)])
    parts = [
        (design[one.rows[is_in]], table[is_in])
        for is_in in group[one.rows] == np.arange(groups)[:, None]
    ]
    return (
        free.shape[1],
        np.array([len(y) for _, y in parts]),
        [sparse.csr_array(h.T @ h) for h, _ in parts],
        np.array([h.T @ y for h, y in parts]),
        np.array([y.T @ y for _, y in parts]),
    )
