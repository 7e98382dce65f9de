"""Meshes: an icosahedral one that can be drawn together over a region, and any other."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy.spatial import ConvexHull, QhullError

import tempavg_core as ta
from tempavg_core import sphere

# Beyond this the triangles on the far side of the globe are too large to be of use.
_GREATEST_STRETCH = 8.0
_REGIONAL_RADIUS_DEGREES = 60.0


class Focus(NamedTuple):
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
        near = 1 + along
        far = stretch**2 * (1 - along)
        return (2 * stretch * (xyz - along * centre) + (near - far) * centre) / (near + far)


def as_focus(given: Sequence[float]) -> Focus:
    numbers = given if isinstance(given, tuple | list) else ()
    if len(numbers) == 3 and all(isinstance(number, int | float) for number in numbers):
        lat, lon, stretch = map(float, numbers)
        is_a_place = abs(lat) <= 90 and abs(lon) <= 360
        if is_a_place and 1 <= stretch <= _GREATEST_STRETCH:
            return Focus(lat, lon, stretch)
    raise ValueError(
        f"focus must be [lat, lon, stretch] with a stretch of 1 to {_GREATEST_STRETCH:g}, as in "
        "[31, -99, 4]."
    )


@attrs.frozen
class FocusedHats(ta.Basis):
    """The basis ``hats``, made finer around one place and coarser opposite it.

    Parameters
    ----------
    h
        The mesh has 10 h² + 2 nodes.
    focus
        The latitude and longitude of the place, and how many times finer the mesh is there, from 1
        to 8. With 1 the basis is ``hats(h)``.

    Examples
    --------
    >>> ta.build("basis", "focused_hats(h=4, focus=[31, -99, 4])").size
    162
    """

    h: int = attrs.field(default=24, validator=attrs.validators.ge(1))
    focus: Focus = attrs.field(default=Focus(), converter=as_focus)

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
        if self.focus.stretch == 1:
            return self._uniform.mass()
        return self.once("mass", lambda: sphere.lumped_mass(self.vertices, self.triangles))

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


@attrs.frozen(eq=False)
class Triangulation:
    """The Delaunay triangles between the nodes of any basis."""

    vertices: ta.Array
    triangles: ta.Array

    @classmethod
    def of(cls, basis: ta.Basis) -> "Triangulation":
        vertices = basis.nodes().xyz
        try:
            hull = ConvexHull(vertices)
        except QhullError:
            hull = None
        has_every_node = hull is not None and len(hull.vertices) == len(vertices)
        holds_centre = hull is not None and hull.equations[:, 3].max() < 0
        if not (has_every_node and holds_centre):
            raise ta.NoEstimate(
                f"The nodes of {basis.spec} must be distinct and surround the globe to carry "
                "gmrf_prior. Use a basis such as hats."
            )
        return cls(vertices, hull.simplices)

    @property
    def size(self) -> int:
        return len(self.vertices)

    def mass(self) -> ta.Array:
        return sphere.lumped_mass(self.vertices, self.triangles)
