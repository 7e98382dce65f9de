"""Real spherical harmonics with mean square 1, and their sums over sites.

Function l² + l + m is Qₗₘ(z) Re (x + iy)^m for m ≥ 0 and Qₗ|ₘ|(z) Im (x + iy)^|m| for m < 0, where
Q is the normalised Legendre function divided by cos^m(lat). Q follows the forward column
recursion of Holmes and Featherstone (2002), which is stable to degrees above 1,000.
"""

import functools

import numpy as np

import tempavg_core as ta

# Sites are taken this many at a time, so that the recursion runs in the fastest cache. Each pass
# over them serves two degrees, the second of which may be one too many.
_BLOCK = 256


def degrees_and_orders(degree: int) -> tuple[ta.Array, ta.Array]:
    """l and m of each function."""
    degrees = np.repeat(np.arange(degree + 1), 2 * np.arange(degree + 1) + 1)
    return degrees, np.arange(len(degrees)) - degrees * (degrees + 1)


def harmonics(xyz: ta.Array, degree: int) -> ta.Array:
    """H: every function at every unit vector."""
    a, b = _recursion(degree)
    x, y, z = np.ascontiguousarray(xyz.T)
    values = np.empty(((degree + 1) ** 2, len(xyz)))
    wave = np.ones(len(xyz), complex)
    for m in range(degree + 1):
        previous = np.zeros(len(xyz))
        current = np.full(len(xyz), a[m, m])
        for n in range(m, degree + 1):
            values[n * n + n - m] = current * wave.imag
            values[n * n + n + m] = current * wave.real
            previous, current = current, a[m, n + 1] * z * current - b[m, n + 1] * previous
        wave *= x + 1j * y
    return np.ascontiguousarray(values.T)


def moments(xyz: ta.Array, weights: ta.Array, degree: int) -> ta.Array:
    """Hᵀ w, without forming H."""
    sums = np.zeros((degree + 2) ** 2)
    _add_moments(_plain(xyz), _plain(weights), *_recursion(degree), sums)
    return sums[: (degree + 1) ** 2]


def synthesis(xyz: ta.Array, coefficients: ta.Array) -> ta.Array:
    """H c, without forming H."""
    values = np.zeros(len(xyz))
    degree = round(len(coefficients) ** 0.5) - 1
    padded = np.zeros((degree + 2) ** 2)
    padded[: len(coefficients)] = coefficients
    _add_synthesis(_plain(xyz), padded, *_recursion(degree), values)
    return values


def _plain(array: ta.Array) -> ta.Array:
    """In the one form that is compiled."""
    view = np.ascontiguousarray(array, dtype=float).view()
    view.flags.writeable = False
    return view


@functools.cache
def _recursion(degree: int) -> tuple[ta.Array, ta.Array]:
    """Qₘₘ = a[m, m] and Qₙₘ = a[m, n] z Qₙ₋₁ₘ − b[m, n] Qₙ₋₂ₘ."""
    a, b = np.zeros((2, degree + 1, degree + 3))
    m, n = np.triu_indices(degree + 1, 1, degree + 3)
    a[m, n] = np.sqrt((4 * n * n - 1) / (n * n - m * m))
    b[m, n] = a[m, n] * np.sqrt(((n - 1) ** 2 - m * m) / np.abs(4 * (n - 1) ** 2 - 1))
    m = np.arange(1, degree + 1)
    a[0, 0] = 1
    a[m, m] = np.sqrt(2 * np.cumprod(1 + 0.5 / m))
    return a, b


@ta.compiled(fastmath=True)
def _add_moments(
    xyz: ta.Array, weights: ta.Array, a: ta.Array, b: ta.Array, sums: ta.Array
) -> None:
    x, y, z = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    real = np.empty(_BLOCK)
    imag = np.empty(_BLOCK)
    previous = np.empty(_BLOCK)
    current = np.empty(_BLOCK)
    for start in range(0, len(weights), _BLOCK):
        count = min(_BLOCK, len(weights) - start)
        for i in range(count):
            x[i] = xyz[start + i, 0]
            y[i] = xyz[start + i, 1]
            z[i] = xyz[start + i, 2]
            real[i] = weights[start + i]
            imag[i] = 0.0
        for m in range(len(a)):
            for i in range(count):
                previous[i] = 0.0
                current[i] = a[m, m]
            for n in range(m, len(a), 2):
                cosine = sine = next_cosine = next_sine = 0.0
                a1, b1, a2, b2 = a[m, n + 1], b[m, n + 1], a[m, n + 2], b[m, n + 2]
                for i in range(count):
                    q = current[i]
                    next_q = a1 * z[i] * q - b1 * previous[i]
                    cosine = cosine + q * real[i]
                    sine = sine + q * imag[i]
                    next_cosine += next_q * real[i]
                    next_sine += next_q * imag[i]
                    previous[i] = next_q
                    current[i] = a2 * z[i] * next_q - b2 * q
                sums[n * (n + 1) + m] += cosine
                sums[n * (n + 1) - m] += sine
                sums[(n + 1) * (n + 2) + m] += next_cosine
                sums[(n + 1) * (n + 2) - m] += next_sine
            for i in range(count):
                real[i], imag[i] = real[i] * x[i] - imag[i] * y[i], real[i] * y[i] + imag[i] * x[i]


@ta.compiled(fastmath=True)
def _add_synthesis(xyz: ta.Array, c: ta.Array, a: ta.Array, b: ta.Array, values: ta.Array) -> None:
    x, y, z = np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK)
    real = np.empty(_BLOCK)
    imag = np.empty(_BLOCK)
    previous = np.empty(_BLOCK)
    current = np.empty(_BLOCK)
    for start in range(0, len(values), _BLOCK):
        sums = values[start:]
        count = min(_BLOCK, len(values) - start)
        for i in range(count):
            x[i] = xyz[start + i, 0]
            y[i] = xyz[start + i, 1]
            z[i] = xyz[start + i, 2]
            real[i] = 1.0
            imag[i] = 0.0
        for m in range(len(a)):
            for i in range(count):
                previous[i] = 0.0
                current[i] = a[m, m]
            for n in range(m, len(a), 2):
                cosine = c[n * (n + 1) + m]
                sine = c[n * (n + 1) - m]
                next_cosine = c[(n + 1) * (n + 2) + m]
                next_sine = c[(n + 1) * (n + 2) - m]
                a1, b1, a2, b2 = a[m, n + 1], b[m, n + 1], a[m, n + 2], b[m, n + 2]
                for i in range(count):
                    q = current[i]
                    next_q = a1 * z[i] * q - b1 * previous[i]
                    sums[i] += real[i] * (cosine * q + next_cosine * next_q)
                    sums[i] += imag[i] * (sine * q + next_sine * next_q)
                    previous[i] = next_q
                    current[i] = a2 * z[i] * next_q - b2 * q
            for i in range(count):
                real[i], imag[i] = real[i] * x[i] - imag[i] * y[i], real[i] * y[i] + imag[i] * x[i]
