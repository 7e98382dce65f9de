"""The share of a QoI's area within 1,200 km of a reporting site."""

import numba
import numpy as np

from .. import sphere
from .._data.sites import Sites
from .._interfaces.qoi import QoI, Quadrature
from .._types import Array

REACH_KM = 1200.0
_SPACING_KM = 150.0


def coverage(sites: Sites, qoi: QoI) -> float:
    """The share of the QoI's area that lies within 1,200 km of one of the sites."""
    points, weights = coverage_rule(qoi)
    near = _is_near(points.xyz, sites.xyz, sphere.chord(REACH_KM))
    return float(np.abs(weights[near]).sum() / np.abs(weights).sum())


def coverage_rule(qoi: QoI) -> Quadrature:
    return qoi.once(("quadrature", _SPACING_KM), lambda: qoi.quadrature(_SPACING_KM))


@numba.njit(cache=True, nogil=True)
def _cube(point: Array, reach: float, side: int) -> int:
    x, y, z = (point[0] + 1) / reach, (point[1] + 1) / reach, (point[2] + 1) / reach
    return ((int(x) + 1) * side + int(y) + 1) * side + int(z) + 1


@numba.njit(cache=True, nogil=True)
def _is_near(points: Array, sites: Array, reach: float) -> Array:
    """Sites are chained by the cube of side `reach` that holds them, so 27 cubes are searched."""
    side = int(2 / reach) + 3
    first = np.full(side**3, -1, np.int32)
    following = np.empty(len(sites), np.int32)
    for site in range(len(sites)):
        cube = _cube(sites[site], reach, side)
        following[site], first[cube] = first[cube], site

    near = np.zeros(len(points), np.bool_)
    witness = -1
    for k in range(len(points)):
        x, y, z = points[k, 0], points[k, 1], points[k, 2]
        # Consecutive points are neighbours, so the site that served the last often serves again.
        if witness >= 0:
            dx, dy, dz = sites[witness, 0] - x, sites[witness, 1] - y, sites[witness, 2] - z
            if dx * dx + dy * dy + dz * dz <= reach * reach:
                near[k] = True
                continue
        home = _cube(points[k], reach, side)
        for turn in range(13, 40):
            shift = ((turn // 9 % 3 - 1) * side + turn // 3 % 3 - 1) * side + turn % 3 - 1
            site = first[home + shift]
            while site >= 0:
                dx, dy, dz = sites[site, 0] - x, sites[site, 1] - y, sites[site, 2] - z
                if dx * dx + dy * dy + dz * dz <= reach * reach:
                    near[k], witness = True, site
                    break
                site = following[site]
            if near[k]:
                break
    return near
