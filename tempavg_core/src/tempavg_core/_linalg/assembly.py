"""The sparse normal matrix Hᵀ K H + R."""

import numpy as np
from scipy import sparse

from .._compiling import compiled
from .._types import Array

Rows = tuple[Array, Array, Array]


def assemble(
    design: sparse.csr_array, weights: Array, penalty: sparse.csr_array
) -> sparse.csr_array:
    """Form the sparse normal matrix of a penalised least-squares fit.

    Parameters
    ----------
    design, weights, penalty
        H, the diagonal of K, and R.

    Returns
    -------
    csr_array
        Hᵀ K H + R. It keeps R's stored zeros, so its pattern seldom changes with the network.
    """
    widths = np.diff(design.indptr).astype(np.int64)
    capacity = penalty.nnz + min(int(widths @ widths), design.shape[1] ** 2)
    if capacity >= 2**26:
        return sparse.csr_array(design.T @ (sparse.diags_array(weights) @ design) + penalty)
    starts, columns, values = _gustavson(
        _rows(design), _rows(design.tocsc()), np.array(weights), _rows(penalty), capacity
    )
    entries = values[: starts[-1]].copy(), columns[: starts[-1]].astype(np.int32), starts
    return sparse.csr_array(entries, shape=penalty.shape)


def _rows(matrix: sparse.csr_array | sparse.csc_array) -> Rows:
    """The arrays in the one form that is compiled. Unsigned, they need no test for negatives."""
    starts, columns = (np.require(a, np.int32, ["C", "W"]) for a in (matrix.indptr, matrix.indices))
    return (
        starts.view(np.uint32),
        columns.view(np.uint32),
        np.require(matrix.data, float, ["C", "W"]),
    )


@compiled
def _gustavson(
    design: Rows, transposed: Rows, weights: Array, penalty: Rows, capacity: int
) -> Rows:
    """Each row is summed in a dense vector, after Gustavson (1978)."""
    size = len(penalty[0]) - 1
    starts = np.zeros(size + 1, np.int32)
    columns = np.empty(capacity + 1, np.uint32)
    values = np.empty(capacity)
    sums = np.zeros(size)
    last_row = np.full(size, -1)
    design_starts, design_columns, design_values = design
    site_starts, sites, site_values = transposed
    penalty_starts, penalty_columns, penalty_values = penalty
    count = np.uint64(0)
    for row in range(size):
        for k in range(penalty_starts[row], penalty_starts[row + 1]):
            column = penalty_columns[k]
            sums[column] += penalty_values[k]
            # Written in any case and kept if new, since a branch here is hard to predict.
            is_new = last_row[column] != row
            last_row[column] = row
            columns[count] = column
            count += np.uint64(is_new)
        for entry in range(site_starts[row], site_starts[row + 1]):
            site = sites[entry]
            factor = weights[site] * site_values[entry]
            for k in range(design_starts[site], design_starts[site + 1]):
                column = design_columns[k]
                sums[column] += factor * design_values[k]
                is_new = last_row[column] != row
                last_row[column] = row
                columns[count] = column
                count += np.uint64(is_new)
        for k in range(np.uint64(starts[row]), count):
            values[k] = sums[columns[k]]
            sums[columns[k]] = 0.0
        starts[row + 1] = count
    return starts, columns, values
