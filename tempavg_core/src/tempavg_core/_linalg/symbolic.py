"""Where a Cholesky factor has entries, as dense panels of columns (supernodes)."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._compiling import compiled
from .._types import Array
from .ordering import nested_dissection

# Panels may hold this share of zeros, and tiny ones any share: wider panels suit BLAS.
_ZEROS = 0.1
_NARROW = 6


class Panels(NamedTuple):
    """Panel s holds columns ``columns[s]:columns[s + 1]`` of L, in the reordered numbering.

    Its rows are ``rows[row_starts[s]:row_starts[s + 1]]``, ascending, its own columns first. Its
    values start at ``value_starts[s]`` and run down each column in turn.
    """

    columns: Array
    row_starts: Array
    rows: Array
    value_starts: Array
    panel_of: Array


def analyse(pattern: sparse.csr_array) -> tuple[Array, Panels]:
    """The order of elimination and the layout of the factor, for the pattern's stored entries."""
    ones = sparse.csr_array((np.ones(pattern.nnz), pattern.indices, pattern.indptr), pattern.shape)
    graph = sparse.csr_array(ones + ones.T)
    graph.sort_indices()
    order = nested_dissection(graph)
    parent, _ = _elimination_tree(*_lower_rows(graph, order))
    order = order[_postorder(parent)]
    lower = _lower_rows(graph, order)
    parent, counts = _elimination_tree(*lower)

    columns = np.append(np.flatnonzero(_opens_panel(parent, counts)), len(order))
    widths = np.diff(columns)
    last = columns[1:] - 1
    heights = widths + counts[last] - 1
    panel_of = np.repeat(np.arange(len(widths)), widths)
    row_starts = np.append(0, np.cumsum(heights))
    rows = _panel_rows(*lower, panel_of, panel_of[parent[last]], row_starts)
    value_starts = np.append(0, np.cumsum(heights * widths))
    return order, Panels(columns, row_starts, rows, value_starts, panel_of)


def _lower_rows(graph: sparse.csr_array, order: Array) -> tuple[Array, Array]:
    lower = sparse.csr_array(sparse.tril(graph[order][:, order], -1))
    return lower.indptr.astype(np.int64), lower.indices.astype(np.int64)


@compiled
def _elimination_tree(starts: Array, columns: Array) -> tuple[Array, Array]:
    """Each column's parent (-1 for a root) and number of entries, by walking each row's subtree."""
    size = len(starts) - 1
    parent = np.empty(size, np.int64)
    counts = np.empty(size, np.int64)
    seen = np.empty(size, np.int64)
    for row in range(size):
        parent[row] = -1
        counts[row] = 1
        seen[row] = row
        for j in columns[starts[row] : starts[row + 1]]:
            while seen[j] != row:
                if parent[j] < 0:
                    parent[j] = row
                seen[j] = row
                counts[j] += 1
                j = parent[j]
    return parent, counts


@compiled
def _postorder(parent: Array) -> Array:
    """An order in which every subtree is one run that ends with its root."""
    size = len(parent)
    below = np.zeros(size, np.int64)
    free = np.empty(size + 1, np.int64)
    for j in range(size):
        if parent[j] >= 0:
            below[parent[j]] += below[j] + 1
    order = np.empty(size, np.int64)
    free[-1] = size - 1
    for j in range(size - 1, -1, -1):
        place = free[parent[j]]
        order[place] = j
        free[j] = place - 1
        free[parent[j]] -= below[j] + 1
    return order


@compiled
def _opens_panel(parent: Array, counts: Array) -> Array:
    opens = np.zeros(len(parent), np.int64)
    width = zeros = 0
    for j in range(len(parent)):
        zeros += width * (counts[j] - counts[j - 1] + 1)
        is_cheap = width < _NARROW or zeros <= _ZEROS * width * (counts[j] + width / 2)
        if j == 0 or parent[j - 1] != j or not is_cheap:
            opens[j] = 1
            width = 0
            zeros = 0
        width += 1
    return opens


@compiled
def _panel_rows(
    starts: Array, columns: Array, panel_of: Array, parent: Array, row_starts: Array
) -> Array:
    rows = np.empty(row_starts[-1], np.int64)
    filled = row_starts.copy()
    for row in range(len(panel_of)):
        rows[filled[panel_of[row]]] = row
        filled[panel_of[row]] += 1
        for j in columns[starts[row] : starts[row + 1]]:
            s = panel_of[j]
            while rows[filled[s] - 1] != row:
                rows[filled[s]] = row
                filled[s] += 1
                s = parent[s]
    return rows
