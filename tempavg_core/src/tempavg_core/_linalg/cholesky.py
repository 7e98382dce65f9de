"""Sparse Cholesky factors that share one symbolic analysis."""

import attrs
import numpy as np
from scipy import sparse

from .. import limits
from .._errors import TempavgError
from .._notes import status
from .._types import Array, Matrix
from . import supernodal
from .blas import CONSTANTS
from .singular import Singular
from .symbolic import analyse

_SLOW_TO_ORDER = 10**7


class SparseCholesky:
    """The analysis of a symmetric pattern, done once for all the matrices that fit in it.

    It orders the rows by nested dissection and lays out the factor. Threads may share it.

    Parameters
    ----------
    pattern
        A square sparse matrix. The diagonal and every stored entry count, even a zero.

    Examples
    --------
    >>> matrix = sparse.csr_array([[4.0, 1, 0], [1, 4, 1], [0, 1, 4]])
    >>> SparseCholesky(matrix).factor(matrix).solve(np.array([5.0, 6, 5])).round(12)
    array([1., 1., 1.])
    """

    def __init__(self, pattern: Matrix) -> None:
        pattern = sparse.csr_array(pattern)
        if pattern.shape[0] != pattern.shape[1]:
            raise ValueError(f"The pattern must be square, not {pattern.shape}.")
        if pattern.nnz > _SLOW_TO_ORDER:
            status(f"Ordering {pattern.shape[0]:,} unknowns for the Cholesky factor.", once=True)
        self._order, self._panels = analyse(pattern)
        self._rank = np.argsort(self._order)
        panels = self._panels
        if 8 * self.entries > limits.FACTOR_BYTES:
            raise TempavgError(
                f"The Cholesky factor for {len(self._order):,} unknowns needs "
                f"{8 * self.entries / 2**30:.1f} GB, over the limit of "
                f"{limits.FACTOR_BYTES / 2**30:.0f} GB. Use a coarser mesh, or solver=pcg."
            )
        heights = np.diff(panels.row_starts)
        self._most_below = int((heights - np.diff(panels.columns)).max(initial=1))
        within = self._rank - panels.columns[panel := panels.panel_of[self._rank]]
        self._diagonal = panels.value_starts[panel] + within * (heights[panel] + 1)
        self._last: tuple[object, Array] = None, self._diagonal

    @property
    def entries(self) -> int:
        """The number of values that each factor stores."""
        return int(self._panels.value_starts[-1])

    def factor(self, matrix: Matrix) -> "CholeskyFactor":
        """Factor a matrix. Raises `Singular` unless it is positive definite.

        Parameters
        ----------
        matrix
            Symmetric, with both triangles stored and no entry outside the pattern.

        Returns
        -------
        CholeskyFactor
            For solving, sampling and entries of the inverse.
        """
        matrix = sparse.csr_array(matrix)
        what = f"The Cholesky factor for {len(self._order):,} unknowns"
        limits.check_memory(8 * (self.entries + self._most_below**2), what, "Use a coarser mesh.")
        # Entries of the other triangle are gathered in a first value, which is dropped.
        values = np.bincount(self._bins(matrix), matrix.data, self.entries + 1)[1:]
        values = values.astype(float, copy=False)
        block = np.empty(self._most_below**2)
        succeeded = supernodal.factor(self._panels, values, block, _sizes(), CONSTANTS)
        if not (succeeded and np.isfinite(values[self._diagonal]).all()):
            raise Singular("The matrix is not positive definite.")
        return CholeskyFactor(self, values)

    def _bins(self, matrix: sparse.csr_array) -> Array:
        """One more than `_places`. Matrices mostly come in runs with the same layout."""
        layout, bins = self._last
        if layout != (now := (matrix.shape, matrix.indptr.tobytes(), matrix.indices.tobytes())):
            self._last = now, (bins := self._places(matrix) + 1)
        return bins

    def _places(self, matrix: sparse.csr_array) -> Array:
        places = np.empty(len(matrix.indices), np.int64)
        structure = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)
        if matrix.shape != (len(self._order),) * 2 or not supernodal.locate(
            self._panels, self._order, *structure, places
        ):
            raise ValueError("The matrix has entries outside the pattern that was analysed.")
        return places


