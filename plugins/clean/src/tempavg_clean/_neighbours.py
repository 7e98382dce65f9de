"""The stations that share a station's weather, and what each says that it should have read."""

import attrs
import numpy as np
from scipy.spatial import KDTree

import tempavg_analysis as analysis
import tempavg_core as ta

from ._records import RESOLUTION, Records, compiled, for_stations, spread

REACH_KM = 1500
#: Of the changes from one step to the next, in which a break is only one value.
LEAST_CORRELATION = 0.4
#: The fewest shared changes that make a comparison.
LEAST_OVERLAP = {"day": 60, "week": 26, "month": 18, "year": 10}
_NEAREST = 24
_WANTED = 12
_MOST = 40
_EPOCH_YEARS = 10


@attrs.frozen(eq=False)
class Neighbours:
    """One station's neighbours, best first, with weights that sum to one."""

    rows: ta.Array
    weights: ta.Array


def find_neighbours(anomalies: Records, execution: analysis.Execution) -> dict[int, Neighbours]:
    """For each station, enough of the best neighbours to have a dozen at all times, if it can.

    A neighbour is the better, the less the difference between the two varies from step to step.
    """
    shared = tamed(anomalies), _nearest_in_each_epoch(anomalies)
    return dict(for_stations(_choose, shared, anomalies.stations, "Neighbours", execution))


def tamed(anomalies: Records) -> Records:
    """The anomalies cut off at four standard deviations, so that no wild value sways a moment."""
    result = anomalies.copy()
    for station in result.stations:
        row = result.row(station)
        limit = 4 * spread(row[np.isfinite(row)])
        np.clip(row, -limit, limit, out=row)
    return result


def agreement(records: Records, station: int, others: ta.Array) -> tuple[ta.Array, ...]:
    """Compare a station's changes from step to step with those of each of some others.

    The results are the number of shared changes, their correlation, the ratio of the station's
    standard deviation to the other's, and the variance of the difference between the records.
    """
    count, own, other, cross = _moments(
        records.values, records.starts, records.first, station, np.asarray(others, np.int64)
    )
    own = own + 1e-9
    other = other + 1e-9
    variance = (own + other - 2 * cross) / (2 * np.maximum(count, 1))
    return count, cross / np.sqrt(own * other), np.sqrt(own / other), variance


def predictions(
    records: Records, station: int, neighbours: ta.Array, *, by_month: bool
) -> tuple[ta.Array, ta.Array]:
    """The neighbours' values over a station's span, each moved to the station's mean level.

    That level may be taken for each calendar month. The results are a (neighbour, step) array,
    and the station's mean excess over each neighbour.
    """
    groups = records.month if by_month else np.zeros_like(records.month)
    return _predictions(records.values, records.starts, records.first, station, neighbours, groups)


@compiled
def weighted_mean(predicted: ta.Array, weights: ta.Array) -> tuple[ta.Array, ta.Array, ta.Array]:
    """For each step the mean of the predictions, their number, and their share of the weight."""
    length = predicted.shape[1]
    mean = np.zeros(length)
    count = np.zeros(length)
    share = np.zeros(length)
    for k in range(len(weights)):
        for t in range(length):
            if not np.isnan(predicted[k, t]):
                mean[t] += weights[k] * predicted[k, t]
                count[t] += 1
                share[t] += weights[k]
    for t in range(length):
        mean[t] /= share[t]
    return mean, count, share


