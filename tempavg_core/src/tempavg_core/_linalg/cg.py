"""Conjugate gradients, preconditioned by symmetric Gauss-Seidel sweeps.

With a unit diagonal, A = L + I + Lᵀ. The iteration runs on (I + L)⁻¹ A (I + Lᵀ)⁻¹, which by
Eisenstat's (1981) rearrangement costs no more to apply than A itself.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from .._compiling import compiled
from .._types import Array, Matrix

Triangle = tuple[Array, Array, Array]

_compiled = compiled(fastmath={"reassoc", "contract"})


def conjugate_gradients(
    matrix: Matrix, tolerance: float, max_iterations: int
) -> Callable[[Array], Array | None]:
    """b ↦ A⁻¹ b, or None if the tolerance is not reached. The diagonal must be positive."""
    matrix = sparse.csr_array(matrix)
    scale = matrix.diagonal() ** -0.5
    entries = matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data.copy()
    lower = _triangle(*entries, scale, -1)
    upper = _triangle(*entries, scale, 1)

    def solve(right: Array) -> Array | None:
        answer = scale * _iterate(lower, upper, scale * right, tolerance, max_iterations)
        # The running residual drifts from the true one when the matrix is singular.
        misfit = np.linalg.norm(scale * (right - matrix @ answer))
        return (
            answer if misfit <= max(100 * tolerance, 1e-9) * np.linalg.norm(scale * right) else None
        )

    return solve


@_compiled
def _triangle(starts: Array, columns: Array, values: Array, scale: Array, side: int) -> Triangle:
    """The scaled entries below (`side` -1) or above (1) the diagonal."""
    kept_starts = np.zeros(len(starts), np.int64)
    kept_columns = np.empty(len(columns), np.uint32)
    kept_values = np.empty(len(columns))
    count = 0
    for row in range(len(scale)):
        for k in range(starts[row], starts[row + 1]):
            kept_columns[count] = columns[k]
            kept_values[count] = scale[row] * values[k] * scale[columns[k]]
            count += side * (columns[k] - row) > 0
        kept_starts[row + 1] = count
    return kept_starts, kept_columns, kept_values


@_compiled(inner=True)
def _sweep(triangle: Triangle, x: Array, first: int, step: int) -> None:
    """Replace x by (I + T)⁻¹ x."""
    starts, columns, values = triangle
    for turn in range(len(x)):
        row = np.uint64(first + step * turn)
        total = 0.0
        for k in range(np.uint64(starts[row]), np.uint64(starts[row + np.uint64(1)])):
            total += values[k] * x[columns[k]]
        x[row] -= total


@_compiled(inner=True)
def _dot(a: Array, b: Array) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@_compiled
def _iterate(
    lower: Triangle, upper: Triangle, residual: Array, tolerance: float, max_iterations: int
) -> Array:
    """The answer, or NaN. `residual` starts as the right-hand side and is overwritten."""
    n = len(residual)
    forward = (0, 1)
    backward = (n - 1, -1)
    _sweep(lower, residual, *forward)
    answer = np.zeros(n)
    direction = np.zeros(n)
    swept = np.zeros(n)
    image = np.zeros(n)
    size = previous = _dot(residual, residual)
    goal = tolerance**2 * size
    for _ in range(max_iterations):
        if size <= goal:
            break
        for k in range(n):
            direction[k] = swept[k] = residual[k] + size / previous * direction[k]
        _sweep(upper, swept, *backward)
        for k in range(n):
            image[k] = direction[k] - swept[k]
        _sweep(lower, image, *forward)
        curvature = _dot(direction, swept) + _dot(direction, image)
        if not curvature > 0:
            break
        for k in range(n):
            answer[k] += size / curvature * swept[k]
            residual[k] -= size / curvature * (swept[k] + image[k])
        previous = size
        size = _dot(residual, residual)
    if not size <= goal:
        answer[0] = np.nan
    return answer
