"""Stiffness and mass for a basis that only has `evaluate`.

Each function is replaced by its linear interpolant on a fine icosahedral mesh, whose matrices are
known. The result is positive semi-definite, as sparse as the basis, and leaves constants free.
"""

import numpy as np
from scipy import sparse

import tempavg_core as ta

from ._design import design, lattice, pieces

# The edges of Icosphere(h) are about this long, over h.
_EDGE_KM = 7500
# With h a multiple of this, the usual coarser icosahedral meshes are interpolated exactly.
_H_STEP = 48
_ARCS = 4000
_STEEPEST = 200
_HALVINGS = 24


def stiffness(basis: ta.Basis) -> ta.Matrix:
    """∫ ∇φᵢ · ∇φⱼ over the unit sphere."""
    mesh = _fine_mesh(basis)
    if not is_continuous(basis):
        ta.note(
            f"The basis {basis.spec} has jumps. Its stiffness takes each as a slope across about "
            f"{_EDGE_KM / mesh.h:.0f} km. To charge otherwise, give it a method stiffness.",
            topic="stiffness of jumps",
        )
    total = sparse.csr_array((basis.size, basis.size))
    for rows in pieces(basis, len(mesh.triangles)):
        used, corners = np.unique(mesh.triangles[rows], return_inverse=True)
        vertices = mesh.vertices[used]
        values = design(basis, ta.Sites.from_xyz(vertices).as_places())
        local = ta.sphere.cotangent_stiffness(vertices, corners.reshape(-1, 3))
        total = total + values.T @ (local @ values)
    return (total + total.T) / 2


def mass(basis: ta.Basis) -> ta.Array:
    """Σⱼ |∫ φᵢ φⱼ|, which is ∫ φᵢ for hats and ∫ φᵢ² for orthogonal functions."""
    mesh = _fine_mesh(basis)
    total = sparse.csr_array((basis.size, basis.size))
    areas = np.bincount(mesh.triangles.ravel(), np.repeat(mesh.areas / 3, 3))
    for rows in pieces(basis, len(areas)):
        values = design(basis, ta.Sites.from_xyz(mesh.vertices[rows]).as_places())
        total = total + values.T @ (sparse.diags_array(areas[rows]) @ values)
    return np.asarray(abs(total).sum(axis=1))


def is_continuous(basis: ta.Basis) -> bool:
    """Whether the steepest changes of a random function vanish when their arcs are bisected."""
    rng = np.random.default_rng(0)
    coefficients = rng.normal(size=basis.size)

    def value(xyz: ta.Array) -> ta.Array:
        return basis.combine(coefficients, ta.Sites.from_xyz(xyz))

    starts = lattice(_ARCS).xyz
    ends = starts + 0.05 * rng.normal(size=starts.shape)
    at_starts = value(starts)
    at_ends = value(ends)
    size = np.abs(at_starts).max()
    steepest = np.argsort(np.abs(at_ends - at_starts))[-_STEEPEST:]
    ends = np.array([starts, ends])[:, steepest]
    values = np.array([at_starts, at_ends])[:, steepest]
    for _ in range(_HALVINGS):
        middles = ends.mean(axis=0)
        at_middles = value(middles)
        calmer = np.abs(values - at_middles).argmin(axis=0), np.arange(_STEEPEST)
        ends[calmer] = middles
        values[calmer] = at_middles
    return bool(np.abs(values[0] - values[1]).max() <= 1e-3 * size)


def _fine_mesh(basis: ta.Basis) -> ta.sphere.Icosphere:
    return ta.sphere.Icosphere(_H_STEP * int(np.ceil(_EDGE_KM / basis.spacing_km / _H_STEP)))
