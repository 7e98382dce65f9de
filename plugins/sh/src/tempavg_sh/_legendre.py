"""Real spherical harmonics with mean square 1, and their sums over sites.

Function l² + l + m is Qₗₘ(z) Re (x + iy)^m for m ≥ 0 and Qₗ|ₘ|(z) Im (x + iy)^|m| for m < 0, where
Q is the normalised Legendre function divided by cos^m(lat). Q follows the forward column
recursion of Holmes and Featherstone (2002), which is stable to degrees above 1,000.
"""

import functools

import numba
import numpy as np

import tempavg_core as ta

# Sites are taken this many at a time, so that the recursion runs in the fastest cache.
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
        previous, current = np.zeros(len(xyz)), np.full(len(xyz), a[m, m])
        for n in range(m, degree + 1):
            values[n * n + n - m] = current * wave.imag
            values[n * n + n + m] = current * wave.real
            previous, current = current, a[m, n + 1] * z * current - b[m, n + 1] * previous
        wave *= x + 1j * y
    return np.ascontiguousarray(values.T)


def moments(xyz: ta.Array, weights: ta.Array, degree: int) -> ta.Array:
    """Hᵀ w, without forming H."""
    sums = np.zeros((degree + 1) ** 2)
    _add_moments(xyz.T.copy(), np.array(weights, dtype=float), *_recursion(degree), sums)
    return sums


def synthesis(xyz: ta.Array, coefficients: ta.Array) -> ta.Array:
    """H c, without forming H."""
    values, degree = np.zeros(len(xyz)), round(len(coefficients) ** 0.5) - 1
    _add_synthesis(xyz.T.copy(), np.array(coefficients, dtype=float), *_recursion(degree), values)
    return values


@functools.cache
def _recursion(degree: int) -> tuple[ta.Array, ta.Array]:
    """Qₘₘ = a[m, m] and Qₙₘ = a[m, n] z Qₙ₋₁ₘ − b[m, n] Qₙ₋₂ₘ."""
    a, b = np.zeros((2, degree + 1, degree + 2))
    m, n = np.triu_indices(degree + 1, 1, degree + 2)
    a[m, n] = np.sqrt((4 * n * n - 1) / (n * n - m * m))
    b[m, n] = a[m, n] * np.sqrt(((n - 1) ** 2 - m * m) / np.abs(4 * (n - 1) ** 2 - 1))
    m = np.arange(1, degree + 1)
    a[0, 0], a[m, m] = 1, np.sqrt(2 * np.cumprod(1 + 0.5 / m))
    return a, b


@numba.njit(cache=True, nogil=True, fastmath=True)
def _add_moments(
    axes: ta.Array, weights: ta.Array, a: ta.Array, b: ta.Array, sums: ta.Array
) -> None:
    real, imag = np.empty(_BLOCK), np.empty(_BLOCK)
    previous, current = np.empty(_BLOCK), np.empty(_BLOCK)
    for start in range(0, len(weights), _BLOCK):
        x, y, z, w = axes[0, start:], axes[1, start:], axes[2, start:], weights[start:]
        count = min(_BLOCK, len(w))
        for i in range(count):
            real[i], imag[i] = w[i], 0.0
        for m in range(len(a)):
            for i in range(count):
                previous[i], current[i] = 0.0, a[m, m]
            for n in range(m, len(a)):
                cosine, sine, up, down = 0.0, 0.0, a[m, n + 1], b[m, n + 1]
                for i in range(count):
                    cosine += current[i] * real[i]
                    sine += current[i] * imag[i]
                    previous[i], current[i] = (
                        current[i],
                        up * z[i] * current[i] - down * previous[i],
                    )
                sums[n * n + n + m] += cosine
                sums[n * n + n - m] += sine
            for i in range(count):
                real[i], imag[i] = real[i] * x[i] - imag[i] * y[i], real[i] * y[i] + imag[i] * x[i]


@numba.njit(cache=True, nogil=True, fastmath=True)
def _add_synthesis(
    axes: ta.Array, coefficients: ta.Array, a: ta.Array, b: ta.Array, values: ta.Array
) -> None:
    real, imag = np.empty(_BLOCK), np.empty(_BLOCK)
    previous, current = np.empty(_BLOCK), np.empty(_BLOCK)
    for start in range(0, len(values), _BLOCK):
        x, y, z, sums = axes[0, start:], axes[1, start:], axes[2, start:], values[start:]
        count = min(_BLOCK, len(sums))
        for i in range(count):
            real[i], imag[i] = 1.0, 0.0
        for m in range(len(a)):
            for i in range(count):
                previous[i], current[i] = 0.0, a[m, m]
            for n in range(m, len(a)):
                cosine, sine = coefficients[n * n + n + m], coefficients[n * n + n - m]
                up, down = a[m, n + 1], b[m, n + 1]
                for i in range(count):
                    sums[i] += current[i] * (cosine * real[i] + sine * imag[i])
                    previous[i], current[i] = (
                        current[i],
                        up * z[i] * current[i] - down * previous[i],
                    )
            for i in range(count):
                real[i], imag[i] = real[i] * x[i] - imag[i] * y[i], real[i] * y[i] + imag[i] * x[i]