@attrs.frozen(eq=False, repr=False)
class CholeskyFactor:
    """A = Pᵀ L Lᵀ P, from `SparseCholesky.factor`. Threads may share it."""

    _analysis: SparseCholesky
    _values: Array

    @property
    def pivots(self) -> Array:
        """The squared diagonal of L, for each row of A."""
        return self._values[self._analysis._diagonal] ** 2

    @property
    def logdet(self) -> float:
        """log det A."""
        return float(np.log(self.pivots).sum())

    def solve(self, right: Array) -> Array:
        """Solve A x = b.

        Parameters
        ----------
        right
            b: a vector, or a matrix with one in each column.

        Returns
        -------
        Array
            x, in the same shape.
        """
        return self._substitute(right, (False, True))

    def sample(self, normals: Array) -> Array:
        """Draw from N(0, A⁻¹).

        Parameters
        ----------
        normals
            z: a column of standard normal numbers for each draw.

        Returns
        -------
        Array
            Pᵀ L⁻ᵀ P z, in the same shape.
        """
        return self._substitute(normals, (True,))

    def root(self) -> sparse.csr_array:
        """Give the factor as a sparse matrix.

        Returns
        -------
        csr_array
            R = Pᵀ L, for which R Rᵀ = A.
        """
        panels = self._analysis._panels
        size = len(self._analysis._order)
        heights = np.diff(panels.row_starts)[panels.panel_of]
        column = np.repeat(np.arange(size), heights)
        shift = panels.row_starts[panels.panel_of] - (np.cumsum(heights) - heights)
        row = panels.rows[np.arange(len(column)) + shift[column]]
        kept = (row >= column) & (self._values != 0)
        places = self._analysis._order[row[kept]], column[kept]
        return sparse.csr_array((self._values[kept], places), shape=(size, size))

    def inverse_diagonal(self) -> Array:
        """Compute the diagonal of A⁻¹, at about the cost of the factorisation.

        Returns
        -------
        Array
            An entry for each row of A.
        """
        return self._inverse()[self._analysis._diagonal]

    def selected_inverse(self, pattern: Matrix) -> sparse.csr_array:
        """Compute some entries of A⁻¹.

        Parameters
        ----------
        pattern
            A symmetric sparse matrix whose stored entries lie within the analysed pattern.

        Returns
        -------
        csr_array
            A⁻¹ at those entries, in the same order if `pattern` is in canonical CSR form.
        """
        pattern = sparse.csr_array(pattern, copy=True)
        pattern.sum_duplicates()
        places = self._analysis._places(pattern)
        structure = pattern.indices, pattern.indptr
        mirrored = sparse.csr_array((places, *structure), pattern.shape).tocsc()
        if not np.array_equal(mirrored.indices, pattern.indices):
            raise ValueError("The pattern must be symmetric.")
        entries = self._inverse()[np.maximum(places, mirrored.data)]
        return sparse.csr_array((entries, *structure), pattern.shape)

    def _inverse(self) -> Array:
        analysis = self._analysis
        inverse = self._values.copy()
        block = np.empty(analysis._most_below**2)
        spare = np.empty(np.diff(analysis._panels.value_starts).max(initial=0))
        supernodal.invert(analysis._panels, inverse, block, spare, _sizes(), CONSTANTS)
        return inverse

    def _substitute(self, right: Array, passes: tuple[bool, ...]) -> Array:
        analysis = self._analysis
        right = np.asarray(right, dtype=float)
        if right.shape[:1] != analysis._order.shape:
            raise ValueError(f"Expected {len(analysis._order)} rows, not the shape {right.shape}.")
        if right.size == 0:
            return right.copy()
        x = np.ascontiguousarray(right.reshape(len(right), -1).take(analysis._order, axis=0))
        block = np.empty((analysis._most_below, x.shape[1]))
        panels = analysis._panels
        values = self._values
        for back in passes:
            if x.shape[1] == 1:
                supernodal.substitute_vector(panels, values, x.ravel(), back)
            else:
                supernodal.substitute(panels, values, x, block, _sizes(), CONSTANTS, back)
        return x.take(analysis._rank, axis=0).reshape(right.shape)


def _sizes() -> Array:
    # Made here, since numba may free an array of its own while only its address is in use.
    return np.zeros(4, np.int32)
