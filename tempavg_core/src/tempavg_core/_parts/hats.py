"""Linear interpolation between the vertices of an icosahedral mesh."""

import attrs
import numpy as np
from scipy import sparse

from .. import sphere
from .._data.sites import Sites
from .._interfaces.basis import Basis
from .._interfaces.qoi import QoI
from .._types import Array, Matrix, read_only


@attrs.frozen
class Hats(Basis):
    """A hat function at each vertex of the icosahedron with its edges cut into `h` parts."""

    h: int = 16

    def __attrs_post_init__(self) -> None:
        self.once("mesh", lambda: sphere.Icosphere(self.h))

    @property
    def mesh(self) -> sphere.Icosphere:
        return self.once("mesh", lambda: sphere.Icosphere(self.h))

    @property
    def size(self) -> int:
        return 10 * self.h**2 + 2

    @property
    def spacing_km(self) -> float:
        return min(100.0, 2000 / self.h)

    def evaluate(self, sites: Sites) -> Matrix:
        triangle, barycentric = self.mesh.locate(sites.xyz)
        rows = np.arange(0, 3 * len(sites) + 1, 3, dtype=np.int32)
        entries = (barycentric.ravel(), self.mesh.triangles[triangle].ravel(), rows)
        return sparse.csr_array(entries, shape=(len(sites), self.size))

    def integrals(self, qoi: QoI) -> Array:
        return self.mass() / (4 * np.pi) if qoi.is_global_mean else super().integrals(qoi)

    def stiffness(self) -> Matrix:
        return sphere.cotangent_stiffness(self.mesh.vertices, self.mesh.triangles)

    def mass(self) -> Array:
        def integrate() -> Array:
            # Large triangles curve more, and need more points for the same accuracy.
            barycentric, _, weights = self.mesh.quadrature(3 + 12 // self.h)
            shares = (weights @ barycentric).ravel()
            return read_only(np.bincount(self.mesh.triangles.ravel(), shares))

        return self.once("mass", integrate)

    def nodes(self) -> Sites:
        return self.once("nodes", lambda: Sites.from_xyz(self.mesh.vertices))

    def elements(self, sites: Sites) -> tuple[Array, Array]:
        triangle = sites.per_site("triangle", lambda s: self.mesh.locate(s.xyz)[0], about=self)
        return triangle, self.mesh.areas
