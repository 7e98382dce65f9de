"""A triangulation of the whole sphere, whatever the sites."""

import functools
from collections.abc import Iterator

import attrs
import numpy as np

import tempavg_core as ta

from ._delaunay import delaunay
from ._places import Places
from ._triangles import hat_integrals, locate

# A triangle this close to the centre is a hemisphere, which its corners no longer determine.
_LEAST_HEIGHT = 1e-3
_GHOST_DISTANCE = np.radians(30)


@attrs.frozen(eq=False)
class Triangulation:
    """Triangles on the places and, if those leave a hemisphere empty, on ghost vertices after them.

    `integrals` holds the integral of each vertex's hat, in steradians.
    """

    xyz: ta.Array
    corners: ta.Array
    across: ta.Array
    integrals: ta.Array

    @classmethod
    def of(cls, places: Places) -> "Triangulation":
        for ghosts in _ghosts(places.xyz):
            xyz = places.xyz
            twisted = places.twisted
            if len(ghosts):
                xyz = np.vstack([xyz, ghosts])
                twisted = np.vstack([twisted, ghosts])
            if (mesh := delaunay(twisted)) is not None:
                integrals, least_height = hat_integrals(xyz, mesh[0])
                if least_height > _LEAST_HEIGHT and abs(integrals.sum() - 4 * np.pi) < 1e-6:
                    return cls(xyz, *mesh, integrals)
        raise ta.NoEstimate("These sites could not be triangulated. Use another method.")

    @property
    def triangles(self) -> ta.Array:
        """Vertex numbers, (triangles, 3), anticlockwise from outside."""
        return self.corners[:, :3]

    def locate(self, places: ta.Sites) -> tuple[ta.Array, ta.Array]:
        """The triangle that holds each place, and the values there of its three hats."""
        return locate(self.xyz, self.corners, self.across, places.xyz)


def _ghosts(xyz: ta.Array) -> Iterator[ta.Array]:
    """The sets of ghosts to try, fewest first."""
    centroid = np.ones(len(xyz)) @ xyz / len(xyz)
    # Sites that all lie on their centroid's side of the globe cannot do without.
    if (xyz @ centroid).min() < 1e-12:
        yield np.empty((0, 3))
    spread, axes = np.linalg.eigh((xyz - centroid).T @ (xyz - centroid))
    is_circle = len(xyz) > 2 and spread[0] < 1e-12 * spread[1]
    if is_circle and abs(centroid @ axes[:, 0]) < np.cos(_GHOST_DISTANCE):
        yield np.array([axes[:, 0], -axes[:, 0]])
    yield _far_lattice(xyz, centroid if centroid @ centroid > 1e-18 else axes[:, 0])


def _far_lattice(xyz: ta.Array, centroid: ta.Array) -> ta.Array:
    """The points of an even lattice that are far from every site."""
    # A half turn about y maps the lattice to itself, so with y at the centroid a pair is alike.
    centre = centroid / np.linalg.norm(centroid)
    aside = np.cross(centre, [0.8, 0.5, 0.3] if abs(centre[2]) > 0.7 else [0.2, 0.3, 0.9])
    aside /= np.linalg.norm(aside)
    lattice = _lattice() @ np.array([aside, centre, np.cross(aside, centre)])
    reach = np.arccos(np.clip((xyz @ centre).min(), -1, 1)) + _GHOST_DISTANCE
    doubtful = np.flatnonzero(lattice @ centre >= np.cos(min(reach, np.pi)))
    is_far = np.ones(len(lattice), bool)
    for start in range(0, len(xyz), 512):
        cosines = xyz[start : start + 512] @ lattice[doubtful].T
        is_near = cosines.max(axis=0) > np.cos(_GHOST_DISTANCE)
        is_far[doubtful[is_near]] = False
        doubtful = doubtful[~is_near]
    return lattice[is_far]


@functools.cache
def _lattice() -> ta.Array:
    return ta.sphere.Icosphere(6).vertices
