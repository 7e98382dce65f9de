"""A fill-reducing order by nested dissection (George 1973).

Separators are level sets of the graph distance from a far vertex, or of the difference of two such
distances. On meshes the fill is within a few per cent of that from METIS.
"""

import numpy as np
from scipy import sparse

from .._compiling import compiled
from .._types import Array

_LANDMARKS = 4
_LEAF = 24


def nested_dissection(graph: sparse.csr_array) -> Array:
    """The vertices of a symmetric graph, each separator after the parts that it separates."""
    # A row that touches much of the matrix, such as a grand mean's, would join every part.
    is_dense = np.diff(graph.indptr) > max(100, 10 * np.sqrt(graph.shape[0]))
    order = np.flatnonzero(~is_dense)
    part = np.where(is_dense, -1, 0)
    distance = np.zeros((_LANDMARKS + 1, len(part)), dtype=np.int64)
    _dissect(graph.indptr.astype(np.int64), graph.indices.astype(np.int32), order, part, distance)
    return np.concatenate([order, np.flatnonzero(is_dense)])


@compiled
def _dissect(starts: Array, neighbours: Array, order: Array, part: Array, distance: Array) -> None:
    """Reorder in place. A part is a run of `order`; its vertices carry the run's first place."""
    queue = np.empty(len(part), np.int64)
    side = np.empty(len(part), np.int64)
    waiting = [(0, len(order))]
    while waiting:
        first, stop = waiting.pop()
        size = stop - first
        members = order[first:stop]
        if size <= _LEAF:
            continue
        for v in members:
            distance[0, v] = -1
        reached = 0
        pieces = [0]
        for v in members:
            if distance[0, v] < 0:
                reached += _search(starts, neighbours, part, v, distance[0], queue[reached:])
                pieces.append(reached)
        if len(pieces) == 2:
            _measure(starts, neighbours, part, members, distance, queue)
            if not _cut(starts, neighbours, part, members, distance, side):
                continue
            reached = 0
            pieces = [0]
            for group in range(3):
                for v in members:
                    if side[v] == group:
                        queue[reached] = v
                        part[v] = -1
                        reached += 1
                if group < 2:
                    pieces.append(reached)
        for k in range(size):
            members[k] = queue[k]
        for k in range(len(pieces) - 1):
            waiting.append((first + pieces[k], first + pieces[k + 1]))
            for v in members[pieces[k] : pieces[k + 1]]:
                part[v] = first + pieces[k]


@compiled(inner=True)
def _search(
    starts: Array, neighbours: Array, part: Array, source: int, distance: Array, queue: Array
) -> int:
    """Breadth-first distances within the source's part, where they are still negative."""
    queue[0] = source
    distance[source] = 0
    done = 0
    reached = 1
    while done < reached:
        v = queue[done]
        done += 1
        for p in range(starts[v], starts[v + 1]):
            u = neighbours[p]
            if distance[u] < 0 and part[u] == part[v]:
                queue[reached] = u
                distance[u] = distance[v] + 1
                reached += 1
    return reached


@compiled(inner=True)
def _measure(
    starts: Array, neighbours: Array, part: Array, members: Array, distance: Array, queue: Array
) -> None:
    """Distances from landmarks, each as far as it can be from those before it."""
    source = queue[len(members) - 1]
    for k in range(_LANDMARKS):
        for v in members:
            distance[k, v] = -1
        _search(starts, neighbours, part, source, distance[k], queue)
        farthest = -1
        for v in members:
            nearest = distance[0, v]
            for other in range(1, k + 1):
                nearest = min(nearest, distance[other, v])
            if nearest > farthest:
                source = v
                farthest = nearest


@compiled(inner=True)
def _cut(
    starts: Array, neighbours: Array, part: Array, members: Array, distance: Array, side: Array
) -> bool:
    """Mark the best cut: 0 and 1 for its sides, 2 for the separator. False if there is none."""
    size = len(members)
    best = np.inf
    level = np.empty(size, np.int64)
    top = np.empty(size, np.int64)
    for a in range(_LANDMARKS):
        # The last row of `distance` is zero, which gives the distance from one landmark.
        for b in range(a + 1, _LANDMARKS + 1):
            at_level = np.zeros(2 * size, np.int64)
            at_top = np.zeros(2 * size, np.int64)
            for k in range(size):
                v = members[k]
                highest = level[k] = size + distance[a, v] - distance[b, v]
                for p in range(starts[v], starts[v + 1]):
                    u = neighbours[p]
                    if part[u] == part[v]:
                        highest = max(highest, size + distance[a, u] - distance[b, u])
                top[k] = highest
                at_level[level[k]] += 1
                at_top[highest] += 1
            below = 0
            inside = 0
            chosen = -1
            for t in range(2 * size):
                below += at_level[t]
                inside += at_top[t]
                if inside > 0 and below < size:
                    cost = (below - inside) / (inside * (size - below))
                    if cost < best:
                        best = cost
                        chosen = t
            if chosen >= 0:
                for k in range(size):
                    side[members[k]] = 0 if top[k] <= chosen else 1 if level[k] > chosen else 2
    return best < np.inf
