"""Hat functions on an icosahedral mesh that can be drawn together over a region."""

from typing import Any

import attrs
import numpy as np

import tempavg_core as ta
from tempavg_core import sphere

# Beyond this the triangles on the far side of the globe are too large to be of use.
_GREATEST_STRETCH = 8.0
_REGIONAL_RADIUS_DEGREES = 60.0


@attrs.frozen
class Focus:
    """The conformal map of Schmidt (1977), which magnifies `stretch` times around a centre."""

    lat: float = 0.0
    lon: float = 0.0
    stretch: float = 1.0

    @classmethod
    def on(cls, sites: ta.Sites) -> "Focus":
        """The map that spreads a regional network over a hemisphere; none for a wider one."""
        xyz = np.unique(sites.xyz, axis=0)
        lat, lon = (round(float(angle), 1) for angle in sphere.lat_lon(xyz.sum(axis=0)))
        distances = sphere.distance_km(xyz, sphere.unit_vectors(lat, lon))
        radius = np.quantile(distances, 0.99) / sphere.EARTH_RADIUS_KM
        if np.degrees(radius) > _REGIONAL_RADIUS_DEGREES:
            return cls()
        return cls(lat, lon, round(1 / max(float(np.tan(radius / 2)), 1 / _GREATEST_STRETCH), 1))

    def magnify(self, xyz: ta.Array, *, inverse: bool = False) -> ta.Array:
        """Move points so that tan(θ / 2), for the angle θ from the centre, grows by `stretch`."""
        if self.stretch == 1:
            return xyz
        stretch = 1 / self.stretch if inverse else self.stretch
        centre = sphere.unit_vectors(self.lat, self.lon)
        along = np.sum(xyz * centre, axis=1, keepdims=True)
        near, far = 1 + along, stretch**2 * (1 - along)
        return (2 * stretch * (xyz - along * centre) + (near - far) * centre) / (near + far)


@attrs.frozen
class FocusedHats(ta.Basis):
    """The basis ``hats(h)``, made finer around the focus and coarser opposite it."""

    h: int
    focus: Focus = Focus()

    @property
    def size(self) -> int:
        return self._uniform.size

    @property
    def spacing_km(self) -> float:
        return self._uniform.spacing_km

    @property
    def vertices(self) -> ta.Array:
        return self.once(
            "xyz", lambda: self.focus.magnify(self._uniform.mesh.vertices, inverse=True)
        )

    @property
    def triangles(self) -> ta.Array:
        return self._uniform.mesh.triangles

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        return self._uniform.evaluate(self._magnified(sites))

    def cells(self, sites: ta.Sites) -> ta.Array:
        """The triangle that holds each site."""
        return self._uniform.mesh.locate(self._magnified(sites).xyz)[0]

    def integrals(self, qoi: ta.QoI) -> ta.Array:
        return self._uniform.integrals(qoi) if self.focus.stretch == 1 else super().integrals(qoi)

    def mass(self) -> ta.Array:
        def lump() -> ta.Array:
            areas = sphere.triangle_areas(*self.vertices[self.triangles.T])
            return np.bincount(self.triangles.ravel(), np.repeat(areas / 3, 3))

        return self._uniform.mass() if self.focus.stretch == 1 else self.once("mass", lump)

    def stiffness(self) -> ta.Matrix:
        return sphere.cotangent_stiffness(self.vertices, self.triangles)

    def nodes(self) -> ta.Sites:
        return self.once("nodes", lambda: ta.Sites.from_xyz(self.vertices))

    @property
    def _uniform(self) -> Any:
        return self.once("uniform", lambda: ta.build("basis", f"hats(h={self.h})"))

    def _magnified(self, sites: ta.Sites) -> ta.Sites:
        if self.focus.stretch == 1:
            return sites
        return ta.Sites.from_xyz(self.focus.magnify(sites.xyz))
