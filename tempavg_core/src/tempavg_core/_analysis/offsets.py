"""Each site's offset for each place in the calendar, fitted or from a base period."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import LinearOperator, gmres

from .._data import calendar
from .._data.calendar import Years
from .._data.observations import Observations
from .._errors import TempavgError
from .._execution import count_jobs
from .._types import Array
from .parallel import map_tasks


def baseline_anomalies(observations: Observations, base: Years) -> Array:
    """Values less the site's own normal; NaN where it lacks more than half of the base years."""
    anomalies = np.full(len(observations.values), np.nan)
    in_base, site_count = _in_base(observations, base), len(observations.sites)
    needed = (base[1] - base[0] + 2) // 2
    for steps in _slots(observations, observations.counts > 0):
        entries = _entries(observations, steps[in_base[steps]])
        sites = observations.site_index[entries]
        counts = np.bincount(sites, minlength=site_count)
        sums = np.bincount(sites, observations.values[entries], minlength=site_count)
        normals = np.where(counts >= needed, sums / np.maximum(counts, 1), np.nan)
        entries = _entries(observations, steps)
        anomalies[entries] = (
            observations.values[entries] - normals[observations.site_index[entries]]
        )
    return anomalies


def fitted_anomalies(
    observations: Observations,
    weights: Array,
    scale: float,
    solved: Array,
    base: Years,
    jobs: int | None = 1,
) -> Array:
    """Values less offsets, in the joint fit value = offset[site, slot] + G[step].

    G is the weighted mean of the anomalies, and averages zero over the base. A step that no chain
    of shared sites links to the base has no level of its own, and gets NaN.
    """
    anomalies = np.full(len(observations.values), np.nan)
    in_base = _in_base(observations, base)

    def fit_slot(_: None, steps: Array) -> None:
        steps = _linked(observations, steps, in_base)
        if len(steps) == 0:
            return
        entries = _entries(observations, steps)
        present = _by_step(observations, steps, entries)
        in_space = sparse.csr_array(
            (weights[entries] / scale, present.indices, present.indptr), shape=present.shape
        )
        anomalies[entries] = _fit(observations.values[entries], present, in_space, in_base[steps])

    slots = list(_slots(observations, solved))
    # Each slot in progress holds several copies of its entries, so few run at once.
    list(map_tasks(fit_slot, None, slots, label="Offsets", jobs=min(count_jobs(jobs), 2)))
    return anomalies


def _fit(
    values: Array, present: sparse.csr_array, in_space: sparse.csr_array, base: Array
) -> Array:
    sites, steps = present.indices, present.shape[0]
    # Time is averaged with equal weights, because spatial weights can be zero or negative.
    share = 1 / np.maximum(np.bincount(sites, minlength=present.shape[1]), 1)
    by_site = present.T
    centred = values - (share * np.bincount(sites, values, minlength=len(share)))[sites]
    first_guess = np.add.reduceat(in_space.data * centred, present.indptr[:-1])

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
            "overlap. Use --anomalies baseline, or --anomalies none if the values are anomalies."
        )
    offsets_of_series = share * (by_site @ series)
    drift = (first_guess + in_space @ offsets_of_series)[base].mean()
    weight_sum = in_space.sum(axis=1)[base].mean()
    return (
        centred + offsets_of_series[sites] - (drift / weight_sum if abs(weight_sum) > 1e-6 else 0)
    )


def _linked(observations: Observations, steps: Array, in_base: Array) -> Array:
    """The steps in the group, joined by shared sites, that has the most base steps."""
    if not in_base[steps].any():
        return steps[:0]
    # Each site links a step to the last one in which it reported.
    last_step = np.full(len(observations.sites), -1)
    earlier = []
    for number, step in enumerate(steps):
        sites = observations.site_index[observations.entries(step)]
        earlier.append(np.flatnonzero(np.bincount(last_step[sites] + 1)[1:]))
        last_step[sites] = number
    starts = np.cumsum([0, *map(len, earlier)])
    links = sparse.csr_matrix(
        (np.ones(starts[-1]), np.concatenate(earlier), starts), shape=(len(steps), len(steps))
    )
    group = csgraph.connected_components(links, directed=False)[1]
    return steps[group == np.bincount(group[in_base[steps]]).argmax()]


def _by_step(observations: Observations, steps: Array, entries: Array) -> sparse.csr_array:
    starts = np.cumsum([0, *observations.counts[steps]], dtype=np.int32)
    return sparse.csr_array(
        (np.ones(len(entries)), observations.site_index[entries], starts),
        shape=(len(steps), len(observations.sites)),
    )


def _slots(observations: Observations, usable: Array) -> Iterator[Array]:
    slots = calendar.calendar_slots(observations.times, observations.cadence)
    return (np.flatnonzero(usable & (slots == slot)) for slot in np.unique(slots[usable]))


def _entries(observations: Observations, steps: Array) -> Array:
    starts = observations.starts
    return np.concatenate([np.arange(0), *(np.arange(starts[k], starts[k + 1]) for k in steps)])


def _in_base(observations: Observations, base: Years) -> Array:
    return (base[0] <= observations.years) & (observations.years <= base[1])
