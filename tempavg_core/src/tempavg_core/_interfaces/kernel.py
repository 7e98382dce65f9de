"""How much each site's misfit counts."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from .._data.sites import Sites
from .._types import Array
from .basis import Basis
from .part import Ingredient


class Kernel(Ingredient):
    """The weights of the misfit in a least-squares fit."""

    kind: ClassVar[str] = "kernel"

    @abstractmethod
    def weights(self, sites: Sites, basis: Basis) -> Array:
        """Say how much each site's misfit counts.

        Parameters
        ----------
        sites, basis
            The network of one step, and the space that is fitted to it.

        Returns
        -------
        Array
            The diagonal of K: a number for each site, never negative.
        """

    @property
    def offers(self) -> frozenset[str]:
        return super().offers | {"weights"}


class DistanceKernel(Kernel):
    """A kernel for local fits, where a site counts by its distance from the node being fitted."""

    @abstractmethod
    def decay(self, distance_km: Array) -> Array:
        """Say how much a site counts at each distance from a node.

        Parameters
        ----------
        distance_km
            Great-circle distances, in an array of any shape.

        Returns
        -------
        Array
            A weight for each, never negative.
        """

    @property
    def reach_km(self) -> float:
        """The distance from which the weight is zero."""
        return np.inf

    def weights(self, sites: Sites, basis: Basis) -> Array:
        return np.ones(len(sites))

    @property
    def offers(self) -> frozenset[str]:
        return super().offers - {"weights"} | {"decay"}
