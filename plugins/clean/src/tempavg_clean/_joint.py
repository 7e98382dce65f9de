"""The sizes of all stations' steps together, by least squares on neighbours' differences.

Each segment of each record has a level, and the climate cancels in the difference between two
neighbours. This is the joint model of Caussinus and Mestre (2004), made local. Its normal matrix is
the Laplacian of a graph in which segments are joined where they overlap.
"""

import attrs
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

import tempavg_analysis as analysis
import tempavg_core as ta

from ._neighbours import Neighbours, predictions
from ._records import Records, compiled, for_stations
from ._search import Steps

# A step that all neighbours make at once cannot be seen, so "one went up" ties with "the rest went
# down". A prior settles it, which is the tighter, the smaller a step seemed. It also shrinks real
# steps, so it is weak unless the station leans on a few neighbours, where such ties arise.
_PRIOR = 12.0
#: The weight that holds the levels before and after a spell together: to within 0.01 °C.
_TIE = 1e4


@attrs.frozen(eq=False)
class _Segments:
    """Station i has the segments ``starts[i]:starts[i + 1]``, and segment k ends at ``ends[k]``."""

    corrected: Records
    neighbours: dict[int, Neighbours]
    steps: dict[int, Steps]
    starts: ta.Array
    ends: ta.Array


def fit_together(
    corrected: Records,
    neighbours: dict[int, Neighbours],
    steps: dict[int, Steps],
    execution: analysis.Execution,
) -> dict[int, Steps]:
    """The steps with their best sizes, given the anomalies `corrected` by their present sizes."""
    stations = np.array(sorted(steps), int)
    found = [steps[station] for station in stations]
    counts = np.zeros(len(corrected.sites), int)
    counts[stations] = [len(one.at) for one in found]
    if not counts.any():
        return steps
    size, sd = np.hstack([[one.size, one.sd] for one in found])
    starts = np.r_[0, np.cumsum(counts + 1)]
    # The segment before each step. The others are the last of their records.
    before = np.delete(np.arange(starts[-1]), starts[1:] - 1)
    ends = np.full(starts[-1], len(corrected.times))
    ends[before] = np.concatenate([one.at for one in found])

    shared = _Segments(corrected, neighbours, steps, starts, ends)
    tasks = for_stations(_overlaps, shared, stations, "Fitting steps", execution)
    overlaps = [columns for _, columns in tasks]
    leaning = np.repeat([neighbours[i].weights[0] for i in stations], counts[stations])
    prior = _PRIOR * leaning**2 / (size**2 + sd**2)
    priors = [before, before + 1, prior, prior * size]
    back = np.flatnonzero(np.concatenate([one.returns for one in found]))
    net = size[back - 1] + size[back]
    ties = [before[back] - 1, before[back] + 1, np.full(len(back), _TIE), _TIE * net]
    a, b, weight, total = np.hstack([*overlaps, priors, ties])
    levels = _levels(a.astype(np.int32), b.astype(np.int32), weight, total, starts[-1])
    return {
        site: _moved(one, levels[starts[site] : starts[site + 1]]) for site, one in steps.items()
    }


def _moved(steps: Steps, levels: ta.Array) -> Steps:
    """The steps after their segments move by `levels`. A return undoes its spell exactly."""
    size = steps.size + np.diff(levels)
    return attrs.evolve(steps, size=np.where(steps.returns, -np.roll(size, 1), size))


def _levels(a: ta.Array, b: ta.Array, weight: ta.Array, total: ta.Array, count: int) -> ta.Array:
    """The x that minimises Σ weight (x[a] − x[b] − total / weight)², up to a constant."""
    graph = sparse.csr_array((weight, (a, b)), shape=(count, count))
    graph += graph.T
    diagonal = graph.sum(axis=1) + 1e-6
    right = np.bincount(a, total, count) - np.bincount(b, total, count)
    laplacian = sparse.diags_array(diagonal) - graph
    jacobi = sparse.diags_array(1 / diagonal)
    levels, failed = cg(laplacian, right, rtol=1e-5, M=jacobi)
    if failed:
        raise ta.TempavgError("The joint fit of the steps did not converge.")
    return levels


def _overlaps(segments: _Segments, station: int) -> ta.Array:
    records = segments.corrected
    neighbours = segments.neighbours[station]
    predicted, excess = predictions(records, station, neighbours.rows, by_month=True)
    span = records.span(station)
    return _sum_overlaps(
        records.row(station) - predicted + excess[:, None],
        neighbours.weights,
        segments.steps[station].precision[records.month[span]],
        segments.starts[station],
        segments.starts[neighbours.rows],
        segments.ends,
        span.start,
    )


@compiled
def _sum_overlaps(
    differences: ta.Array,
    weights: ta.Array,
    precision: ta.Array,
    own: int,
    others: ta.Array,
    ends: ta.Array,
    first: int,
) -> ta.Array:
    """A column for each pair of segments that overlap: both, the weight, and the weighted sum."""
    found = []
    for k in range(len(others)):
        a = own
        b = others[k]
        start = 0
        while start < len(precision):
            stop = min(min(ends[a], ends[b]) - first, len(precision))
            weight = total = 0.0
            for t in range(start, stop):
                if not np.isnan(differences[k, t]):
                    weight = weight + precision[t]
                    total = total + precision[t] * differences[k, t]
            if weight > 0:
                found.append((float(a), float(b), weights[k] * weight, weights[k] * total))
            a = a + (ends[a] - first == stop)
            b = b + (ends[b] - first == stop)
            start = max(start, stop)
    columns = np.empty((4, len(found)))
    for k in range(len(found)):
        columns[0, k], columns[1, k], columns[2, k], columns[3, k] = found[k]
    return columns
