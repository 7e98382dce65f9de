"""The numerical work on the panels of a sparse Cholesky factor.

A panel is the block [L₁₁; L₂₁] of `width` columns, with `below` rows in L₂₁. Indices in the
innermost loops are unsigned, which spares numba a test for negative ones.
"""

import numpy as np

from .._compiling import compiled
from .._types import Array
from .blas import Constants, dgemm, dpotrf, dpotri, dsymm, dsyrk, dtrsm
from .symbolic import Panels


@compiled
def locate(panels: Panels, order: Array, starts: Array, columns: Array, places: Array) -> bool:
    """Where each entry of a CSR matrix lies among the values; False if one has no place.

    Entries that the reordering puts on the other side of the diagonal get -1.
    """
    rank = np.empty(len(order), np.int64)
    local = np.zeros(len(order), np.int64)
    for j in range(len(order)):
        rank[order[j]] = j
    for s in range(len(panels.columns) - 1):
        rows = panels.rows[panels.row_starts[s] : panels.row_starts[s + 1]]
        for k in range(len(rows)):
            local[rows[k]] = k
        for j in range(panels.columns[s], panels.columns[s + 1]):
            top = panels.value_starts[s] + (j - panels.columns[s]) * len(rows)
            for p in range(starts[order[j]], starts[order[j] + 1]):
                i = rank[columns[p]]
                if i < j:
                    places[p] = -1
                elif local[i] < len(rows) and rows[local[i]] == i:
                    places[p] = top + local[i]
                else:
                    return False
    return True


@compiled(inner=True)
def _exchange(
    panels: Panels, rows: Array, values: Array, block: Array, local: Array, gather: np.bool_
) -> None:
    """Subtract the lower triangle of `block` from the entries rows × rows, or gather it.

    `gather` is a NumPy bool because numba would compile once for each literal.
    """
    count = len(rows)
    target = -1
    height = 0
    for j in range(count):
        if panels.panel_of[rows[j]] != target:
            target = panels.panel_of[rows[j]]
            first = p = panels.row_starts[target]
            height = panels.row_starts[target + 1] - first
            for i in range(j, count):
                while panels.rows[np.uint64(p)] != rows[np.uint64(i)]:
                    p += 1
                local[i] = p - first
        column = values[panels.value_starts[target] + (rows[j] - panels.columns[target]) * height :]
        part = block[j * count + j : (j + 1) * count]
        places = local[j:count]
        if gather:
            for i in range(count - j):
                part[i] = column[places[i]]
        else:
            for i in range(count - j):
                column[places[i]] -= part[i]


@compiled(inner=True)
def _shape(panels: Panels, s: int, sizes: Array) -> tuple[Array, np.intp, np.intp, np.intp]:
    """The rows of L₂₁, and the addresses of the panel's width, height and rows below."""
    width = panels.columns[s + 1] - panels.columns[s]
    rows = panels.rows[panels.row_starts[s] + width : panels.row_starts[s + 1]]
    sizes[0] = width
    sizes[1] = width + len(rows)
    sizes[2] = len(rows)
    address = np.intp(sizes.ctypes.data)
    return rows, address, address + 4, address + 8


@compiled
def factor(panels: Panels, values: Array, block: Array, sizes: Array, c: Constants) -> bool:
    """Overwrite A with L, panel by panel; False if A is not positive definite."""
    local = np.empty(len(panels.panel_of), np.uint64)
    work = np.intp(block.ctypes.data)
    for s in range(len(panels.columns) - 1):
        rows, width, height, below = _shape(panels, s, sizes)
        l11 = np.intp(values.ctypes.data) + 8 * panels.value_starts[s]
        l21 = l11 + 8 * sizes[0]
        dpotrf(c.lower, width, l11, height, below + 4)
        if sizes[3] != 0:
            return False
        if len(rows):
            dtrsm(c.right, c.lower, c.transposed, c.plain, below, width,
                  c.one, l11, height, l21, height)  # fmt: skip
            dsyrk(c.lower, c.plain, below, width, c.one, l21, height, c.zero, work, below)
            _exchange(panels, rows, values, block, local, np.bool_(False))
    return True


