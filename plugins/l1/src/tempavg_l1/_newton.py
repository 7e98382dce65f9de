"""The non-negative exact rule with the least Σ w² / area, by Newton's method on the dual.

The optimum is w = area × max(Hλ, 0), where λ minimises ½ Σ area max(Hλ, 0)² − q · λ.
"""

import numpy as np

import tempavg_core as ta

from ._design import weighted_gram
from ._program import EXACT_TO
from ._span import Span, solve_damped

_DAMPING = 1e-13
_GOAL = 1e-13


def most_even(span: Span, target: ta.Array, total: float, steps: int) -> ta.Array | None:
    """The weights, which are known to sum to `total`; None if none exist or none were found."""
    design = span.design
    area = span.area
    hessian = span.gram
    multipliers = np.zeros(len(target))
    dual = np.zeros(len(area))
    weights = np.zeros(len(area))
    active = np.ones(len(area), bool)
    size = np.abs(target).sum()
    misfit = target
    error = 1.0
    for _ in range(steps):
        direction = solve_damped(hessian, span.gram, _DAMPING, misfit)
        change = design @ direction
        length = _best_length(dual, change, area, float(misfit @ direction))
        if not 1e-15 < length < np.inf:
            break
        multipliers += length * direction
        dual += length * change
        # Farkas: any such weights have q · λ = w · Hλ ≤ total × max(Hλ).
        if target @ multipliers > (1 + 1e-7) * total * dual.max():
            break
        weights = area * np.maximum(dual, 0)
        misfit = target - weights @ design
        previous = error
        error = np.abs(misfit).sum() / size
        if error < _GOAL or previous / 2 < error < EXACT_TO / 10:
            break
        was_active = active
        active = dual > 0
        hessian = hessian + weighted_gram(design, area * active - area * was_active)
    return weights if error < EXACT_TO / 10 else None


def _best_length(dual: ta.Array, change: ta.Array, area: ta.Array, descent: float) -> float:
    """Where the slope along the line, which starts at −descent, is zero."""
    weighted = area * change
    before = np.maximum(dual, 0)
    low = 0.0
    high = np.inf
    length = 1.0
    for _ in range(60):
        moved = dual + length * change
        slope = weighted @ (np.maximum(moved, 0) - before) - descent
        curvature = (weighted * (moved > 0)) @ change
        if abs(slope) <= 0.01 * descent:
            return length
        low, high = (length, high) if slope < 0 else (low, length)
        length -= slope / curvature if curvature > 0 else np.inf
        if not low < length < high:
            length = 4 * low if high == np.inf else (low + high) / 2
    return length if high < np.inf else np.inf
