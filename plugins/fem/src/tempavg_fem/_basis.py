"""Lagrange elements on the subdivided icosahedron."""

import math

import attrs
import numpy as np
from attrs.validators import ge, le
from scipy import sparse

import tempavg_core as ta

from ._lagrange import lattice, shape_functions, shape_gradients

Rotation = tuple[float, float, float]


@attrs.frozen
class FiniteElements(ta.Basis):
    """Lagrange elements of order `p` on the icosahedron with each edge cut into `h` parts.

    Parameters
    ----------
    h, p
        There are 20 h² elements and 10 (h p)² + 2 functions; `p` is from 1 to 5.
    rotation
        Degrees by which the mesh is turned about the x, y and z axes, in that order.
    """

    h: int = attrs.field(default=12, validator=ge(1))
    p: int = attrs.field(default=1, validator=[ge(1), le(5)])
    rotation: Rotation = (0.0, 0.0, 0.0)

    def __attrs_post_init__(self) -> None:
        if len(self.rotation) != 3 or not all(map(math.isfinite, self.rotation)):
            raise ta.TempavgError(f"rotation must be three angles in degrees, not {self.rotation}.")
        name = f"The basis fem(h={self.h}, p={self.p})"
        ta.limits.check_basis_size(self.size, name)
        # Assembly holds about four numbers for each pair of nodes in each element.
        ta.limits.check_dense(20 * self.h**2, 4 * len(lattice(self.p)) ** 2, name)

    @property
    def size(self) -> int:
        return 10 * (self.h * self.p) ** 2 + 2

    @property
    def spacing_km(self) -> float:
        return min(100.0, 2000 / (self.h * self.p))

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        element, barycentric = self._mesh(self.h).locate(sites.xyz)
        values = shape_functions(self.p, barycentric)
        starts = np.arange(0, values.size + 1, values.shape[1], dtype=np.int32)
        entries = (values.ravel(), self._element_nodes[element].ravel(), starts)
        return sparse.csr_array(entries, shape=(len(sites), self.size))

    def integrals(self, qoi: ta.QoI) -> ta.Array:
        if not qoi.is_global_mean:
            return super().integrals(qoi)
        barycentric, areas, _ = self._face_quadrature()
        local = np.tile(areas @ shape_functions(self.p, barycentric), (20, 1))
        return np.bincount(self._element_nodes.ravel(), local.ravel()) / local.sum()

    def stiffness(self) -> ta.Matrix:
        barycentric, areas, metric = self._face_quadrature()
        gradients = shape_gradients(self.p, barycentric)
        inverse = areas[..., None, None] * np.linalg.inv(metric)
        local = np.tensordot(inverse, np.einsum("qai,qbj->qabij", gradients, gradients), 3)
        nodes = self._element_nodes
        rows = np.repeat(nodes, nodes.shape[1], axis=1)
        columns = np.tile(nodes, nodes.shape[1])
        entries = (np.tile(local.ravel(), 20), (rows.ravel(), columns.ravel()))
        return sparse.csr_array(entries, shape=(self.size, self.size))

    def mass(self) -> ta.Array:
        """The area around each node. The functions' own integrals are not all positive."""
        return self.once("mass", lambda: ta.build("basis", f"hats(h={self.h * self.p})").mass())

    def nodes(self) -> ta.Sites:
        return self.once("nodes", lambda: ta.Sites.from_xyz(self._mesh(self.h * self.p).vertices))

    def elements(self, sites: ta.Sites) -> tuple[ta.Array, ta.Array]:
        mesh = self._mesh(self.h)
        element = sites.per_site("element", lambda each: mesh.locate(each.xyz)[0], about=self)
        return element, mesh.areas

    def _mesh(self, parts: int) -> ta.sphere.Icosphere:
        return self.once(("mesh", parts), lambda: ta.sphere.Icosphere(parts, self.rotation))

    @property
    def _flat_corners(self) -> ta.Array:
        """The elements' corners on the faces of the icosahedron, (elements, 3, 3)."""
        icosahedron = self._mesh(1)
        mesh = self._mesh(self.h)
        face, barycentric = icosahedron.locate(mesh.vertices)
        flat = np.einsum(
            "vi,vik->vk", barycentric, icosahedron.vertices[icosahedron.triangles[face]]
        )
        return flat[mesh.triangles]

    @property
    def _element_nodes(self) -> ta.Array:
        """The function that belongs to each node of each element, (elements, nodes)."""

        def number() -> ta.Array:
            corners = self._flat_corners
            fine = self._mesh(self.h * self.p)
            located = (fine.locate(node @ corners) for node in lattice(self.p))
            return np.column_stack([fine.triangles[t, at.argmax(axis=1)] for t, at in located])

        return self.once("element nodes", number)

    def _face_quadrature(self) -> tuple[ta.Array, ta.Array, ta.Array]:
        """Barycentric points, their areas and the sphere's metric there, for one of 20 like faces.

        The shapes are (points, 3), (elements, points) and (elements, points, 2, 2).
        """
        icosahedron = self._mesh(1)
        # Large elements curve more, and need more points for the same accuracy.
        barycentric, _, on_sphere = icosahedron.quadrature(self.p + 3 + 12 // self.h)
        face = icosahedron.vertices[icosahedron.triangles[0]]
        weights = on_sphere[0] * np.linalg.norm(barycentric @ face, axis=1) ** 3

        corners = self._flat_corners[: self.h**2]
        flat = barycentric @ corners
        radius = np.linalg.norm(flat, axis=2)[..., None, None]
        edges = (corners[:, 1:] - corners[:, :1])[:, None]
        outward = flat[:, :, None] / radius
        tangents = (edges - outward * np.sum(edges * outward, axis=3, keepdims=True)) / radius
        metric = tangents @ tangents.swapaxes(2, 3)
        return barycentric, weights / (2 * weights.sum()) * np.sqrt(np.linalg.det(metric)), metric
