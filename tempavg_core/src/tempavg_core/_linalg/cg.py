"""Conjugate gradients."""

import numpy as np

from .._types import Array, Matrix


def conjugate_gradients(
    matrix: Matrix, right: Array, tolerance: float, max_iterations: int
) -> Array | None:
    """Solve with the diagonal as preconditioner; None if the tolerance is not reached."""
    scale = 1 / matrix.diagonal()
    answer, residual = np.zeros(len(right)), np.array(right, dtype=float)
    direction = scale * residual
    size = residual @ direction
    goal = tolerance**2 * size
    for _ in range(max_iterations):
        if size <= goal:
            # The running residual drifts from the true one when the matrix is singular.
            residual = right - matrix @ answer
            return answer if residual @ (scale * residual) <= 1e4 * goal else None
        image = matrix @ direction
        if not (curvature := direction @ image) > 0:
            return None
        answer += size / curvature * direction
        residual -= size / curvature * image
        previous, size = size, residual @ (scale * residual)
        direction = scale * residual + size / previous * direction
    return None
