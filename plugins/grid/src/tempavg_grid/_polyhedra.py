"""Cells bounded by great circles, from a cube or an icosahedron."""

from abc import abstractmethod

import attrs
import numpy as np
from attrs.validators import ge
from scipy.special import tandg

import tempavg_core as ta
from tempavg_core import Array, limits, sphere

from ._partition import Faces, Partition


def _unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


class Polyhedron(Partition):
    """Convex cells that meet edge to edge."""

    @abstractmethod
    def _mesh(self) -> tuple[Array, Array]:
        """Unit vectors, and the numbers of those around each cell."""

    def _areas(self) -> Array:
        vertices, cells = self._mesh()
        apex, *others = vertices[cells.T]
        fan = [sphere.triangle_areas(apex, *others[k : k + 2]) for k in range(len(others) - 1)]
        return np.sum(fan, axis=0)

    def _faces(self) -> Faces:
        vertices, cells = self._mesh()
        start = cells.ravel().astype(np.int64)
        end = np.roll(cells, -1, axis=1).ravel()
        # Each edge is listed by two cells, which sorting puts side by side.
        order = np.argsort(np.minimum(start, end) * len(vertices) + np.maximum(start, end))
        sides = order.reshape(-1, 2).T // cells.shape[1]
        a = vertices[start[order[::2]]]
        b = vertices[end[order[::2]]]
        length = sphere.distance_km(a, b) / sphere.EARTH_RADIUS_KM
        heights = np.sum(self.nodes().xyz[sides] * _unit(np.cross(a, b)), axis=-1)
        return Faces(sides[0], sides[1], length / np.arcsin(np.abs(heights)).sum(axis=0))


@attrs.frozen
class CubedSphere(Polyhedron):
    """The six faces of a cube, each cut into `n` × `n` cells by equal angles.

    Parameters
    ----------
    n
        The cells along each edge of the cube; there are 6 n² in all.
    """

    n: int = attrs.field(default=18, validator=ge(1))

    def __attrs_post_init__(self) -> None:
        limits.check_basis_size(self.size, f"A cubed sphere with n={self.n}")

    @property
    def size(self) -> int:
        return 6 * self.n**2

    def _locate(self, sites: ta.Sites) -> Array:
        axis = np.argmax(np.abs(sites.xyz), axis=1)
        rows = np.arange(len(sites))
        normal, *along = (sites.xyz[rows, (axis + k) % 3] for k in range(3))
        cuts = tandg(np.arange(1, self.n) * 90 / self.n - 45)
        # The nudge gives a site on an edge to one side, however the last bit was rounded.
        i, j = np.searchsorted(cuts, along / np.abs(normal) + 1e-13)
        return ((2 * axis + (normal > 0)) * self.n + i) * self.n + j

    def _lattice(self, across: float, up: float) -> Array:
        """A point of each cell, as coordinates from 0 to n along the cube's three axes."""
        axis, side, i, j = np.indices((3, 2, self.n, self.n)).reshape(4, -1)
        on_face = np.column_stack([side * self.n, i + across, j + up])
        return np.take_along_axis(on_face, (np.arange(3) - axis[:, None]) % 3, axis=1)

    def _project(self, lattice: Array) -> Array:
        return _unit(tandg(lattice * 90 / self.n - 45))

    def _mesh(self) -> tuple[Array, Array]:
        corners = [self._lattice(*corner) for corner in ((0, 0), (1, 0), (1, 1), (0, 1))]
        lattice = np.stack(corners, axis=1).reshape(-1, 3)
        names = lattice @ (self.n + 1) ** np.arange(3)
        _, first, vertex = np.unique(names, return_index=True, return_inverse=True)
        return self._project(lattice[first]), vertex.reshape(-1, 4)

    def _centres(self) -> ta.Sites:
        return ta.Sites.from_xyz(self._project(self._lattice(0.5, 0.5)))


@attrs.frozen
class Icosahedral(Polyhedron):
    """The 20 h² triangles of the icosahedron with its edges cut into `h` parts.

    Parameters
    ----------
    h
        The parts that each edge of the icosahedron is cut into.
    """

    h: int = attrs.field(default=10, validator=ge(1))

    def __attrs_post_init__(self) -> None:
        limits.check_basis_size(self.size, f"An icosahedral grid with h={self.h}")

    @property
    def size(self) -> int:
        return 20 * self.h**2

    @property
    def _icosphere(self) -> sphere.Icosphere:
        return self.once("icosphere", lambda: sphere.Icosphere(self.h))

    def _locate(self, sites: ta.Sites) -> Array:
        return self._icosphere.locate(sites.xyz)[0]

    def _mesh(self) -> tuple[Array, Array]:
        return self._icosphere.vertices, self._icosphere.triangles

    def _centres(self) -> ta.Sites:
        # Circumcentres: the line between two crosses their edge at a right angle, as fluxes need.
        vertices, triangles = self._mesh()
        a, b, c = vertices[triangles.T]
        return ta.Sites.from_xyz(np.cross(b - a, c - a))
