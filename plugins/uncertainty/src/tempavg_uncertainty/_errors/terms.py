"""The one form that every component of the error takes, and its sums over a series' rows.

A term's covariance between two steps is a product of two: that in space, as the weights of the
steps see it, and that in time. Both `sigma` and the ensemble are worked out from it.
"""

from collections.abc import Callable, Sequence

import attrs
import numpy as np
from scipy import linalg, sparse

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_core.calendar import calendar_slots

#: The columns of a term's loadings. Correlations between steps are good to 1 / √RANK at worst.
RANK = 256
_STEPS_AT_ONCE = 256


@attrs.frozen(eq=False)
class Base:
    """The steps from whose mean, at each place in the calendar, anomalies are taken.

    Attributes
    ----------
    slots, is_inside
        For each step, its place in the calendar, and whether it is in the base. Without a base no
        step is.
    waves
        If those means are smoothed over the year, the curves that are fitted to them, as columns
        with a row for each slot.
    """

    slots: ta.Array
    is_inside: ta.Array
    waves: ta.Array | None = None

    @classmethod
    def of(cls, estimates: analysis.Estimates) -> "Base":
        anomalies = estimates.anomalies
        slots = calendar_slots(anomalies.times, anomalies.cadence)
        first, last = estimates.base or (1, 0)
        is_inside = (first <= anomalies.years) & (anomalies.years <= last) & (anomalies.counts > 0)
        places, slots = np.unique(slots, return_inverse=True)
        if estimates.harmonics is None:
            return cls(slots, is_inside)
        phases = places / int(steps_in_a_year(anomalies))
        angles = 2 * np.pi * np.outer(phases, np.arange(estimates.harmonics + 1))
        waves = np.hstack([np.cos(angles), np.sin(angles[:, 1:])])
        has_base = np.bincount(slots, is_inside) > 0
        return cls(slots, is_inside, waves * has_base[:, None])

    @property
    def means(self) -> sparse.csr_array:
        """The (slots, steps) matrix that averages over the base."""
        steps = np.flatnonzero(self.is_inside)
        slots = self.slots[steps]
        shape = (self.slots.max() + 1, len(self.slots))
        return sparse.csr_array((1 / np.bincount(slots)[slots], (slots, steps)), shape)

    def covariances(self, by_lag: ta.Array, sd: ta.Array) -> tuple[ta.Array, ta.Array]:
        """Of each step, for each unit of its sd, with each slot's mean; and among those means."""
        means = self.means * sd
        if self.waves is None:
            with_steps = linalg.matmul_toeplitz(by_lag, means.toarray().T)
            return with_steps, means @ with_steps
        # Smoothing projects on a few curves, so only their coefficients are followed in time.
        curves = linalg.orth(self.waves)
        coefficients = curves.T @ means
        with_steps = linalg.matmul_toeplitz(by_lag, coefficients.T)
        return with_steps @ curves.T, curves @ (coefficients @ with_steps) @ curves.T


@attrs.frozen(eq=False)
class Term:
    """The error Σₖ loadings[t, k] × (of_step[t] zₖ(t) − of_base[t] × the base's mean of zₖ).

    The processes zₖ are independent, with the covariance sd[s] sd[t] by_lag[|s − t|]. By default
    the term is an anomaly: a process less its mean over the base.
    """

    component: str
    base: Base
    loadings: ta.Array
    by_lag: ta.Array
    sd: ta.Array | float = 1.0
    of_step: ta.Array | float = 1.0
    of_base: ta.Array | float = 1.0

    def in_time(self) -> Callable[[ta.Array, ta.Array], ta.Array]:
        """The covariance of the bracket, as a function of two arrays of steps that broadcast."""
        sd, of_step, of_base, slots = np.broadcast_arrays(
            self.sd, self.of_step, self.of_base, self.base.slots
        )
        own = of_step * sd
        if not self.base.is_inside.any():
            return lambda s, t: own[s] * own[t] * self.by_lag[np.abs(s - t)]
        with_steps, mean_mean = self.base.covariances(self.by_lag, sd)
        step_mean = own[:, None] * with_steps
        return lambda s, t: (
            own[s] * own[t] * self.by_lag[np.abs(s - t)]
            - of_base[t] * step_mean[s, slots[t]]
            - of_base[s] * step_mean[t, slots[s]]
            + of_base[s] * of_base[t] * mean_mean[slots[s], slots[t]]
        )

    def in_rows(self) -> Callable[[sparse.csr_array], ta.Array]:
        """The covariance between rows of a series, as a function of their (rows, steps) matrix."""
        in_time = self.in_time()

        def covariance(periods: sparse.csr_array) -> ta.Array:
            steps = np.unique(periods.indices).astype(int)
            shares = sparse.csc_array(periods[:, steps])
            loadings = self.loadings[steps]
            total = np.zeros((periods.shape[0],) * 2)
            for first in range(0, len(steps), _STEPS_AT_ONCE):
                some = slice(first, first + _STEPS_AT_ONCE)
                between = (loadings @ loadings[some].T) * in_time(steps[:, None], steps[some])
                total += shares[:, some] @ (shares @ between).T
            return total

        return covariance