def _nearest_in_each_epoch(records: Records) -> dict[int, ta.Array]:
    """Candidates for each station. Its nearest of all may be no use in its early years."""
    length = _EPOCH_YEARS * records.per_year
    reporting: dict[int, list[int]] = {}
    for station in records.stations:
        steps = records.first[station] + np.flatnonzero(np.isfinite(records.row(station)))
        for epoch in np.flatnonzero(np.bincount(steps // length)).tolist():
            reporting.setdefault(epoch, []).append(station)
    found: dict[int, list[ta.Array]] = {station: [] for station in records.stations.tolist()}
    for members in reporting.values():
        xyz = records.sites.xyz[members]
        rows = np.array([*members, -1])
        _, nearest = KDTree(xyz).query(
            xyz, _NEAREST + 1, distance_upper_bound=float(ta.sphere.chord(REACH_KM))
        )
        for station, near in zip(members, rows[nearest], strict=True):
            found[station].append(near)
    return {
        station: np.setdiff1d(np.concatenate([[-1], *lists]), [-1, station])
        for station, lists in found.items()
    }


def _choose(shared: tuple[Records, dict[int, ta.Array]], station: int) -> Neighbours:
    records, candidates = shared
    least_overlap = LEAST_OVERLAP[records.cadence]
    count, correlation, _, variance = agreement(records, station, candidates[station])
    # In a short overlap a correlation must also be more than chance gives.
    least = np.maximum(LEAST_CORRELATION, np.tanh(3.5 / np.sqrt(np.maximum(count, 1))))
    useful = np.flatnonzero((count >= least_overlap) & (correlation >= least))
    useful = useful[np.argsort(variance[useful], kind="stable")]
    rows = candidates[station][useful]
    variance = variance[useful]

    predicted, _ = predictions(records, station, rows, by_month=False)
    reports = np.isfinite(predicted) & np.isfinite(records.row(station))
    is_wanted = reports & (reports.cumsum(axis=0, dtype=np.int16) <= _WANTED)
    chosen = np.flatnonzero(is_wanted.sum(axis=1) >= least_overlap / 2)
    if len(chosen) > _MOST:
        # Those that fill the thinnest times matter more than the next best.
        need = (is_wanted / np.maximum(reports.cumsum(axis=0), 1) ** 2).sum(axis=1)[chosen]
        chosen = np.sort(chosen[np.argsort(-need, kind="stable")[:_MOST]])
    weights = 1 / (variance[chosen] + RESOLUTION**2)
    return Neighbours(rows[chosen], (weights / weights.sum()).astype(np.float32))


@compiled
def _overlap(
    values: ta.Array, starts: ta.Array, first: ta.Array, i: int, j: int
) -> tuple[int, ta.Array, ta.Array]:
    """The first step that two records' spans share, and both records over the shared steps."""
    start = max(first[i], first[j])
    stop = min(first[i] + starts[i + 1] - starts[i], first[j] + starts[j + 1] - starts[j])
    length = max(stop - start, 0)
    a = starts[i] + start - first[i]
    b = starts[j] + start - first[j]
    return start, values[a : a + length], values[b : b + length]


@compiled
def _moments(
    values: ta.Array, starts: ta.Array, first: ta.Array, station: int, others: ta.Array
) -> ta.Array:
    moments = np.zeros((4, len(others)))
    for k in range(len(others)):
        _, own, other = _overlap(values, starts, first, station, others[k])
        count = xx = yy = xy = 0.0
        for t in range(1, len(own)):
            x = own[t] - own[t - 1]
            y = other[t] - other[t - 1]
            if not np.isnan(x + y):
                count = count + 1
                xx = xx + x * x
                yy = yy + y * y
                xy = xy + x * y
        moments[0, k] = count
        moments[1, k] = xx
        moments[2, k] = yy
        moments[3, k] = xy
    return moments


@compiled
def _predictions(
    values: ta.Array,
    starts: ta.Array,
    first: ta.Array,
    station: int,
    neighbours: ta.Array,
    groups: ta.Array,
) -> tuple[ta.Array, ta.Array]:
    shape = len(neighbours), starts[station + 1] - starts[station]
    predicted = np.full(shape, np.nan, np.float32)
    excess = np.zeros(len(neighbours))
    for k in range(len(neighbours)):
        start, own, other = _overlap(values, starts, first, station, neighbours[k])
        group = groups[start:]
        out = predicted[k, start - first[station] :]
        sums = np.zeros(12)
        counts = np.zeros(12)
        for t in range(len(own)):
            if not np.isnan(own[t] - other[t]):
                sums[group[t]] += own[t] - other[t]
                counts[group[t]] += 1
        excess[k] = sums.sum() / counts.sum()
        for g in range(12):
            sums[g] /= counts[g]
        for t in range(len(own)):
            out[t] = other[t] + sums[group[t]]
    return predicted, excess
