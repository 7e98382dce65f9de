"""The share of a QoI's area within 1,200 km of a reporting site."""

import numpy as np

from tempavg_core import Array, QoI, Quadrature, Sites, compiled, note, sphere

from .._parts.cells import NEGLIGIBLE_SHARE, Grid

REACH_KM = 1200.0
LOW_COVERAGE = 0.5
_SPACING_KM = 150.0


def coverage(sites: Sites, qoi: QoI) -> float:
    """Find how much of a QoI's area lies within 1,200 km of a site.

    Where the sites are the cells of a grid, what lies off the grid does not count.

    Parameters
    ----------
    sites
        The sites that report.
    qoi
        Such as the mean over a region.

    Returns
    -------
    float
        The share, from 0 to 1.
    """
    points, weights = coverage_rule(qoi)
    areas = qoi.once("coverage areas", lambda: np.abs(weights))
    near = is_near(points, sites)
    if (grid := Grid.of(sites.inventory)) and grid.share_held(qoi) < 1 - NEGLIGIBLE_SHARE:
        near &= points.per_site("cell", grid.locate, about=grid) >= 0
    return 1.0 if near.all() else float(areas @ near / areas.sum())


def note_area_off_grid(inventory: Sites, qoi: QoI) -> None:
    """Warn if the input is a grid, and a part of the QoI lies in none of its cells."""
    grid = Grid.of(inventory)
    if grid is not None and (off := 1 - grid.share_held(qoi)) > NEGLIGIBLE_SHARE:
        share = "the point" if qoi.area == 0 else f"{off:.0%} of the area"
        note(
            f"Warning: {share} lies outside the cells of the grid that have values, so the "
            "estimate there is extrapolated.",
            topic="off the grid",
        )


def is_near(points: Sites, sites: Sites) -> Array:
    return _is_near(points.xyz, sites.xyz, sphere.chord(REACH_KM))


def coverage_rule(qoi: QoI) -> Quadrature:
    return qoi.kept_quadrature(_SPACING_KM)


@compiled(inline="always")
def _cube(x: float, y: float, z: float, scale: float, side: int) -> int:
    i, j, k = int((x + 1) * scale) + 1, int((y + 1) * scale) + 1, int((z + 1) * scale) + 1
    return (i * side + j) * side + k


@compiled
def _is_near(points: Array, sites: Array, reach: float) -> Array:
    """Sites are chained by the cube of side `reach` that holds them, so 27 cubes are searched."""
    scale = 1 / reach
    side = int(2 * scale) + 3
    first = np.full(side**3, -1, np.int32)
    following = np.empty(len(sites), np.int32)
    for site in range(len(sites)):
        cube = _cube(sites[site, 0], sites[site, 1], sites[site, 2], scale, side)
        following[site] = first[cube]
        first[cube] = site
    shifts = np.empty(27, np.int64)
    for turn in range(13, 40):
        shifts[turn - 13] = ((turn // 9 % 3 - 1) * side + turn // 3 % 3 - 1) * side + turn % 3 - 1

    near = np.empty(len(points), np.bool_)
    # Consecutive points are neighbours, so the site that served the last often serves again.
    last_x = last_y = last_z = 9.0
    for k in range(len(points)):
        x, y, z = points[k, 0], points[k, 1], points[k, 2]
        found = (last_x - x) ** 2 + (last_y - y) ** 2 + (last_z - z) ** 2 <= reach**2
        turn = 0
        while turn < 27 and not found:
            site = first[_cube(x, y, z, scale, side) + shifts[turn]]
            while site >= 0 and not found:
                last_x = sites[site, 0]
                last_y = sites[site, 1]
                last_z = sites[site, 2]
                found = (last_x - x) ** 2 + (last_y - y) ** 2 + (last_z - z) ** 2 <= reach**2
                site = following[site]
            turn += 1
        near[k] = found
    return near
