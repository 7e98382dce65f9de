"""The kernel and the recipe."""

import attrs
import numpy as np
from attrs.validators import gt

import tempavg_core as ta

from ._solver import LocalRegression

_RANGE_KM = 200.0


@attrs.frozen
class Exponential(ta.DistanceKernel):
    """A site counts exp(−distance / `range_km`).

    Parameters
    ----------
    range_km
        The distance over which a site's weight falls by a factor e.
    """

    range_km: float = attrs.field(default=_RANGE_KM, validator=gt(0))

    def decay(self, distance_km: ta.Array) -> ta.Array:
        return np.exp(distance_km * (-1 / self.range_km))


def loess(
    h: int = 16,
    neighbours: int = 20,
    range_km: float = _RANGE_KM,
    order: int = 1,
    kernel: ta.Kernel | ta.Method | str | None = None,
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
        0 for a weighted mean, 1 for a plane, 2 for a quadratic.
    kernel
        How much each neighbour counts, in place of ``exponential(range_km)``.

    Returns
    -------
    Composed
        The basis ``hats``, the kernel and the solver ``local_regression``.

    Examples
    --------
    >>> loess(h=8).basis.size
    642
    """
    if kernel is not None and range_km != _RANGE_KM:
        raise ta.TempavgError(
            "range_km belongs to the default kernel. Give it or kernel, not both."
        )
    return ta.compose(
        basis=f"hats(h={h})",
        kernel=Exponential(range_km) if kernel is None else kernel,
        solver=LocalRegression(neighbours, order),
    )
