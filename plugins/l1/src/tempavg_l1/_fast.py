"""The plain program, min |w|₁ subject to Hᵀw = q, without a modelling layer."""

import contextlib
import math

import numpy as np
from scipy import sparse

import tempavg_core as ta

from ._design import formed
from ._newton import most_even
from ._program import NOT_SPREAD, Answer, InfeasibleError, Program, UnsolvedError
from ._simplex import dense_vertex
from ._span import Span, span_of

# A site whose |Hλ| is this close to 1 may carry weight in an optimal rule.
_ON_FACE = 1e-9
# HiGHS takes minutes on dense matrices with many more entries than this.
_MOST_FOR_HIGHS = 200_000
# Newton steps before, and after, a non-negative rule is known to exist.
_HOPEFUL_STEPS = 40
_PATIENT_STEPS = 1500


def vertex(span: Span, target: ta.Array, hint: ta.Array) -> Answer:
    """An optimal rule on no more sites than there are independent functions."""
    if not sparse.issparse(span.design):
        with contextlib.suppress(UnsolvedError):
            program = Program(design=span.design, target=target)
            if program.is_solved_by(answer := dense_vertex(span.design, target, hint)):
                return answer
            # For a small region the simplex's multipliers are all rounding, but mu is close to 2.
            if program.is_solved_by(answer := answer._replace(multipliers=span.constant)):
                return answer
        if math.prod(span.design.shape) > _MOST_FOR_HIGHS:
            raise UnsolvedError("the simplex method stalled")
    from ._highs import sparse_vertex

    return sparse_vertex(formed(span.design), target)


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
    if not sparse.issparse(span.design) and (signs * corner.weights[face]).min() < -1e-11:
        # The simplex method stopped at rounding, so the face is not known.
        ta.note(NOT_SPREAD)
        return corner
    on_face = span_of(sparse.diags_array(signs) @ span.design[face], span.area[face])
    # The face is thin, and q can miss it by rounding. The vertex's own moments cannot.
    known = np.maximum(signs * corner.weights[face], 0)
    with contextlib.suppress(InfeasibleError, UnsolvedError):
        weights = np.zeros(len(dual))
        weights[face] = signs * _evened(on_face, known)
        if Program(design=span.design, target=target).is_exact(weights):
            return corner._replace(weights=weights)
    ta.note(NOT_SPREAD)
    return corner


def _evened(span: Span, weights: ta.Array) -> ta.Array:
    """The most even non-negative weights that have the same moments as these."""
    target = weights @ span.design
    if (even := most_even(span, target, weights.sum(), _PATIENT_STEPS)) is not None:
        return even
    if not sparse.issparse(span.design):
        raise UnsolvedError("the face is too thin for working precision")
    # Newton's method is slow where such weights barely exist; an interior-point method is not.
    from ._reference import least_energy

    return least_energy(formed(span.design), target, span.area)


def has_constants(span: Span, constant: ta.Array) -> bool:
    return bool(np.abs(span.design @ constant - 1).max() < 1e-7)


def _nonnegative(span: Span, target: ta.Array) -> Answer | None:
    """If V holds the constants, |w|₁ ≥ Σw = Q(1), so every non-negative exact rule is optimal."""
    constant = span.constant
    if not has_constants(span, constant):
        return None
    weights = most_even(span, target, float(target @ constant), _HOPEFUL_STEPS)
    return None if weights is None else Answer(weights, constant)
