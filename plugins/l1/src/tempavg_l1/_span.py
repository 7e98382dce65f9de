"""What a network can see of a basis: independent constraints, and least squares on them."""

import functools
from collections.abc import Callable

import attrs
import numpy as np
from scipy import linalg, sparse

import tempavg_core as ta

from ._design import Design, formed, weighted_gram
from ._program import EXACT_TO, InfeasibleError

_LEAST_RECIPROCAL_CONDITION = 1e-11
_LEAST_SINGULAR_VALUE = 1e-10
_DENSE_FROM = 0.05
_RIDGE = 1e-12


@attrs.frozen(eq=False, slots=False)
class Span:
    """The functions H T, which span what H does at the sites.

    Attributes
    ----------
    design
        H T. Dense columns are independent; sparse ones are only known not to be empty.
    gram
        (H T)ᵀ A (H T), for the sites' areas A.
    unseen
        q ↦ its part that no weights can reach.
    """

    design: Design
    area: ta.Array
    gram: ta.Matrix
    transform: ta.Matrix
    unseen: Callable[[ta.Array], ta.Array]

    def reduce(self, target: ta.Array) -> ta.Array:
        """Tᵀq."""
        out_of_reach = np.abs(self.unseen(target)).sum()
        if out_of_reach > EXACT_TO / 2 * np.abs(target).sum():
            raise InfeasibleError
        return target @ self.transform

    def fit(self, values: ta.Array) -> ta.Array:
        """The coefficients of H T that fit the values best, by area."""
        return self.solve((self.area * values) @ self.design)

    def solve(self, right: ta.Array) -> ta.Array:
        """gram⁻¹ right."""
        return solve_damped(self.gram, self.gram, 0.0, right)

    @functools.cached_property
    def constant(self) -> ta.Array:
        """The coefficients of the function nearest to 1."""
        ones = np.ones(self.design.shape[1])
        return ones if is_partition_of_unity(self.design) else self.fit(np.ones(len(self.area)))


def span_of(design: Design, area: ta.Array) -> Span:
    rows, columns = design.shape
    if sparse.issparse(design):
        design = sparse.csr_array(design)
        is_sparse = design.nnz < _DENSE_FROM * rows * columns
        is_too_large = 32 * rows * columns > ta.limits.DENSE_BYTES
        if is_sparse or is_too_large:
            return _without_empty_columns(design, area)
        design = design.toarray()
    if rows >= columns and _is_well_conditioned(gram := weighted_gram(design, area)):
        return Span(design, area, gram, _identity(columns), np.zeros_like)
    ta.limits.check_dense(rows, 3 * columns, "l1 with functions that the sites hardly tell apart")
    design = formed(design)
    scale = np.abs(design).max(axis=0)
    scale[scale < _LEAST_SINGULAR_VALUE * scale.max()] = scale.max() or 1.0
    left, singular, right = linalg.svd(design / scale, full_matrices=False, lapack_driver="gesvd")
    rank = np.count_nonzero(singular > _LEAST_SINGULAR_VALUE * singular[0])
    left = np.ascontiguousarray(left[:, :rank])
    right = right[:rank]
    return Span(
        left,
        area,
        weighted_gram(left, area),
        right.T / singular[:rank] / scale[:, None],
        lambda target: target - scale * (right.T @ (right @ (target / scale))),
    )


def empty_columns(design: ta.Matrix) -> ta.Array:
    """Which functions are zero, to rounding, at every site."""
    sums = abs(design).sum(axis=0)
    return sums <= 1e-14 * sums.max()


def is_partition_of_unity(design: Design) -> bool:
    def sums_to_one(rows: Design) -> bool:
        return bool(np.abs(rows @ np.ones(design.shape[1]) - 1).max() < 1e-10)

    return sums_to_one(design[:1]) and sums_to_one(design)


def solve_damped(matrix: ta.Matrix, gram: ta.Matrix, damping: float, right: ta.Array) -> ta.Array:
    """Solve with a semi-definite matrix, made definite by a little of the full Gram matrix."""
    if isinstance(matrix, np.ndarray):
        return np.linalg.solve(matrix + damping * gram, right)
    from scipy.sparse.linalg import splu

    damped = matrix + damping * gram + sparse.diags_array(_RIDGE * gram.diagonal())
    options = {"SymmetricMode": True}
    factor = splu(sparse.csc_array(damped), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    return factor.solve(right)


@functools.lru_cache(maxsize=4)
def _identity(size: int) -> sparse.csr_array:
    return sparse.eye_array(size, format="csr")


def _without_empty_columns(design: sparse.csr_array, area: ta.Array) -> Span:
    empty = empty_columns(design)
    selection = sparse.csr_array(sparse.eye_array(len(empty), format="csc")[:, ~empty])
    kept = design @ selection
    return Span(kept, area, weighted_gram(kept, area), selection, lambda target: target[empty])


def _is_well_conditioned(gram: ta.Array) -> bool:
    diagonal = gram.diagonal()
    if not diagonal.min() > _LEAST_SINGULAR_VALUE**2 * diagonal.max():
        return False
    scaled = gram / np.sqrt(np.outer(diagonal, diagonal))
    factor, failed = linalg.lapack.dpotrf(scaled)
    norm = np.abs(scaled).sum(axis=0).max()
    return not failed and linalg.lapack.dpocon(factor, norm)[0] > _LEAST_RECIPROCAL_CONDITION
