"""Hat functions on the reporting sites."""

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta

from ._places import Places
from ._triangulation import Triangulation

_SPACINGS_KM = [100.0 / 2**k for k in range(6)]
_POINTS_PER_TRIANGLE = 6
_MOST_POINTS = 500_000


def mesh() -> ta.Composed:
    """Linear interpolation on the spherical Delaunay triangulation of each step's sites.

    Returns
    -------
    Composed
        Least squares on the basis ``mesh``.

    Examples
    --------
    >>> sites = ta.Sites(lat=[90, 90, 0, 0, 0, 0, -90], lon=[0, 0, 0, 90, 180, 270, 0])
    >>> (12 * ta.weights(sites, mesh()).table["weight"]).round(9).tolist()
    [1.0, 1.0, 2.0, 2.0, 2.0, 2.0, 2.0]
    """
    return ta.compose(Mesh())


@attrs.frozen
class Mesh(ta.Basis):
    """A hat function at each reporting site, on their spherical Delaunay triangulation."""

    @property
    def offers(self) -> frozenset[str]:
        return frozenset({"for_network", "stiffness", "mass", "nodes"})

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        raise ta.TempavgError(
            "The basis mesh has no functions until its sites are known: use for_network(sites)."
        )

    def for_network(self, sites: ta.Sites) -> ta.Basis:
        if len(sites) == 0:
            raise ta.NoEstimate("No site reports.")
        inventory = sites.inventory
        places = inventory.once("mesh places", lambda: Places.of(inventory)).select(sites.index)
        return SiteHats(sites, places, Triangulation.of(places))


@attrs.frozen(eq=False)
class SiteHats(ta.Basis):
    """The hats of one network; sites at one place share one.

    Every ghost vertex takes the global mean of the field, so its hat is shared out among the places
    in proportion to the integrals of their own.
    """

    sites: ta.Sites
    places: Places
    triangulation: Triangulation

    @property
    def spec(self) -> str:
        return Mesh().spec

    @property
    def size(self) -> int:
        return len(self.places.xyz)

    def for_network(self, sites: ta.Sites) -> ta.Basis:
        return Mesh().for_network(sites)

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        if sites is self.sites:
            entries = (np.ones(len(sites)), self.places.of_site, np.arange(len(sites) + 1))
            return sparse.csr_array(entries, shape=(len(sites), self.size))
        vertices, hats = self._hats(sites)
        entries = (hats.ravel(), vertices.ravel(), np.arange(0, hats.size + 1, 3))
        design = sparse.csr_array(entries, shape=(len(sites), len(self.triangulation.xyz)))
        ghosts = sparse.csr_array(design[:, self.size :].sum(axis=1)[:, None])
        ta.limits.check_dense(ghosts.nnz, self.size, "The basis mesh, outside its sites,")
        return design[:, : self.size] + ghosts @ sparse.csr_array(self._shares[None])

    def combine(self, coefficients: ta.Array, sites: ta.Sites) -> ta.Array:
        ghosts = np.full(len(self.triangulation.xyz) - self.size, self._shares @ coefficients)
        vertices, hats = self._hats(sites)
        return np.einsum("ij,ij->i", hats, np.r_[coefficients, ghosts][vertices])

    def integrals(self, qoi: ta.QoI) -> ta.Array:
        if qoi.is_global_mean:
            return self._shares
        mesh = self.triangulation
        # Where the sites are dense the points must be too, or some sites would count for nothing.
        for spacing_km in _SPACINGS_KM:
            points, weights = qoi.kept_quadrature(spacing_km)
            triangles, hats = mesh.locate(points)
            needed = _POINTS_PER_TRIANGLE * int(np.count_nonzero(np.bincount(triangles)))
            if len(points) >= min(needed, _MOST_POINTS) or qoi.area == 0:
                break
        hats *= weights[:, None]
        vertices = mesh.triangles.take(triangles, axis=0)
        integrals = np.bincount(vertices.ravel(), hats.ravel(), len(mesh.xyz))
        return integrals[: self.size] + integrals[self.size :].sum() * self._shares

    def stiffness(self) -> ta.Matrix:
        """∫ ∇φᵢ · ∇φⱼ over the triangles that join three sites."""
        triangles = self.triangulation.triangles.astype(np.int32)
        among_sites = triangles[triangles.max(axis=1) < self.size]
        return ta.sphere.cotangent_stiffness(self.places.xyz, among_sites)

    def mass(self) -> ta.Array:
        return 4 * np.pi * self._shares

    def nodes(self) -> ta.Sites:
        return self.once("nodes", lambda: ta.Sites.from_xyz(self.places.xyz))

    @property
    def _shares(self) -> ta.Array:
        own = self.triangulation.integrals[: self.size]
        return own / own.sum()

    def _hats(self, sites: ta.Sites) -> tuple[ta.Array, ta.Array]:
        triangles, hats = self.triangulation.locate(sites)
        return self.triangulation.triangles[triangles].astype(np.intp), hats
