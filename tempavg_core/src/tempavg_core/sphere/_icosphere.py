"""The icosahedron with each edge cut into h parts, projected on the sphere."""

import attrs
import numpy as np
from scipy.special import roots_jacobi, roots_legendre

from .. import limits
from .._errors import TempavgError
from .._memo import Remembers
from .._types import Array, read_only
from ._geometry import triangle_areas, unit_vectors

_RING = np.arange(5)
_NORTH = 1 + _RING
_NEXT_NORTH = 1 + (_RING + 1) % 5
_SOUTH = _NORTH + 5
_NEXT_SOUTH = _NEXT_NORTH + 5
_FACES = np.concatenate(
    [
        np.column_stack([np.full(5, 0), _NORTH, _NEXT_NORTH]),
        np.column_stack([_NORTH, _SOUTH, _NEXT_NORTH]),
        np.column_stack([_NEXT_NORTH, _SOUTH, _NEXT_SOUTH]),
        np.column_stack([np.full(5, 11), _NEXT_SOUTH, _SOUTH]),
    ]
)
_RING_LAT = np.degrees(np.arctan(0.5))
_CORNERS = unit_vectors(
    np.r_[90, np.full(5, _RING_LAT), np.full(5, -_RING_LAT), -90],
    np.r_[0, 72 * _RING, 36 + 72 * _RING, 0],
)


@attrs.frozen(eq=False, slots=False)
class Icosphere(Remembers):
    """A mesh of 20 h² triangles and 10 h² + 2 vertices, with a vertex at each pole.

    Barycentric coordinates are those on the icosahedron's flat faces, so the vertices of
    ``Icosphere(h * p)`` are the Lagrange nodes of order p on ``Icosphere(h)``.

    Parameters
    ----------
    h
        The number of parts that each edge of the icosahedron is cut into.
    rotation
        Turns about the x, y and z axes in that order, in degrees.
    """

    h: int
    rotation: tuple[float, float, float] = (0.0, 0.0, 0.0)

    def __attrs_post_init__(self) -> None:
        if self.h < 1:
            raise TempavgError(f"h must be at least 1, not {self.h}.")
        limits.check_basis_size(10 * self.h**2 + 2, f"An icosahedral mesh with h={self.h}")

    @property
    def vertices(self) -> Array:
        """Unit vectors, (10 h² + 2, 3)."""

        def project() -> Array:
            flat = self._flat_vertices
            return read_only(flat / np.linalg.norm(flat, axis=1, keepdims=True))

        return self.once("vertices", project)

    @property
    def triangles(self) -> Array:
        """Vertex numbers, (20 h², 3), anticlockwise from outside."""
        return self.once("topology", self._topology)[1]

    @property
    def areas(self) -> Array:
        """The exact area of each triangle."""
        return self.once(
            "areas", lambda: read_only(triangle_areas(*self.vertices[self.triangles.T]))
        )

    def locate(self, xyz: Array) -> tuple[Array, Array]:
        """Find the one triangle that holds each point.

        Parameters
        ----------
        xyz
            Unit vectors, (n, 3).

        Returns
        -------
        triangle, barycentric : Array
            The triangles' numbers, and the points' (n, 3) coordinates within them.
        """
        corners = self._corners[_FACES]
        h = self.h
        # Sums are written out, not left to BLAS, whose rounding depends on the row's place.
        face = sum(np.outer(xyz[:, k], corners.sum(axis=1)[:, k]) for k in range(3))
        face = np.argmax(face, axis=1)
        inverse = np.linalg.inv(corners)
        on_face = np.maximum(sum(xyz[:, k, None] * inverse[face, k] for k in range(3)), 0)
        u, v = (h * on_face[:, 1:] / on_face.sum(axis=1, keepdims=True)).T
        i = np.minimum(u.astype(int), h - 1)
        j = np.minimum(v.astype(int), h - 1 - i)
        u = u - i
        v = v - j
        inverted = (u + v > 1) & (i + j < h - 1)
        barycentric = np.where(inverted, [u + v - 1, 1 - u, 1 - v], [1 - u - v, u, v]).T
        number = self.once("topology", self._topology)[2]
        return face * h**2 + number[inverted.astype(int), i, j], np.ascontiguousarray(barycentric)

    def quadrature(self, order: int) -> tuple[Array, Array, Array]:
        """Make a Gauss rule in each triangle.

        Parameters
        ----------
        order
            Each triangle has q = order² points.

        Returns
        -------
        barycentric, xyz, weights : Array
            (q, 3), (triangles, q, 3) and (triangles, q). Weights sum to each triangle's area.
        """
        s, s_weights = roots_jacobi(order, 1, 0)
        t, t_weights = roots_legendre(order)
        u = np.repeat((1 + s) / 2, order)
        v = (1 - u) * np.tile((1 + t) / 2, order)
        barycentric = np.column_stack([1 - u - v, u, v])
        flat = barycentric @ self._flat_vertices[self.triangles]
        radius = np.linalg.norm(flat, axis=2)
        weights = np.outer(s_weights, t_weights).ravel() / radius**3
        weights *= (self.areas / weights.sum(axis=1))[:, None]
        return barycentric, flat / radius[..., None], weights

    @property
    def _corners(self) -> Array:
        if not any(self.rotation):
            return _CORNERS
        from scipy.spatial.transform import Rotation

        return _CORNERS @ Rotation.from_euler("xyz", self.rotation, degrees=True).as_matrix().T

    @property
    def _flat_vertices(self) -> Array:
        return self.once("topology", self._topology)[0]

    def _topology(self) -> tuple[Array, Array, Array]:
        h = self.h
        i, j = np.nonzero(np.add.outer(np.arange(h + 1), np.arange(h + 1)) <= h)
        shares = np.column_stack([h - i - j, i, j])
        # Faces that meet name a vertex alike: by its corners and its whole-number share of each.
        digits = np.sort(np.where(shares > 0, _FACES[:, None] * (h + 1) + shares, 0), axis=2)
        names = (digits @ (12 * (h + 1)) ** np.arange(3)).ravel()
        _, first, vertex = np.unique(names, return_index=True, return_inverse=True)
        flat = (shares @ self._corners[_FACES]).reshape(-1, 3)[first] / h
        lattice = np.zeros((20, h + 1, h + 1), dtype=np.int32)
        lattice[:, i, j] = vertex.reshape(20, -1)

        steps = np.add.outer(np.arange(h), np.arange(h))
        inverted, i, j = np.nonzero([steps < h, steps < h - 1])
        number = np.zeros((2, h, h), dtype=np.int64)
        number[inverted, i, j] = np.arange(h**2)
        corner_i = i[:, None] + np.array([[0, 1, 0], [1, 0, 1]])[inverted]
        corner_j = j[:, None] + np.array([[0, 0, 1], [1, 1, 0]])[inverted]
        return flat, read_only(lattice[:, corner_i, corner_j].reshape(-1, 3)), number
