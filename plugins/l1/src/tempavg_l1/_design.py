"""The matrix H: formed, or applied by the transforms of a basis that has them."""

from collections import deque
from collections.abc import Callable
from typing import Protocol, TypeAlias, cast

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta

# With fewer sites than this for each function, the formed rows are the quicker.
_LEAST_SITES_A_FUNCTION = 5
_KEPT_PRODUCTS = 2


class Transforms(Protocol):
    """What a basis that offers ``transforms`` can do without forming H."""

    def combine(self, coefficients: ta.Array, sites: ta.Sites) -> ta.Array: ...

    def moments(self, weights: ta.Array, sites: ta.Sites) -> ta.Array: ...

    def gram(self, weights: ta.Array, sites: ta.Sites) -> ta.Array: ...


@attrs.frozen(eq=False)
class Unformed:
    """A dense H as far as ``H @ c``, ``w @ H`` and ``H[rows]`` go, without its rows in memory."""

    problem: ta.Problem
    # A solver's answer is checked with products that it has just formed.
    _recent: deque[tuple[ta.Array, ta.Array]] = attrs.Factory(lambda: deque(maxlen=_KEPT_PRODUCTS))
    # Has NumPy leave ``w @ H`` to this class.
    __array_ufunc__ = None

    @property
    def basis(self) -> Transforms:
        return cast(Transforms, self.problem.basis)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.problem.sites), self.problem.basis.size

    def __matmul__(self, coefficients: ta.Array) -> ta.Array:
        return self._product(self.basis.combine, coefficients)

    def __rmatmul__(self, weights: ta.Array) -> ta.Array:
        return self._product(self.basis.moments, weights)

    def __getitem__(self, rows: ta.Array | slice) -> ta.Array:
        return attrs.evolve(self.problem, sites=self.problem.sites.take(rows)).design

    def _product(
        self, transform: Callable[[ta.Array, ta.Sites], ta.Array], vector: ta.Array
    ) -> ta.Array:
        """H is tall, so a vector's length tells which transform it was given to."""
        for given, product in tuple(self._recent):
            if np.array_equal(given, vector):
                return product.copy()
        self._recent.append((vector.copy(), product := transform(vector, self.problem.sites)))
        return product.copy()


Design: TypeAlias = ta.Matrix | Unformed


def design_of(problem: ta.Problem) -> Design:
    is_tall = len(problem.sites) > _LEAST_SITES_A_FUNCTION * problem.basis.size
    return Unformed(problem) if is_tall and "transforms" in problem.basis.offers else problem.design


def formed(design: Design) -> ta.Matrix:
    return design.problem.design if isinstance(design, Unformed) else design


def weighted_gram(design: Design, weights: ta.Array) -> ta.Matrix:
    """Hᵀ diag(weights) H."""
    if sparse.issparse(design):
        matrix = formed(design)
        return sparse.csr_array(matrix.T @ (sparse.diags_array(weights) @ matrix))
    size = design.shape[1]
    rows = np.flatnonzero(weights)
    if isinstance(design, Unformed) and len(rows) > _LEAST_SITES_A_FUNCTION * size:
        sites = design.problem.sites
        return design.basis.gram(weights[rows], sites if weights.all() else sites.take(rows))
    gram = np.zeros((size, size))
    for sign in (1, -1):
        own = rows[sign * weights[rows] > 0]
        # In pieces that stay in the cache. A product with its own transpose takes half the time.
        for start in range(0, len(own), 1024):
            piece = own[start : start + 1024]
            scaled = design[piece] * np.sqrt(sign * weights[piece])[:, None]
            gram += sign * (scaled.T @ scaled)
    return gram
