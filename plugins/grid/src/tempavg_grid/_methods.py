"""The named methods, and the kernel of `cone`."""

import attrs
import numpy as np
from attrs.validators import gt

import tempavg_core as ta

from ._means import CellMeans, DistanceMeans
from ._rings import LatLon

_STEP_DEG = 5.0


@attrs.frozen
class Taper(ta.DistanceKernel):
    """A site counts 1 − distance / `radius_km`, and nothing beyond.

    Parameters
    ----------
    radius_km
        The distance at which a site's weight reaches zero.
    """

    radius_km: float = attrs.field(default=1200.0, validator=gt(0))

    @property
    def reach_km(self) -> float:
        return self.radius_km

    def decay(self, distance_km: ta.Array) -> ta.Array:
        return np.maximum(1 - distance_km / self.radius_km, 0)


def grid(step_deg: float = _STEP_DEG, basis: ta.Basis | None = None) -> ta.Method:
    """The area-weighted mean of cell means; empty cells are dropped.

    Parameters
    ----------
    step_deg
        The side of the latitude-longitude cells.
    basis
        Other cells in their place, such as ``cubed_sphere(n=18)`` or ``giss(cells=80)``.

    Returns
    -------
    Method
        The cells, with the solver ``cell_means``.
    """
    if basis is not None and step_deg != _STEP_DEG:
        raise ValueError("give step_deg or basis, not both.")
    return ta.compose(LatLon(step_deg) if basis is None else basis, solver=CellMeans())


def cone(radius_km: float = 1200.0, basis: ta.Basis | str = "giss(cells=8000)") -> ta.Method:
    """GISS-style weighting: each cell is the mean of nearby sites, weighted by 1 − d / radius.

    Parameters
    ----------
    radius_km
        The distance from a cell's centre at which a site's weight reaches zero.
    basis
        The cells. Those with no site in reach are dropped.

    Returns
    -------
    Method
        The cells, with the kernel ``taper`` and the solver ``distance_means``.
    """
    return ta.compose(basis, kernel=Taper(radius_km), solver=DistanceMeans())
