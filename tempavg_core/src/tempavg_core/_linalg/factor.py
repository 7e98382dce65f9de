"""Direct solution, by the cheapest factorisation that the matrix allows."""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse

from .._types import Array, Matrix, as_dense

# Past this condition number, after scaling to a unit diagonal, no digit can be trusted.
_LEAST_RECIPROCAL_CONDITION = 1e-13


class Singular(ArithmeticError):
    """The matrix is not positive definite to working precision."""


def factorise(matrix: Matrix) -> Callable[[Array], Array]:
    """b ↦ A⁻¹ b for a symmetric positive definite A."""
    diagonal = matrix.diagonal()
    if not np.all(diagonal > 0):
        raise Singular
    if isinstance(matrix, np.ndarray):
        return _dense(matrix, diagonal)
    if matrix.nnz == len(diagonal):
        return lambda right: right / diagonal
    return _dense(as_dense(matrix), diagonal) if len(diagonal) < 400 else _sparse(matrix, diagonal)


def _dense(matrix: Array, diagonal: Array) -> Callable[[Array], Array]:
    scale = diagonal**-0.5
    scaled = scale[:, None] * matrix * scale
    norm = np.abs(scaled).sum(axis=0).max()
    factor, failed = linalg.lapack.dpotrf(scaled.T, overwrite_a=True)
    if failed or not linalg.lapack.dpocon(factor, norm)[0] > _LEAST_RECIPROCAL_CONDITION:
        raise Singular
    return lambda right: scale * linalg.lapack.dpotrs(factor, scale * right)[0]


def _sparse(matrix: sparse.csr_array, diagonal: Array) -> Callable[[Array], Array]:
    from scipy.sparse.linalg import splu

    scale = sparse.diags_array(diagonal**-0.5)
    try:
        factor = splu(
            sparse.csc_array(scale @ matrix @ scale),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )
    except RuntimeError:
        raise Singular from None
    if not factor.U.diagonal().min() > 100 * _LEAST_RECIPROCAL_CONDITION:
        raise Singular
    return lambda right: scale @ factor.solve(scale @ right)
