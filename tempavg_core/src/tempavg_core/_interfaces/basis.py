"""The space that approximates the field."""

from __future__ import annotations

import functools
from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy import sparse

from .. import limits
from .._data.sites import Sites
from .._errors import TempavgError
from .._types import Array, Matrix, as_matrix
from .part import Ingredient

if TYPE_CHECKING:
    from .qoi import QoI

# Dense values up to this size are kept for a whole inventory; larger ones are evaluated in pieces.
_KEPT_VALUES = 2**25


class Basis(Ingredient):
    """A set of functions on the sphere. Only `evaluate` is required.

    Examples
    --------
    >>> class Zonal(Basis):
    ...     def evaluate(self, sites):
    ...         return np.column_stack([np.ones(len(sites)), sites.xyz[:, 2]])
    >>> Zonal().size
    2
    """

    kind: ClassVar[str] = "basis"
    _optional = ("stiffness", "mass", "nodes", "elements", "for_network")

    @abstractmethod
    def evaluate(self, sites: Sites) -> Matrix:
        """H: a row for each site and a column for each function, dense or sparse."""

    @property
    def size(self) -> int:
        """The number of functions."""
        return self._sample().shape[1]

    @property
    def spacing_km(self) -> float:
        """The spacing of quadrature points that resolves these functions."""
        return 100.0

    def integrals(self, qoi: QoI) -> Array:
        """q: the QoI of each function, by quadrature. Override it where q is known exactly."""
        points, weights = qoi.kept_quadrature(self.spacing_km)
        if points is not points.inventory:
            return self._keeping(points).T @ weights
        pieces = self._pieces(len(points))
        parts = (self._checked(points.take(rows)).T @ weights[rows] for rows in pieces)
        return functools.reduce(np.add, parts)

    def for_network(self, sites: Sites) -> Basis:
        """The basis to use when `sites` report, for a space that is built on the sites."""
        return self

    def stiffness(self) -> Matrix:
        """Optional: ∫ ∇φᵢ · ∇φⱼ over the unit sphere."""
        raise self._lacks("stiffness matrix")

    def mass(self) -> Array:
        """Optional: the diagonal (lumped) mass matrix ∫ φᵢ φⱼ over the unit sphere."""
        raise self._lacks("mass matrix")

    def nodes(self) -> Sites:
        """Optional: for each function, the place where it is 1 and the others are 0."""
        raise self._lacks("nodes")

    def elements(self, sites: Sites) -> tuple[Array, Array]:
        """Optional: the element that holds each site, and all elements' areas in steradians."""
        raise self._lacks("elements")

    def combine(self, coefficients: Array, sites: Sites) -> Array:
        """Σ cᵢ φᵢ at the sites, evaluated in pieces to bound memory."""
        pieces = self._pieces(len(sites))
        return np.concatenate([self._checked(sites.take(rows)) @ coefficients for rows in pieces])

    def _keeping(self, sites: Sites) -> Matrix:
        """H, taken from one evaluation at the whole inventory where that is small enough."""
        if self._is_dense():
            limits.check_dense(len(sites), self.size, f"The basis {self.spec}")
            if len(sites.inventory) * self.size > _KEPT_VALUES:
                return self._checked(sites)
        return sites.per_site("design", self._checked, about=self)

    def _checked(self, sites: Sites) -> Matrix:
        design = as_matrix(self.evaluate(sites))
        if design.ndim != 2 or design.shape[0] != len(sites):
            raise TempavgError(
                f"The basis {self.spec} gave shape {design.shape} for {len(sites)} sites; "
                "evaluate must return a row for each site and a column for each function."
            )
        return design

    def _sample(self) -> Matrix:
        return self.once("sample", lambda: self._checked(Sites(lat=[0.0], lon=[0.0])))

    def _is_dense(self) -> bool:
        return not sparse.issparse(self._sample())

    def _pieces(self, count: int) -> list[slice]:
        rows = max(1, 2**22 // self.size) if self._is_dense() else 2**18
        return [slice(start, start + rows) for start in range(0, max(count, 1), rows)]

    def _lacks(self, what: str) -> TempavgError:
        return TempavgError(f"The basis {self.spec} has no {what}.")
