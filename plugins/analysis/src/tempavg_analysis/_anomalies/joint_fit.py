"""Offsets fitted jointly with one series, as in Nick Stokes's TempLS."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres

from tempavg_core import Array, Observations, TempavgError, option
from tempavg_core.calendar import Years

from .slots import Anomalies, entries_of, fit_slots, in_years


def fitted_anomalies(
    observations: Observations,
    weights: Array,
    total: float,
    solved: Array,
    base: Years,
    jobs: int,
) -> Anomalies:
    """Values less offsets, in the joint fit value = offset[site, slot] + G[step].

    G is the weighted mean of the anomalies, and averages zero over the base. A step that no chain
    of shared sites links to the base has no level of its own, and gets NaN.
    """
    in_base = in_years(observations, base)

    def fit(steps: Array) -> Array:
        entries = entries_of(observations, steps)
        present = _by_step(observations, steps, entries)
        in_space = sparse.csr_array(
            (weights[entries] / total, present.indices, present.indptr), shape=present.shape
        )
        return _offsets(observations.values[entries], present, in_space, in_base[steps])

    return fit_slots(observations, solved, fit, in_base, jobs)


def _offsets(
    values: Array, present: sparse.csr_array, in_space: sparse.csr_array, base: Array
) -> Array:
    sites = present.indices
    steps = present.shape[0]
    # Time is averaged with equal weights, because spatial weights can be zero or negative.
    share = 1 / np.maximum(np.bincount(sites, minlength=present.shape[1]), 1)
    by_site = present.T
    means = share * np.bincount(sites, values, minlength=len(share))
    first_guess = np.add.reduceat(in_space.data * (values - means[sites]), present.indptr[:-1])

    # With two kinds of weight, G = W (y - offsets) holds only up to a constant: pin the base.
    def pinned(series: Array) -> Array:
        return series - series[base].mean()

    def unexplained(series: Array) -> Array:
        return series - pinned(in_space @ (share * (by_site @ series)))

    operator = LinearOperator((steps, steps), unexplained, dtype=float)
    floor = 1e-14 * np.abs(values).max()
    series, failed = gmres(
        operator, pinned(first_guess), rtol=1e-11, atol=floor, restart=min(steps, 300), maxiter=10
    )
    if failed:
        raise TempavgError(
            "The sites' offsets cannot be fitted, because the records that carry weight hardly "
            f"overlap. Use {option('anomalies', 'baseline')}, or {option('anomalies', 'none')} if "
            "the values are anomalies."
        )
    offsets_of_series = share * (by_site @ series)
    drift = (first_guess + in_space @ offsets_of_series)[base].mean()
    weight_sum = in_space.sum(axis=1)[base].mean()
    return means - offsets_of_series + (drift / weight_sum if abs(weight_sum) > 1e-6 else 0)


def _by_step(observations: Observations, steps: Array, entries: Array) -> sparse.csr_array:
    starts = np.cumsum([0, *observations.counts[steps]], dtype=np.int32)
    return sparse.csr_array(
        (np.ones(len(entries)), observations.site_index[entries], starts),
        shape=(len(steps), len(observations.sites)),
    )
