"""The non-negative exact rule with the least Σ w² / area, by Newton's method on the dual.

The optimum is w = area × max(Hλ, 0), where λ minimises ½ Σ area max(Hλ, 0)² − q · λ.
"""

import numpy as np

import tempavg_core as ta

from ._program import EXACT_TO
from ._span import Span, solve_damped, weighted_gram

_DAMPING = 1e-13
_GOAL = 1e-13


def most_even(span: Span, target: ta.Array, total: float, steps: int) -> ta.Array | None:
    """The weights, which are known to sum to `total`; None if none exist or none were found."""
    design, area, hessian = span.design, span.area, span.gram
    multipliers, dual = np.zeros(len(target)), np.zeros(len(area))
    weights, active = np.zeros(len(area)), np.ones(len(area), bool)
    size, misfit, error = np.abs(target).sum(), target, 1.0
    for _ in range(steps):
        direction = solve_damped(hessian, span.gram, _DAMPING, misfit)
        change = design @ direction
        length = _best_length(dual, change, area, target @ direction)
        if not 1e-15 < length < np.inf:
            break
        multipliers += length * direction
        dual += length * change
        # Farkas: any such weights have q · λ = w · Hλ ≤ total × max(Hλ).
        if target @ multipliers > (1 + 1e-7) * total * dual.max():
            break
        weights = area * np.maximum(dual, 0)
        misfit = target - design.T @ weights
        previous, error = error, np.abs(misfit).sum() / size
        if error < _GOAL or previous / 2 < error < EXACT_TO / 100:
            break
        was_active, active = active, dual > 0
        hessian = (
            hessian
            + weighted_gram(design, area * (active & ~was_active))
            - weighted_gram(design, area * (was_active & ~active))
        )
    return weights if error < EXACT_TO / 10 else None


def _best_length(dual: ta.Array, change: ta.Array, area: ta.Array, gain: float) -> float:
    """Where the slope, Σ area change max(dual + t change, 0) − gain, is zero."""
    weighted = area * change
    low, high, length = 0.0, np.inf, 1.0
    for _ in range(60):
        moved = dual + length * change
        counted = weighted * (moved > 0)
        slope, curvature = counted @ moved - gain, counted @ change
        # Close to the optimum the slope is all rounding, and the full step is right.
        if abs(slope) <= 1e-3 * length * curvature + 1e-13 * (np.abs(counted) @ moved):
            return length
        low, high = (length, high) if slope < 0 else (low, length)
        length -= slope / curvature if curvature > 0 else np.inf
        if not low < length < high:
            length = 4 * low if high == np.inf else (low + high) / 2
    return length if high < np.inf else np.inf
