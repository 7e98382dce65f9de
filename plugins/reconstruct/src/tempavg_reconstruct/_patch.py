"""A mesh for one region, however small."""

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta
from tempavg_core import limits, sphere

_GROWTH = 1.7
# Margins, in the plane's units, stop before the projection distorts the triangles badly.
_WIDEST_MARGIN = 0.7


@attrs.frozen(eq=False)
class Patch(ta.Basis):
    """Hat functions on a lattice in the stereographic plane whose east, north and up are `frame`.

    The lattice is even over the region and coarsens outside it, which keeps the edge, where a
    Matérn field's variance is too large, away from the data.
    """

    frame: ta.Array
    x: ta.Array
    y: ta.Array

    @classmethod
    def around(cls, xyz: ta.Array, centre: ta.Array, spacing_km: float) -> "Patch":
        lat, lon = sphere.lat_lon(centre)
        east = sphere.unit_vectors(0, lon + 90)
        frame = np.array([east, np.cross(centre, east), sphere.unit_vectors(lat, lon)])
        plane = _project(frame, xyz)
        spacing = spacing_km / sphere.EARTH_RADIUS_KM
        widths = np.ptp(plane, axis=1)
        limits.check_basis_size(np.prod(widths / spacing + 1), f"A mesh of {spacing_km:.3g} km")
        margin = min(1.5 * max(widths.max(), spacing), _WIDEST_MARGIN)
        return cls(frame, *(_graded(a.min(), a.max(), spacing, margin) for a in plane))

    @property
    def size(self) -> int:
        return len(self.x) * len(self.y)

    def evaluate(self, sites: ta.Sites) -> sparse.csr_array:
        x, y = _project(self.frame, sites.xyz)
        is_inside = (self.x[0] <= x) & (x < self.x[-1]) & (self.y[0] <= y) & (y < self.y[-1])
        if not is_inside.all():
            k = np.argmin(is_inside)
            raise ta.TempavgError(
                f"The place ({sites.lat[k]:g}, {sites.lon[k]:g}) is far outside the region of the "
                "reconstruction. Widen its bounds."
            )
        i, u = np.divmod(np.interp(x, self.x, np.arange(len(self.x))), 1)
        j, v = np.divmod(np.interp(y, self.y, np.arange(len(self.y))), 1)
        corner = (i * len(self.y) + j).astype(int)
        row = len(self.y)
        nodes = np.column_stack([corner, corner + np.where(u > v, row, 1), corner + row + 1])
        shares = np.column_stack([1 - np.maximum(u, v), np.abs(u - v), np.minimum(u, v)])
        entries = shares.ravel(), nodes.ravel(), np.arange(0, nodes.size + 1, 3)
        return sparse.csr_array(entries, shape=(len(sites), self.size))

    def nodes(self) -> ta.Sites:
        return ta.Sites.from_xyz(self._mesh()[0])

    def stiffness(self) -> sparse.csr_array:
        return self.once("stiffness", lambda: sphere.cotangent_stiffness(*self._mesh()))

    def mass(self) -> ta.Array:
        return self.once("mass", lambda: sphere.lumped_mass(*self._mesh()))

    def _mesh(self) -> tuple[ta.Array, ta.Array]:
        x, y = (axis.ravel() for axis in np.meshgrid(self.x, self.y, indexing="ij"))
        quarter = (x**2 + y**2) / 4
        vertices = np.column_stack([x, y, 1 - quarter]) / (1 + quarter[:, None]) @ self.frame
        row = len(self.y)
        corner = np.arange(self.size).reshape(-1, row)[:-1, :-1].reshape(-1, 1)
        halves = corner + np.array([0, row, row + 1]), corner + np.array([0, row + 1, 1])
        return vertices, np.concatenate(halves)


def _project(frame: ta.Array, xyz: ta.Array) -> ta.Array:
    east, north, up = frame @ xyz.T
    with np.errstate(divide="ignore", invalid="ignore"):
        return 2 * np.array([east, north]) / (1 + up)


def _graded(low: float, high: float, spacing: float, margin: float) -> ta.Array:
    cells = max(1, int(np.ceil((high - low) / spacing)))
    even = (low + high) / 2 + spacing * (np.arange(cells + 1) - cells / 2)
    beyond = [spacing]
    while beyond[-1] < margin:
        beyond.append(beyond[-1] + spacing * _GROWTH ** len(beyond))
    return np.concatenate([even[0] - np.array(beyond[::-1]), even, even[-1] + np.array(beyond)])
