"""Which functions of a sum of spaces are combinations of the others."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack, solve_triangular
from scipy.sparse.linalg import splu

import tempavg_core as ta

from ._design import dense, design, pieces

# A function is redundant if the others leave less than this share of its sum of squares.
_REDUNDANT = 1e-10


class Overlap(NamedTuple):
    """The numbers of the functions to keep, and in each column a combination that is zero."""

    kept: ta.Array
    null: ta.Array


def find_overlap(basis: ta.Basis, whole: ta.Array, places: ta.Sites) -> Overlap:
    """Keep the functions numbered `whole`, and of the rest those that add to their span.

    Only the rest are handled densely, so `whole` can be a large sparse space.
    """
    gram = sparse.csr_array((basis.size, basis.size))
    for rows in pieces(basis, len(places)):
        values = design(basis, places.take(rows))
        gram = gram + values.T @ values
    norms = np.sqrt(gram.diagonal())
    # Nothing is known of a function that is zero at all these places, so it stays.
    rest = np.setdiff1d(np.flatnonzero(norms), whole)
    ta.limits.check_dense(basis.size, 3 * len(rest), f"Finding the overlap in {basis.spec}")
    scale = sparse.diags_array(1 / np.where(norms > 0, norms, 1.0))
    gram = sparse.csr_array(scale @ gram @ scale)

    within = gram[whole][:, whole] + 1e-14 * sparse.eye_array(len(whole))
    across = dense(gram[whole][:, rest])
    projection = splu(sparse.csc_array(within)).solve(across)
    left_over = dense(gram[rest][:, rest]) - across.T @ projection
    combinations, redundant = _null_space(left_over)

    null = np.zeros((basis.size, len(redundant)))
    null[rest], null[whole] = combinations, -projection @ combinations
    return Overlap(np.setdiff1d(np.arange(basis.size), rest[redundant]), scale @ null)


def _null_space(gram: ta.Array) -> tuple[ta.Array, ta.Array]:
    """By pivoted Cholesky: null vectors, and for each the one redundant column that it holds."""
    if gram.diagonal().max(initial=0) <= _REDUNDANT:
        return np.eye(len(gram)), np.arange(len(gram))
    factor, pivots, rank, _ = lapack.dpstrf(gram, tol=_REDUNDANT)
    independent, redundant = pivots[:rank] - 1, pivots[rank:] - 1
    null = np.zeros((len(gram), len(redundant)))
    null[independent] = -solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
    null[redundant] = np.eye(len(redundant))
    return null, redundant
