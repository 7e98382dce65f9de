"""The space that approximates the field."""

from __future__ import annotations

import functools
from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy import sparse

from .. import limits, sphere
from .._data.sites import Sites
from .._errors import TempavgError
from .._plugins.registry import lookup
from .._types import Array, Matrix, as_matrix
from .part import Ingredient

if TYPE_CHECKING:
    from .qoi import QoI

# Dense values up to this size are kept for a whole inventory; larger ones are evaluated in pieces.
_KEPT_VALUES = 2**25
# Quadrature points across each function's share of the sphere, so that no small cell is missed.
_POINTS_ACROSS = 4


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
        """Evaluate every function at every site.

        Parameters
        ----------
        sites
            Any places, with their attributes.

        Returns
        -------
        Matrix
            H, dense or sparse, with a row for each site and a column for each function.
        """

    @property
    def size(self) -> int:
        """The number of functions."""
        return self._sample().shape[1]

    @property
    def spacing_km(self) -> float:
        """The spacing of quadrature points that resolves these functions."""
        side_km = sphere.EARTH_RADIUS_KM * np.sqrt(4 * np.pi / max(self.size, 1))
        return float(np.clip(side_km / _POINTS_ACROSS, 20.0, 100.0))

    def integrals(self, qoi: QoI) -> Array:
        """Apply a QoI to each function, by quadrature. Override it where that is known exactly.

        Parameters
        ----------
        qoi
            Such as the mean over a region.

        Returns
        -------
        Array
            q, with an entry for each function.
        """
        points, weights = qoi.kept_quadrature(self.spacing_km)
        everywhere = points.inventory
        if points is not everywhere:
            if not (points._columns or self._is_dense()):
                # Zeros for the other points cost less than selecting the rows of a sparse H.
                weights = np.bincount(points.index, weights, len(everywhere))
                points = everywhere
            return self._keeping(points).T @ weights
        pieces = self._pieces(len(points))
        parts = (self._checked(points.take(rows)).T @ weights[rows] for rows in pieces)
        return functools.reduce(np.add, parts)

    def for_network(self, sites: Sites) -> Basis:
        """Optional: adapt the space to the sites that report.

        Parameters
        ----------
        sites
            The network of one step.

        Returns
        -------
        Basis
            The basis to use for it; by default this one.
        """
        return self

    def stiffness(self) -> Matrix:
        """Integrate the products of the functions' gradients, by default through tempavg-algebra.

        Returns
        -------
        Matrix
            ∫ ∇φᵢ · ∇φⱼ over the unit sphere.
        """
        return self._from_service("stiffness_by_quadrature")

    def mass(self) -> Array:
        """Integrate the products of the functions, by default through tempavg-algebra.

        Returns
        -------
        Array
            The diagonal (lumped) form of ∫ φᵢ φⱼ over the unit sphere.
        """
        return self._from_service("mass_by_quadrature")

    def nodes(self) -> Sites:
        """Optional: give the nodes of an interpolating basis.

        Returns
        -------
        Sites
            For each function, the place where it is 1 and the others are 0.
        """
        raise self._lacks("nodes")

    def elements(self, sites: Sites) -> tuple[Array, Array]:
        """Optional: find the cell or triangle that holds each site.

        Parameters
        ----------
        sites
            Any places.

        Returns
        -------
        holders, areas : Array
            The number of each site's element, and all the elements' areas in steradians.
        """
        raise self._lacks("elements")

    def combine(self, coefficients: Array, sites: Sites) -> Array:
        """Evaluate Σ cᵢ φᵢ, in pieces to bound memory.

        Parameters
        ----------
        coefficients
            c, with an entry for each function.
        sites
            Any places.

        Returns
        -------
        Array
            A value for each site.
        """
        sites = sites.as_places()
        entries = len(sites) * (self.size if self._is_dense() else 16)
        if sites is sites.inventory and entries <= _KEPT_VALUES:
            return self._keeping(sites) @ coefficients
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

    def _from_service(self, name: str) -> Matrix:
        return self.once(name, lambda: lookup("service", name)(self))

    def _lacks(self, what: str) -> TempavgError:
        return TempavgError(f"The basis {self.spec} has no {what}.")
