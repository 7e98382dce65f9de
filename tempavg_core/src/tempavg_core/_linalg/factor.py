"""Direct solution, by the cheapest factorisation that the matrix allows."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy import linalg, sparse

from .._memo import Remembers
from .._types import Array, Matrix, as_dense
from .singular import Singular as Singular

if TYPE_CHECKING:
    from .cholesky import SparseCholesky

# Past this condition number, after scaling to a unit diagonal, no digit can be trusted.
_LEAST_RECIPROCAL_CONDITION = 1e-13
_KEPT_ANALYSES = 4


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
    factor = _analysis(matrix).factor(matrix)
    if not (factor.pivots / diagonal).min() > 100 * _LEAST_RECIPROCAL_CONDITION:
        raise Singular
    return factor.solve


def _analysis(matrix: sparse.csr_array) -> "SparseCholesky":
    """The analysis of exactly this pattern, so that rounding never depends on earlier steps."""
    from .cholesky import SparseCholesky

    # Sums of random tags name each row's columns, whatever order they are stored in.
    tags = np.random.default_rng(0).integers(2**64, size=matrix.shape[0], dtype=np.uint64)
    name = np.add.reduceat(tags[matrix.indices], matrix.indptr[:-1]).tobytes()
    return _store(name).once("analysis", lambda: SparseCholesky(matrix))


@functools.lru_cache(_KEPT_ANALYSES)
def _store(pattern_name: bytes) -> Remembers:
    return Remembers()
