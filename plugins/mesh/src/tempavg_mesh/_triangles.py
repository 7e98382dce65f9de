"""Hat functions on spherical triangles: linear on the flat triangle, seen from the centre."""

import math

import numpy as np

import tempavg_core as ta

from ._delaunay import following

Vector = tuple[float, float, float]

# Below these the closed form loses digits, and the series is good to 1e-9 of the triangle's area.
_SMALL_SQUARED_SIDES = 0.02
_SLIVER = 1e-9

_inlined = ta.compiled(inner=True, forceinline=True, error_model="numpy")
_compiled = ta.compiled(error_model="numpy")


@_inlined
def _row(xyz: ta.Array, k: int) -> Vector:
    return xyz[k, 0], xyz[k, 1], xyz[k, 2]


@_inlined
def _minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@_inlined
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@_inlined
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@_inlined
def _series(s1: float, s2: float, s3: float) -> float:
    """∫ λ₁ / r³ up to a factor, where r² = 1 − Σ sᵢ λⱼ λₖ and sᵢ are the squared sides."""
    second = s1 * s1 + 3 * (s2 * s2 + s3 * s3 + s2 * s3) + 2 * s1 * (s2 + s3)
    return 1 + (3 / 40) * (s1 + 2 * (s2 + s3)) + (1 / 112) * second


@_compiled(inner=True)
def _closed_form(a: Vector, b: Vector, c: Vector, area: float, volume: float) -> float:
    """∫ λ₁ dΩ up to a factor: λ₁ at the circumcentre, and its gradient by Gauss's theorem."""
    first = _minus(c, b)
    integral = -area * _dot(first, first) * _dot(_minus(a, c), _minus(b, a)) / 2
    for start, end in ((b, c), (c, a), (a, b)):
        edge = _minus(end, start)
        length = math.sqrt(_dot(edge, edge))
        integral += volume * _dot(first, edge) * 2 * math.atanh(min(length / 2, 1 - 1e-16)) / length
    return max(integral, 0.0)


@_compiled
def hat_integrals(xyz: ta.Array, corners: ta.Array) -> tuple[ta.Array, float]:
    """The integral of each vertex's hat, and a large triangle's least height above the centre."""
    integrals = np.zeros(len(xyz))
    least_height = 1.0
    for t in range(len(corners)):
        i, j, k = corners[t, 0], corners[t, 1], corners[t, 2]
        a, b, c = _row(xyz, i), _row(xyz, j), _row(xyz, k)
        bc, ca, ab = _minus(c, b), _minus(a, c), _minus(b, a)
        s1, s2, s3 = _dot(bc, bc), _dot(ca, ca), _dot(ab, ab)
        normal = _cross(ca, ab)
        # Van Oosterom and Strackee (1983): tan(area / 2) = volume / (1 + a·b + b·c + c·a).
        volume = max(_dot(normal, a), 0.0)
        base = 4 - (s1 + s2 + s3) / 2
        if s1 + s2 + s3 < _SMALL_SQUARED_SIDES:
            tangent = volume / base
            area = 2 * tangent * (1 - tangent * tangent * (1 / 3))
        else:
            area = 2 * math.atan2(volume, base)
            double_area = math.sqrt(_dot(normal, normal))
            if double_area > _SLIVER:
                least_height = min(least_height, volume / double_area)
        if s1 + s2 + s3 < _SMALL_SQUARED_SIDES or area < _SLIVER:
            u, v, w = _series(s1, s2, s3), _series(s2, s3, s1), _series(s3, s1, s2)
        else:
            u = _closed_form(a, b, c, area, volume)
            v = _closed_form(b, c, a, area, volume)
            w = _closed_form(c, a, b, area, volume)
        scale = area / (u + v + w)
        integrals[i] += scale * u
        integrals[j] += scale * v
        integrals[k] += scale * w
    return integrals, least_height


@_inlined
def _volume(p: Vector, a: Vector, b: Vector) -> float:
    """Positive to the left of the arc ab. Exchanging a and b changes the sign and nothing else."""
    return _dot(p, _cross(_minus(a, p), _minus(b, p)))


@_compiled
def locate(
    xyz: ta.Array, corners: ta.Array, across: ta.Array, points: ta.Array
) -> tuple[ta.Array, ta.Array]:
    """The triangle that holds each point, and its hats there. Each walk starts at the last."""
    triangles = np.empty(len(points), np.intp)
    hats = np.empty((len(points), 3))
    t = np.intp(0)
    luck = 1
    for k in range(len(points)):
        p = _row(points, k)
        while True:
            a, b, c = _row(xyz, corners[t, 0]), _row(xyz, corners[t, 1]), _row(xyz, corners[t, 2])
            shares = _volume(p, b, c), _volume(p, c, a), _volume(p, a, b)
            total = shares[0] + shares[1] + shares[2]
            if min(shares) >= -1e-12 * total and total > 0:
                break
            # A random choice among the sides that face the point cannot circle for ever.
            luck = (1103515245 * luck + 12345) % 2**31
            side = (luck >> 16) % 3
            for _ in range(2):
                if shares[side] >= 0:
                    side = following(side)
            t = np.intp(across[t, side] >> 2)
        triangles[k] = t
        u, v, w = max(shares[0], 0.0), max(shares[1], 0.0), max(shares[2], 0.0)
        hats[k, 0] = u / (u + v + w)
        hats[k, 1] = v / (u + v + w)
        hats[k, 2] = w / (u + v + w)
    return triangles, hats
