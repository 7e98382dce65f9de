"""The value at each node of a quadratic fitted to its neighbours."""

import numpy as np

import tempavg_core as ta

from ._neighbours import Pairs

# The quadratic is damped where its correction d has Σ d² / k beyond this. With even weights k on a
# disc of sites about the node the sum is 3.
_LARGEST_LEVERAGE = 8.0


def bend(
    nodes: ta.Array, sites: ta.Array, pairs: Pairs, means: ta.Array, planes: ta.Array
) -> ta.Array:
    """From each pair's weight in a local mean and in a local plane, that in a local quadratic.

    The correction d is the least, in Σ d² / k, that makes the plane's weights exact on quadratics.
    It is scaled down for a node outside its neighbours, so Σ|w| ≤ √2 + √8 for any.
    """
    starts = np.flatnonzero(np.r_[True, pairs.node[1:] != pairs.node[:-1]])
    fit = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(means)))

    def total(terms: ta.Array) -> ta.Array:
        return np.add.reduceat(terms, starts)

    x, y = _projected(nodes[pairs.node], sites[pairs.site])
    radius = np.sqrt(total(means * (x**2 + y**2)))[fit] + 1e-12
    x = x / radius
    y = y / radius
    powers = np.column_stack([np.ones(len(x)), x, y, x**2, np.sqrt(2) * x * y, y**2])
    moments = np.stack([total(powers * (means * power)[:, None]) for power in powers.T], axis=1)
    lacking = np.eye(1, 6) - total(powers * planes[:, None])
    # Fewer than six neighbours, or neighbours on a conic, get a little spread.
    moments[:, 1:, 1:] += 1e-10 * np.eye(5)
    multipliers = np.linalg.solve(moments, lacking[..., None])[..., 0]
    damping = 1 / np.maximum(1, np.sum(multipliers * lacking, axis=1) / _LARGEST_LEVERAGE)
    return planes + damping[fit] * means * np.sum(powers * multipliers[fit], axis=1)


def _projected(centres: ta.Array, points: ta.Array) -> tuple[ta.Array, ta.Array]:
    """Lambert's azimuthal projection of each point about its centre, on any pair of axes."""
    first = np.cross(centres, np.eye(3)[np.abs(centres).argmin(axis=1)])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    scale = np.maximum(1 + np.sum(centres * points, axis=1), 1e-6) ** -0.5
    x, y = (np.sum(axis * points, axis=1) for axis in (first, np.cross(centres, first)))
    return scale * x, scale * y
