"""A product of spaces."""

import functools
import math
import operator

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta

from ._attribute import Attribute
from ._design import dense, design, pieces, reused
from ._overlap import null_space
from ._sum import places_to_try


@attrs.frozen(eq=False)
class Product(ta.Basis):
    """The product of spaces: each function of one times each of the others.

    Products that the rest span are left out. For attributes times one space, the stiffness is that
    of the space, so a regulariser smooths the attribute's effect.

    Parameters
    ----------
    of
        The factors: bases in space.

    Examples
    --------
    >>> ta.build("basis", "times(of=[attribute(name=elevation), latitude(degree=2)])").size
    3
    >>> ta.build("basis", "times(of=[sh(degree=1), sh(degree=1)])").size  # those of degree 2
    9
    """

    of: tuple[ta.Basis, ...]

    def __attrs_post_init__(self) -> None:
        if any("time" in factor.offers for factor in self.of):
            raise ValueError("the factors must be in space. Write spacetime(basis=times(...)).")

    @property
    def offers(self) -> frozenset[str]:
        by_any = frozenset().union(*(one.offers for one in self.of)) & {"for_network", "learn"}
        if len(self._spaces) > 1:
            return by_any
        return by_any | (self._spaces or self.of)[0].offers & {"stiffness", "mass"}

    @property
    def size(self) -> int:
        return len(self._kept)

    @property
    def spacing_km(self) -> float:
        return min(factor.spacing_km for factor in self.of)

    def for_network(self, sites: ta.Sites) -> ta.Basis:
        factors = tuple(factor.for_network(sites) for factor in self.of)
        if all(map(operator.is_, factors, self.of)):
            return self
        if empty := [factor for factor in factors if factor.size == 0]:
            return empty[0]
        return reused(self, factors, lambda: Product(factors))

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        return _AllProducts(self.of).evaluate(sites)[:, self._kept]

    def stiffness(self) -> ta.Matrix:
        if len(self._spaces) > 1:
            return super().stiffness()
        return self._unit**2 * (self._spaces or self.of)[0].stiffness()

    def mass(self) -> ta.Array:
        if len(self._spaces) > 1:
            return super().mass()
        return self._unit**2 * self._spaces[0].mass() if self._spaces else self.of[0].mass()

    @property
    def _spaces(self) -> list[ta.Basis]:
        return [factor for factor in self.of if not isinstance(factor, Attribute)]

    @property
    def _unit(self) -> float:
        return math.prod(factor.unit for factor in self.of if isinstance(factor, Attribute))

    @property
    def _kept(self) -> ta.Array:
        def find() -> ta.Array:
            whole = _AllProducts(self.of)
            if len(self._spaces) < 2:
                return np.arange(whole.size)
            ta.limits.check_dense(whole.size, 3 * whole.size, f"The overlap in {self.spec}")
            places = places_to_try(whole)
            blocks = (design(whole, places.take(rows)) for rows in pieces(whole, len(places)))
            gram = functools.reduce(np.add, (dense(block.T @ block) for block in blocks))
            norms = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1.0))
            return np.delete(np.arange(whole.size), null_space(gram / np.outer(norms, norms))[1])

        return self.once("kept", find)


@attrs.frozen(eq=False)
class _AllProducts(ta.Basis):
    """Whether or not they are independent. The last factor's number changes fastest."""

    _spec_name = "times"

    of: tuple[ta.Basis, ...]

    @property
    def size(self) -> int:
        return math.prod(factor.size for factor in self.of)

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        return functools.reduce(_row_products, (design(factor, sites) for factor in self.of))


def _row_products(a: ta.Matrix, b: ta.Matrix) -> ta.Matrix:
    """The Kronecker product of each row of `a` with that row of `b`."""
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        return (a[:, :, None] * b[:, None, :]).reshape(len(a), a.shape[1] * b.shape[1])
    left = sparse.coo_array(a)
    right = sparse.coo_array(sparse.csr_array(b)[left.row])
    entry = right.row
    places = left.row[entry], left.col[entry] * b.shape[1] + right.col
    shape = a.shape[0], a.shape[1] * b.shape[1]
    return sparse.csr_array((left.data[entry] * right.data, places), shape=shape)
