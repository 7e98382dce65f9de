"""What shapes the climate at a site: its latitude, its height, and the water round it."""

import attrs
import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

import tempavg_core as ta
from tempavg_core import sphere

from ._components import Labels
from ._fields import Seasonal

_COAST_KM = 75.0


@attrs.frozen(eq=False)
class Constant(ta.Basis):
    def evaluate(self, sites: ta.Sites) -> ta.Array:
        return np.ones((len(sites), 1))


@attrs.frozen(eq=False)
class Latitude(ta.Basis):
    """Legendre polynomials of degrees 1 to `degree`, which level off beyond the data."""

    south: float
    north: float
    degree: int

    def evaluate(self, sites: ta.Sites) -> ta.Array:
        scaled = np.interp(sites.lat, [self.south, self.north], [-1, 1])
        return legendre.legvander(scaled, self.degree)[:, 1:]


@attrs.frozen(eq=False)
class Water(ta.Basis):
    """The share of water at a site and on a ring round it, times 1 and each `latitude` function.

    The sea's effect grows away from the equator, and its seasons are opposite across it.
    """

    land: ta.QoI
    latitude: Latitude

    def evaluate(self, sites: ta.Sites) -> ta.Array:
        east = sphere.unit_vectors(0, sites.lon + 90)
        north = np.cross(sites.xyz, east)
        angles = np.arange(6)[:, None, None] * np.pi / 3
        ring = sites.xyz + sphere.chord(_COAST_KM) * (
            np.cos(angles) * east + np.sin(angles) * north
        )
        points = ta.Sites.from_xyz(np.concatenate([sites.xyz, *ring]))
        share = 1 - self.land.contains(points).reshape(7, -1).mean(axis=0)[:, None]
        return np.hstack([share, share * self.latitude.evaluate(sites)])


@attrs.frozen(eq=False)
class Scaled(ta.Basis):
    """Hat functions times an `amplitude` at each node, for a variance that differs by place."""

    hats: ta.Basis
    amplitude: ta.Array

    @property
    def size(self) -> int:
        return self.hats.size

    def evaluate(self, sites: ta.Sites) -> sparse.csr_array:
        return sparse.csr_array(self.hats.evaluate(sites) @ sparse.diags_array(self.amplitude))

    def at(self, sites: ta.Sites) -> ta.Array:
        """The amplitude at the sites."""
        return self.hats.evaluate(sites) @ self.amplitude

    def stiffness(self) -> ta.Matrix:
        return self.once("stiffness", self.hats.stiffness)

    def mass(self) -> ta.Array:
        return self.hats.mass()


@attrs.frozen(eq=False)
class LapseRate(Seasonal):
    """The effect of height, whose coefficient is reported."""

    def labels(self) -> Labels:
        return Labels("annual mean change with height", {}, per="km")
