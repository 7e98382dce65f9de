"""Radial basis functions."""

import attrs
import numpy as np
from attrs.validators import gt

import tempavg_core as ta

from ._correlation import Shape, correlation


@attrs.frozen
class Radial(ta.Basis):
    """A constant, and a radial function at each of the 10 h² + 2 icosahedral vertices.

    Parameters
    ----------
    h
        The parts that each edge of the icosahedron is cut into.
    range_km
        The scale of distance in each function.
    shape
        With d the distance over `range_km`: exp(−d), (1 + d) exp(−d), or exp(−d² / 2).
    """

    h: int = attrs.field(default=3, validator=gt(0))
    range_km: float = attrs.field(default=1500.0, validator=gt(0))
    shape: Shape = "matern32"

    @property
    def spacing_km(self) -> float:
        return min(200.0, self.range_km / 8)

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        centres = self.once("centres", lambda: ta.sphere.Icosphere(self.h).vertices)
        bumps = correlation(self.shape, self.range_km, sites.xyz, centres)
        return np.column_stack([np.ones(len(sites)), bumps])