def row_variances(term: Term, periods: sparse.csr_array) -> ta.Array:
    """The variance of a term in each row of the series."""
    covariance = term.in_rows()
    rows = periods.shape[0]
    size = max(_STEPS_AT_ONCE // 2 * rows // max(periods.nnz, 1), 1)
    blocks = [covariance(periods[k : k + size]).diagonal() for k in range(0, rows, size)]
    return np.maximum(np.concatenate([np.zeros(0), *blocks]), 0)


def draws(terms: Sequence[Term], periods: sparse.csr_array, count: int, seed: int) -> ta.Array:
    """Normal draws of the terms' sum, (count, rows). A larger count keeps the first ones."""
    rows = periods.shape[0]
    if 8 * rows * (3 * rows + count) > ta.limits.DENSE_BYTES:
        raise ta.TempavgError(
            f"An ensemble of {count:,} members and {rows:,} rows needs too much memory. Choose a "
            f"longer {ta.option('period')}, fewer {ta.option('years')} or fewer members."
        )
    covariance = np.zeros((rows, rows))
    for term in terms:
        covariance += term.in_rows()(periods)
    # The errors of the base sum to zero, so the matrix is singular without a little more.
    variances = covariance.diagonal()
    covariance[np.diag_indices(rows)] += 1e-8 * variances + 1e-12 * variances.max(initial=1e-200)
    root = linalg.cholesky(covariance, overwrite_a=True)
    return np.random.default_rng(seed).normal(size=(count, rows)) @ root


def by_site(anomalies: ta.Observations, entries: ta.Array) -> sparse.csr_array:
    """A number for each entry, as a (steps, sites) matrix that shares its memory."""
    starts = anomalies.starts.astype(np.int32 if len(entries) < 2**31 else np.int64)
    shape = len(anomalies.times), len(anomalies.sites)
    return sparse.csr_array((entries, anomalies.site_index, starts), shape)


def independent_sites(sites: ta.Sites) -> sparse.csr_array:
    """Loadings, (sites, RANK), of errors that are independent between sites.

    This is the count sketch of Charikar, Chen and Farach-Colton (2002): sites share the columns,
    with random signs. It is exact for up to RANK sites, and the order of the sites does not matter.
    """
    rank = np.argsort(np.lexsort((sites.lon, sites.lat)))
    signs = np.random.default_rng(0).choice([-1.0, 1.0], len(sites))
    entries = signs[rank], rank % RANK, np.arange(len(sites) + 1)
    return sparse.csr_array(entries, (len(sites), RANK))


def with_variances(loadings: ta.Array, variances: ta.Array) -> ta.Array:
    """The loadings, scaled to the exact variance of each step."""
    found = np.einsum("tk,tk->t", loadings, loadings)
    return loadings * np.sqrt(variances / np.where(found > 0, found, 1))[:, None]


def decay(steps: int, persistence: float) -> ta.Array:
    """By lag, a correlation that falls by a factor e in `persistence` steps, which may be zero."""
    return np.exp(-np.arange(steps) / max(persistence, 1e-3))


def steps_in_a_year(anomalies: ta.Observations) -> float:
    """How many time steps make a year."""
    return {"year": 1.0, "month": 12.0, "week": 365.25 / 7, "day": 365.25}[anomalies.cadence]
