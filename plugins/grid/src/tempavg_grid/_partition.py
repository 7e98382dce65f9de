"""Piecewise constants: a function for each cell of a partition of the sphere."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import sparse

import tempavg_core as ta
from tempavg_core import Array, sphere

# The functions jump, so quadrature needs many points across a cell.
_POINTS_ACROSS = 12


class Faces(NamedTuple):
    """The edges between cells. Conductance is an edge's length over the distance across it."""

    first: Array
    second: Array
    conductance: Array


class Partition(ta.Basis):
    """The indicator functions of cells. Its capability ``cells`` says that they are just that."""

    @abstractmethod
    def _locate(self, sites: ta.Sites) -> Array:
        """The one cell that holds each site."""

    @abstractmethod
    def _areas(self) -> Array: ...

    @abstractmethod
    def _centres(self) -> ta.Sites: ...

    @abstractmethod
    def _faces(self) -> Faces: ...

    @property
    def offers(self) -> frozenset[str]:
        return super().offers | {"cells"}

    @property
    def spacing_km(self) -> float:
        side_km = sphere.EARTH_RADIUS_KM * np.sqrt(4 * np.pi / self.size)
        return float(np.clip(side_km / _POINTS_ACROSS, min(30.0, side_km / 2), 100.0))

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        entries = (np.ones(len(sites)), self._locate(sites), np.arange(len(sites) + 1))
        return sparse.csr_array(entries, shape=(len(sites), self.size))

    def integrals(self, qoi: ta.QoI) -> Array:
        if qoi.is_global_mean:
            return self.mass() / (4 * np.pi)
        points, weights = qoi.quadrature(self.spacing_km)
        return np.bincount(self.elements(points)[0], weights, minlength=self.size)

    def elements(self, sites: ta.Sites) -> tuple[Array, Array]:
        return sites.per_site("cell", self._locate, about=self), self.mass()

    def mass(self) -> Array:
        areas = self.once("areas", self._areas)
        areas.flags.writeable = False
        return areas

    def nodes(self) -> ta.Sites:
        return self.once("centres", self._centres)

    def stiffness(self) -> ta.Matrix:
        """The finite-volume form of ∫ |∇f|²: Σ conductance × (jump across the edge)²."""
        first, second, conductance = self._faces()
        apart = first != second
        links = sparse.csr_array(
            (conductance[apart], (first[apart], second[apart])), shape=(self.size, self.size)
        )
        links = links + links.T
        return sparse.csr_array(sparse.diags_array(links.sum(axis=1)) - links)
