"""Plane predicates whose signs are exact, after Shewchuk (1997).

Each is evaluated in floating point, and again without rounding if it is within its error bound.
"""

from itertools import combinations, permutations

import numpy as np

import tempavg_core as ta

_ORIENTATION_ERROR = 4 * 2.0**-53
_CIRCLE_ERROR = 11 * 2.0**-53
_SPLITTER = 2.0**27 + 1


def _sign(permutation: tuple[int, ...]) -> int:
    return -1 if sum(a > b for a, b in combinations(permutation, 2)) % 2 else 1


# The determinants written out: each row is a sign, then the factors' places in (ax, ay, bx, ...).
_ORIENTATION = np.array([(_sign(p), 2 * p[0], 2 * p[1] + 1) for p in permutations(range(3))])
_CIRCLE = np.array(
    [
        (_sign(p), 2 * p[0], 2 * p[1] + 1, 2 * p[2] + axis, 2 * p[2] + axis)
        for p in permutations(range(4))
        for axis in range(2)
    ]
)


@ta.compiled(inner=True)
def _exact(coordinates: tuple[float, ...], monomials: ta.Array) -> float:
    """A number with the sign of the polynomial, summed as floats whose bits do not overlap."""
    pieces = np.empty(16)
    total = np.empty(16 * len(monomials))
    length = 0
    for row in range(len(monomials)):
        pieces[0] = monomials[row, 0] * coordinates[monomials[row, 1]]
        count = 1
        for column in range(2, monomials.shape[1]):
            b = coordinates[monomials[row, column]]
            b_high = _SPLITTER * b - (_SPLITTER * b - b)
            for k in range(count):
                a = pieces[k]
                a_high = _SPLITTER * a - (_SPLITTER * a - a)
                lost = a * b - a_high * b_high - (a - a_high) * b_high - a_high * (b - b_high)
                pieces[k] = a * b
                pieces[count + k] = (a - a_high) * (b - b_high) - lost
            count *= 2
        for k in range(count):
            carry = pieces[k]
            kept = 0
            for j in range(length):
                rounded = carry + total[j]
                taken = rounded - carry
                total[kept] = (carry - (rounded - taken)) + (total[j] - taken)
                kept += total[kept] != 0
                carry = rounded
            total[kept] = carry
            length = kept + (carry != 0)
    return total[length - 1] if length else 0.0


@ta.compiled(forceinline=True)
def orientation(ax: float, ay: float, bx: float, by: float, cx: float, cy: float) -> float:
    """Positive if a, b, c turn anticlockwise, and zero if they lie on a line."""
    left = (ax - cx) * (by - cy)
    right = (ay - cy) * (bx - cx)
    if abs(left - right) > _ORIENTATION_ERROR * (abs(left) + abs(right)):
        return left - right
    return _exact((ax, ay, bx, by, cx, cy, 0.0, 0.0), _ORIENTATION)


@ta.compiled(forceinline=True)
def in_circle(
    ax: float, ay: float, bx: float, by: float, cx: float, cy: float, dx: float, dy: float
) -> float:
    """Positive if d is inside the circle through the anticlockwise a, b, c, and zero if on it."""
    x1, y1, x2, y2, x3, y3 = ax - dx, ay - dy, bx - dx, by - dy, cx - dx, cy - dy
    z1, z2, z3 = x1 * x1 + y1 * y1, x2 * x2 + y2 * y2, x3 * x3 + y3 * y3
    value = z1 * (x2 * y3 - x3 * y2) + z2 * (x3 * y1 - x1 * y3) + z3 * (x1 * y2 - x2 * y1)
    # |x2 y3| + |x3 y2| ≤ (z2 + z3) / 2, so this bounds the sum of the terms' sizes.
    if abs(value) > _CIRCLE_ERROR * (z1 * z2 + z2 * z3 + z3 * z1):
        return value
    return _exact((ax, ay, bx, by, cx, cy, dx, dy), _CIRCLE)
