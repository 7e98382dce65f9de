"""The kernel and the recipe."""

import attrs
import numpy as np
from attrs.validators import gt

import tempavg_core as ta

from ._solver import LocalRegression


@attrs.frozen
class Exponential(ta.DistanceKernel):
    """A site counts exp(−distance / `range_km`).

    Parameters
    ----------
    range_km
        The distance over which a site's weight falls by a factor e.
    """

    range_km: float = attrs.field(default=200.0, validator=gt(0))

    def decay(self, distance_km: ta.Array) -> ta.Array:
        return np.exp(distance_km * (-1 / self.range_km))


def loess(
    h: int = 16, neighbours: int = 20, range_km: float = 200.0, order: int = 1
) -> ta.Composed:
    """A plane fitted to the nearest sites at each icosahedral node, interpolated between nodes.

    Parameters
    ----------
    h
        The parts that each edge of the icosahedron is cut into; there are 10 h² + 2 nodes.
    neighbours
        The sites in each fit. Any that tie with the last are included.
    range_km
        The distance over which a site's weight falls by a factor e.
    order
        1 for a plane, 0 for a weighted mean.

    Returns
    -------
    Composed
        The basis ``hats``, the kernel ``exponential`` and the solver ``local_regression``.

    Examples
    --------
    >>> loess(h=8).basis.size
    642
    """
    return ta.compose(
        basis=f"hats(h={h})",
        kernel=Exponential(range_km),
        solver=LocalRegression(neighbours, order),
    )
