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
    """The numbers of the functions to keep, and in each column of `null` a sum that is zero.

    `gram` has the products, at the places that were tried, of the functions within each member.
    """

    kept: ta.Array
    null: ta.Array
    gram: sparse.csr_array

    def freed(self, penalty: sparse.csr_array, functions: ta.Array) -> sparse.csr_array:
        """A penalty on these functions, made least over the ways of writing each field."""
        null = self.null[functions]
        gram = self.gram[functions][:, functions]
        if null.size == 0 or not penalty.count_nonzero():
            return penalty
        # Coefficients that the places leave open, as on small islands, take the least penalty.
        size = gram.diagonal().max()
        slight = 1e-9 * size / penalty.diagonal().max() * penalty
        system = gram + slight + 1e-18 * size * sparse.eye_array(len(functions))
        return _free_along(penalty, null - splu(sparse.csc_array(system)).solve(slight @ null))


def find_overlap(basis: ta.Basis, members: list[ta.Array], places: ta.Sites) -> Overlap:
    """Keep the largest member whole, and of the rest the functions that add to its span.

    `members` has the numbers of each member's functions. Only the rest are handled densely.
    """
    gram = sparse.csr_array((basis.size, basis.size))
    for rows in pieces(basis, len(places)):
        values = design(basis, places.take(rows))
        gram = gram + values.T @ values
    by_member = sparse.block_diag([sparse.csr_array(gram[own][:, own]) for own in members])
    norms = np.sqrt(gram.diagonal())
    whole, *others = sorted(members, key=len, reverse=True)
    ta.limits.check_dense(basis.size, 3 * sum(map(len, others)), f"The overlap in {basis.spec}")
    scale = sparse.diags_array(1 / np.where(norms > 0, norms, 1.0))
    gram = sparse.csr_array(scale @ gram @ scale)
    # Functions that seem redundant within their own member, as on a small island, are only
    # under-sampled by the places, and stay.
    told_apart = [np.delete(own, null_space(dense(gram[own][:, own]))[1]) for own in others]
    rest = np.concatenate([whole[:0], *told_apart])

    within = gram[whole][:, whole] + 1e-14 * sparse.eye_array(len(whole))
    across = dense(gram[whole][:, rest])
    projection = splu(sparse.csc_array(within)).solve(across)
    left_over = dense(gram[rest][:, rest]) - across.T @ projection
    combinations, redundant = null_space(left_over)

    null = np.zeros((basis.size, len(redundant)))
    null[rest] = combinations
    null[whole] = -projection @ combinations
    kept = np.setdiff1d(np.arange(basis.size), rest[redundant])
    return Overlap(kept, scale @ null, sparse.csr_array(by_member))


def _free_along(penalty: sparse.csr_array, directions: ta.Array) -> sparse.csr_array:
    """The least of (c + N t)ᵀ R (c + N t) over t: R − R N (Nᵀ R N)⁺ Nᵀ R."""
    # What is this far below the largest is the rounding of the search for the overlap.
    axes, lengths, _ = np.linalg.svd(directions, full_matrices=False)
    axes = axes[:, lengths > 1e-6 * max(lengths.max(initial=0), 1e-3)]
    energies, rotation = np.linalg.eigh(axes.T @ (penalty @ axes))
    costly = energies > 1e-12 * penalty.diagonal().max()
    if not costly.any():
        return penalty
    relief = penalty @ axes @ rotation[:, costly] / np.sqrt(energies[costly])
    sizes = np.linalg.norm(relief, axis=1)
    rows = np.flatnonzero(sizes > 1e-10 * sizes.max())
    ta.limits.check_dense(len(rows), 4 * len(rows), "A penalty on functions that members share")
    place = sparse.eye_array(len(relief), format="csr")[rows]
    return penalty - place.T @ sparse.csr_array(relief[rows] @ relief[rows].T) @ place


def null_space(gram: ta.Array) -> tuple[ta.Array, ta.Array]:
    """By pivoted Cholesky: null vectors, and for each the one redundant column that it holds."""
    if gram.diagonal().max(initial=0) <= _REDUNDANT:
        return np.eye(len(gram)), np.arange(len(gram))
    factor, pivots, rank, _ = lapack.dpstrf(gram, tol=_REDUNDANT)
    independent = pivots[:rank] - 1
    redundant = pivots[rank:] - 1
    null = np.zeros((len(gram), len(redundant)))
    null[independent] = -solve_triangular(factor[:rank, :rank], factor[:rank, rank:])
    null[redundant] = np.eye(len(redundant))
    return null, redundant