@compiled
def invert(
    panels: Panels, values: Array, block: Array, spare: Array, sizes: Array, c: Constants
) -> None:
    """Overwrite L with the entries of Z = A⁻¹ in its pattern, by Takahashi's recursions.

    From the last panel back, with Y = L₂₁ L₁₁⁻¹: Z₂₁ = -Z₂₂ Y and Z₁₁ = (L₁₁ L₁₁ᵀ)⁻¹ - Yᵀ Z₂₁.
    """
    local = np.empty(len(panels.panel_of), np.uint64)
    z22 = np.intp(block.ctypes.data)
    y = np.intp(spare.ctypes.data)
    for s in range(len(panels.columns) - 2, -1, -1):
        rows, width, height, below = _shape(panels, s, sizes)
        z11 = np.intp(values.ctypes.data) + 8 * panels.value_starts[s]
        z21 = z11 + 8 * sizes[0]
        y21 = y + 8 * sizes[0]
        if len(rows):
            panel = values[panels.value_starts[s] : panels.value_starts[s + 1]]
            for k in range(len(panel)):
                spare[k] = panel[k]
            dtrsm(c.right, c.lower, c.plain, c.plain, below, width, c.one, y, height, y21, height)
            _exchange(panels, rows, values, block, local, np.bool_(True))
            dsymm(c.left, c.lower, below, width,
                  c.minus_one, z22, below, y21, height, c.zero, z21, height)  # fmt: skip
        dpotri(c.lower, width, z11, height, below + 4)
        if len(rows):
            dgemm(c.transposed, c.plain, width, width, below,
                  c.minus_one, y21, height, z21, height, c.one, z11, height)  # fmt: skip


@compiled
def substitute(
    panels: Panels, values: Array, x: Array, block: Array, sizes: Array, c: Constants, back: bool
) -> None:
    """Overwrite X with L⁻¹ X, or with L⁻ᵀ X. To BLAS, X's rows are columns."""
    last = len(panels.columns) - 2
    work = np.intp(block.ctypes.data)
    sizes[3] = x.shape[1]
    for step in range(last + 1):
        s = last - step if back else step
        rows, width, height, below = _shape(panels, s, sizes)
        many = below + 4
        l11 = np.intp(values.ctypes.data) + 8 * panels.value_starts[s]
        l21 = l11 + 8 * sizes[0]
        x1 = np.intp(x.ctypes.data) + 8 * panels.columns[s] * x.shape[1]
        if back:
            for i in range(len(rows)):
                source = x[rows[i]]
                copy = block[i]
                for k in range(len(source)):
                    copy[k] = source[k]
            dgemm(c.plain, c.plain, many, width, below,
                  c.minus_one, work, many, l21, height, c.one, x1, many)  # fmt: skip
            dtrsm(c.right, c.lower, c.plain, c.plain, many, width, c.one, l11, height, x1, many)
        else:
            dtrsm(c.right, c.lower, c.transposed, c.plain, many, width,
                  c.one, l11, height, x1, many)  # fmt: skip
            dgemm(c.plain, c.transposed, many, below, width,
                  c.one, x1, many, l21, height, c.zero, work, many)  # fmt: skip
            for i in range(len(rows)):
                target = x[rows[i]]
                change = block[i]
                for k in range(len(target)):
                    target[k] -= change[k]


@compiled(fastmath={"reassoc", "contract"})
def substitute_vector(panels: Panels, values: Array, x: Array, back: bool) -> None:
    """As `substitute` for one vector, where BLAS would spend its time on copying the panels."""
    last = len(panels.columns) - 2
    near = np.empty(len(x))
    for step in range(last + 1):
        s = last - step if back else step
        rows = panels.rows[panels.row_starts[s] : panels.row_starts[s + 1]]
        width = panels.columns[s + 1] - panels.columns[s]
        height = len(rows)
        for i in range(height):
            near[i] = x[rows[i]]
        for count in range(width):
            j = width - 1 - count if back else count
            pivot = panels.value_starts[s] + j * (height + 1)
            column = values[pivot + 1 : pivot + height - j]
            later = near[j + 1 : height]
            known = near[j]
            if back:
                for i in range(len(column)):
                    known -= column[i] * later[i]
            near[j] = known = known / values[pivot]
            if not back:
                for i in range(len(column)):
                    later[i] -= column[i] * known
        for i in range(width if back else height):
            x[rows[i]] = near[i]
