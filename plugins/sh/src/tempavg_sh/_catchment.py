"""A kernel that gives each site the area it stands for."""

import attrs
import numpy as np
from attrs.validators import ge
from scipy import sparse

import tempavg_core as ta

# A node whose hat function is smaller than this at every site has no site.
_ROUNDING = 1e-9


@attrs.frozen
class Catchment(ta.Kernel):
    """A site counts by the area it stands for, gaps included; the weights average 1.

    Each node of an icosahedral mesh, with edges cut into `h` parts, shares its area among the
    sites around it. The area of a node without sites first drains towards the nearest that has.

    Parameters
    ----------
    h
        The mesh has 10 h² + 2 nodes.
    """

    h: int = attrs.field(default=24, validator=ge(1))

    def __attrs_post_init__(self) -> None:
        ta.limits.check_basis_size(10 * self.h**2 + 2, f"A catchment mesh with h={self.h}")

    def weights(self, sites: ta.Sites, basis: ta.Basis) -> ta.Array:
        neighbours, areas = self.once("nodes", self._nodes)
        located = sites.inventory.once("located", lambda: self._locate(sites.inventory), about=self)
        shares = _share(*located, sites.index, neighbours.indptr, neighbours.indices, areas.copy())
        return shares / shares.mean()

    @property
    def _mesh(self) -> ta.sphere.Icosphere:
        return self.once("mesh", lambda: ta.sphere.Icosphere(self.h))

    def _locate(self, sites: ta.Sites) -> tuple[ta.Array, ta.Array]:
        triangle, hats = self._mesh.locate(sites.xyz)
        return self._mesh.triangles[triangle], np.where(hats > _ROUNDING, hats, 0.0)

    def _nodes(self) -> tuple[sparse.csr_array, ta.Array]:
        triangles = self._mesh.triangles
        edges = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
        neighbours = sparse.csr_array((np.ones(triangles.size), edges))
        return neighbours, np.bincount(triangles.ravel(), np.repeat(self._mesh.areas, 3))


@ta.compiled
def _share(
    corners: ta.Array,
    hats: ta.Array,
    rows: ta.Array,
    starts: ta.Array,
    neighbours: ta.Array,
    areas: ta.Array,
) -> ta.Array:
    counts = np.zeros(len(areas))
    for row in rows:
        for k in range(3):
            counts[corners[row, k]] += hats[row, k]
    _drain(areas, counts, starts, neighbours)
    for node in range(len(areas)):
        areas[node] /= max(counts[node], _ROUNDING)
    shares = np.zeros(len(rows))
    for site, row in enumerate(rows):
        for k in range(3):
            shares[site] += hats[row, k] * areas[corners[row, k]]
    return shares


@ta.compiled(inner=True)
def _drain(areas: ta.Array, counts: ta.Array, starts: ta.Array, neighbours: ta.Array) -> None:
    """From the farthest inwards, an empty node splits its area among neighbours nearer to sites."""
    depth = np.full(len(areas), -1)
    queue = np.empty(len(areas), np.int64)
    length = 0
    for node in range(len(areas)):
        if counts[node] > 0:
            depth[node] = 0
            queue[length] = node
            length += 1
    occupied = length
    head = 0
    while head < length < len(areas):
        node = queue[head]
        head = head + 1
        for other in neighbours[starts[node] : starts[node + 1]]:
            if depth[other] < 0:
                depth[other] = depth[node] + 1
                queue[length] = other
                length += 1
    for place in range(length - 1, occupied - 1, -1):
        node = queue[place]
        outlets = 0
        for other in neighbours[starts[node] : starts[node + 1]]:
            outlets += depth[other] < depth[node]
        for other in neighbours[starts[node] : starts[node + 1]]:
            if depth[other] < depth[node]:
                areas[other] += areas[node] / outlets
