"""The linear system of infill: (diag(k) + R) u = diag(k) m, for cell means m of weight k."""

from collections.abc import Callable

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta
from tempavg_core import Array
from tempavg_core.linalg import Singular, SparseCholesky

# A weight this many times the penalty's holds a cell at its value, to rounding.
_FIRM = 1e17


class Plate:
    """A penalty R on cells, analysed once: from step to step only the diagonal changes."""

    def __init__(self, penalty: ta.Matrix) -> None:
        penalty = sparse.csr_array(penalty)
        self._diagonal = penalty.diagonal()
        self._pattern = sparse.csr_array(penalty + sparse.eye_array(len(self._diagonal)))
        rows = np.repeat(np.arange(len(self._diagonal)), np.diff(self._pattern.indptr))
        self._on_diagonal = np.flatnonzero(rows == self._pattern.indices)
        self._analysis = SparseCholesky(self._pattern)
        self.firm = _FIRM * max(self._diagonal.max(), 1.0)

    def inverse(self, cell_weights: Array) -> Callable[[Array], Array]:
        matrix = self._pattern.copy()
        matrix.data[self._on_diagonal] = self._diagonal + cell_weights
        try:
            return self._analysis.factor(matrix).solve
        except Singular:
            raise ta.NoEstimate(
                "The empty cells cannot be filled: no site has weight beside the penalty. Use less "
                "smoothing, or another kernel."
            ) from None


@attrs.frozen(eq=False)
class Binned:
    """The sites numbered `rows`, each with its cell and its share of that cell's mean."""

    rows: Array
    cell: Array
    share: Array
    cell_weights: Array
    site_count: int

    @classmethod
    def of(cls, cell: Array, site_weights: Array, size: int) -> "Binned":
        """A site in the cell −1, or without weight, takes no part."""
        rows = np.flatnonzero((cell >= 0) & (site_weights > 0))
        sums = np.bincount(cell[rows], site_weights[rows], size).astype(float)
        return cls(rows, cell[rows], site_weights[rows] / sums[cell[rows]], sums, len(cell))

    @property
    def known(self) -> Array:
        return self.cell_weights > 0

    def means(self, values: Array) -> Array:
        """The mean in each cell, and 0 in an empty one."""
        sums = np.bincount(self.cell, self.share * values[self.rows], len(self.cell_weights))
        return sums.astype(float)

    def spread(self, of_cells: Array) -> Array:
        """The transpose of `means`: each cell's weight, shared among its sites."""
        weights = np.zeros(self.site_count)
        weights[self.rows] = self.share * of_cells[self.cell]
        return weights
