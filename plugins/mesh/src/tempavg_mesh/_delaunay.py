"""Delaunay triangulation by insertion (Bowyer 1981, Watson 1981).

Stereographic projection keeps circles, so the plane triangulation with the centre of projection as
a vertex at infinity is the triangulation of the sphere.

Side ``4 t + k`` is that of triangle t opposite its corner k. ``corners[side]`` is that corner, and
``across[side]`` is the same edge as a side of the neighbour. Unsigned numbers spare numba its test
for negative indices.
"""

from typing import Any

import numpy as np

import tempavg_core as ta

from ._predicates import in_circle, orientation

_INFINITY = 0


def delaunay(xyz: ta.Array) -> tuple[ta.Array, ta.Array] | None:
    """Corners and facing sides, each (triangles, 4) with the last column unused.

    Triangles are anticlockwise from outside. Points are inserted in the order given, which decides
    the speed and exact ties. None if there are fewer than four or they lie exactly on one circle.
    """
    if len(xyz) < 4:
        return None
    centre = xyz[_INFINITY]
    east = np.cross(centre, np.eye(3)[np.argmin(np.abs(centre))])
    east /= np.linalg.norm(east)
    corners, across = np.zeros((2, 2 * len(xyz) - 4, 4), np.uint32)
    x, y = _project(xyz, east, np.cross(east, centre))
    count = _triangulate(x, y, corners.ravel(), across.ravel())
    return (corners[:count], across[:count]) if count else None


@ta.compiled(error_model="numpy")
def _project(xyz: ta.Array, east: ta.Array, north: ta.Array) -> tuple[ta.Array, ta.Array]:
    x = np.empty(len(xyz))
    y = np.empty(len(xyz))
    for k in range(len(xyz)):
        a, b, c = xyz[k, 0] - xyz[0, 0], xyz[k, 1] - xyz[0, 1], xyz[k, 2] - xyz[0, 2]
        scale = 1 / max(a * a + b * b + c * c, 1e-40)
        x[k] = scale * (a * east[0] + b * east[1] + c * east[2])
        y[k] = scale * (a * north[0] + b * north[1] + c * north[2])
    return x, y


@ta.compiled(forceinline=True)
def following(side: Any) -> Any:
    """The next side of the same triangle, anticlockwise."""
    return np.uint32((side & ~3) | ((9 >> 2 * (side & 3)) & 3))


@ta.compiled
def _triangulate(x: ta.Array, y: ta.Array, corners: ta.Array, across: ta.Array) -> int:
    third = 2
    turn = 0.0
    while turn == 0:
        third += 1
        if third == len(x):
            return 0
        turn = orientation(x[1], y[1], x[2], y[2], x[third], y[third])
    # A tetrahedron: one finite triangle, and one from each of its sides to infinity.
    corners[0], corners[1], corners[2] = (1, 2, third) if turn > 0 else (2, 1, third)
    for k in range(3):
        outer = 4 * (k + 1)
        corners[outer + 1], corners[outer + 2] = corners[(k + 2) % 3], corners[(k + 1) % 3]
        across[k] = outer
        across[outer] = k
        across[outer + 1] = 4 * ((k + 2) % 3 + 1) + 2
        across[outer + 2] = 4 * ((k + 1) % 3 + 1) + 1

    waiting = np.empty(len(x) + 3, np.uint32)
    rim = np.empty(len(x) + 3, np.uint32)
    slots = np.empty(len(x) + 3, np.uint32)
    count = 4
    side = np.uint32(0)
    for point in range(3, len(x)):
        if point == third:
            continue
        px = x[point]
        py = y[point]

        # Walk from the last triangle to one that holds the point, or lies beyond the hull.
        for _ in range(3):
            if corners[side] == _INFINITY:
                side = across[side]
                break
            side = following(side)
        unchecked = 3
        while unchecked:
            side = following(side)
            a = corners[following(side)]
            b = corners[following(following(side))]
            unchecked -= 1
            if orientation(x[a], y[a], x[b], y[b], px, py) < 0:
                side = across[side]
                unchecked = 0 if corners[side] == _INFINITY else 2
        is_new = True
        for k in range(3):
            a = corners[np.uint32((side & ~3) + k)]
            is_new &= (x[a] != px) | (y[a] != py) | (a == _INFINITY)
            waiting[2 - k] = across[np.uint32((side & ~3) + k)]
        if not is_new:
            continue

        # The triangles whose circles hold the point form a tree; depth first, its rim is in order.
        slots[0] = side & ~3
        pending = 3
        edges = 0
        freed = 1
        while pending:
            pending -= 1
            side = waiting[np.uint32(pending)]
            second = following(side)
            last = following(second)
            a, b, c = corners[side], corners[second], corners[last]
            if min(a, b, c) != _INFINITY:
                is_hit = in_circle(x[a], y[a], x[b], y[b], x[c], y[c], px, py) > 0
            else:
                a, b = (b, c) if a == _INFINITY else (c, a) if b == _INFINITY else (a, b)
                is_hit = _is_beyond(x[a], y[a], x[b], y[b], px, py)
            if is_hit:
                waiting[np.uint32(pending)] = across[last]
                waiting[np.uint32(pending + 1)] = across[second]
                slots[np.uint32(freed)] = side & ~3
                pending = pending + 2
                freed = freed + 1
            else:
                rim[np.uint32(edges)] = side
                edges += 1

        # A fan of triangles from the point to the rim takes their place.
        slots[freed] = 4 * count
        slots[freed + 1] = 4 * count + 4
        count += 2
        previous = slots[edges - 1]
        for k in range(edges):
            side = slots[k]
            facing = rim[k]
            corners[side] = point
            corners[side + 1] = corners[following(following(facing))]
            corners[side + 2] = corners[following(facing)]
            across[side] = facing
            across[facing] = side
            across[side + 2] = previous + 1
            across[previous + 1] = side + 2
            previous = side
    return count


@ta.compiled(inner=True)
def _is_beyond(ax: float, ay: float, bx: float, by: float, px: float, py: float) -> bool:
    """Whether p is in the circle through a, b and infinity: to the left of ab, or between them."""
    turn = orientation(ax, ay, bx, by, px, py)
    if turn != 0:
        return turn > 0
    return (ax < px) != (bx < px) if ax != bx else (ay < py) != (by < py)
