"""The plain program, min |w|₁ subject to Hᵀw = q, without a modelling layer."""

import contextlib

import numpy as np
from scipy import sparse

import tempavg_core as ta

from ._newton import most_even
from ._program import NOT_SPREAD, Answer, InfeasibleError, Program, UnsolvedError
from ._simplex import dense_vertex
from ._span import Span, span_of

# A site whose |Hλ| is this close to 1 may carry weight in an optimal rule.
_ON_FACE = 1e-9


def vertex(span: Span, target: ta.Array, hint: ta.Array) -> Answer:
    """An optimal rule on no more sites than there are independent functions."""
    if isinstance(span.design, np.ndarray):
        with contextlib.suppress(UnsolvedError):
            answer = dense_vertex(span.design, target, hint)
            if Program(design=span.design, target=target).is_solved_by(answer):
                return answer
    from ._highs import sparse_vertex

    return sparse_vertex(span.design, target)


def spread(span: Span, target: ta.Array, hint: ta.Array) -> Answer:
    """The optimal rule with the least Σ w² / area. A `hint` is a likely support if mu > 2."""
    if not hint.any() and (answer := _nonnegative(span, target)):
        return answer
    corner = vertex(span, target, hint)
    # By complementary slackness, optimal rules are the exact ones with the signs of Hλ on the face.
    dual = span.design @ corner.multipliers
    face = np.flatnonzero((np.abs(dual) > 1 - _ON_FACE) | (corner.weights != 0))
    if len(face) == np.count_nonzero(corner.weights):
        return corner
    signs = np.sign(dual[face])
    on_face = span_of(sparse.diags_array(signs) @ span.design[face], span.area[face])
    with contextlib.suppress(InfeasibleError):
        sizes = most_even(on_face, on_face.reduce(target), np.abs(corner.weights).sum())
        if sizes is not None:
            weights = np.zeros(len(dual))
            weights[face] = signs * sizes
            return corner._replace(weights=weights)
    ta.note(NOT_SPREAD)
    return corner


def has_constants(span: Span, constant: ta.Array) -> bool:
    return bool(np.abs(span.design @ constant - 1).max() < 1e-7)


def _nonnegative(span: Span, target: ta.Array) -> Answer | None:
    """If V holds the constants, |w|₁ ≥ Σw = Q(1), so every non-negative exact rule is optimal."""
    constant = span.constant()
    if not has_constants(span, constant):
        return None
    weights = most_even(span, target, target @ constant)
    return None if weights is None else Answer(weights, constant)
