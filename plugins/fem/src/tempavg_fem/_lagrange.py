"""Lagrange polynomials on a triangle, as products of Silvester's (1969) factors."""

import numpy as np

import tempavg_core as ta


def lattice(p: int) -> ta.Array:
    """The nodes of order p: barycentric coordinates times p, (nodes, 3)."""
    return np.array([(p - i - j, i, j) for i in range(p + 1) for j in range(p + 1 - i)])


def shape_functions(p: int, barycentric: ta.Array) -> ta.Array:
    """Each node's polynomial at each point, (points, nodes)."""
    factors = [np.ones_like(barycentric)]
    for m in range(p):
        factors.append(factors[-1] * (p * barycentric - m) / (m + 1))
    return np.column_stack(
        [factors[i][:, 0] * factors[j][:, 1] * factors[k][:, 2] for i, j, k in lattice(p)]
    )


def shape_gradients(p: int, barycentric: ta.Array) -> ta.Array:
    """Derivatives along the edges from the first corner to the others, (points, 2, nodes)."""
    # A complex step differentiates a polynomial to full precision.
    step = 1e-30
    edges = np.array([[-1, 1, 0], [-1, 0, 1]])
    stepped = [shape_functions(p, barycentric + 1j * step * edge) for edge in edges]
    return np.stack(stepped, axis=1).imag / step
