"""Positions, distances and triangles."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.special import cosdg, sindg

from .._types import Array

EARTH_RADIUS_KM = 6371.0


def wrap_longitude(lon: ArrayLike) -> Array:
    """Bring longitudes into [-180, 180).

    Parameters
    ----------
    lon
        In degrees.

    Returns
    -------
    Array
        Rounded to 1e-10°, so that 350.1 and -9.9 are one number.
    """
    wrapped = np.round((np.asarray(lon, dtype=float) + 180) % 360 - 180, 10)
    return np.where(wrapped >= 180, -180.0, wrapped) + 0.0


def unit_vectors(lat: ArrayLike, lon: ArrayLike) -> Array:
    """Turn latitudes and longitudes into unit vectors.

    Parameters
    ----------
    lat, lon
        In degrees. They broadcast against each other.

    Returns
    -------
    Array
        (..., 3), exact at multiples of 90°.
    """
    radius = cosdg(lat)
    axes = np.broadcast_arrays(radius * cosdg(lon), radius * sindg(lon), sindg(lat))
    return np.stack(axes, axis=-1) + 0.0


def lat_lon(xyz: Array) -> tuple[Array, Array]:
    """Turn vectors into latitudes and longitudes.

    Parameters
    ----------
    xyz
        (..., 3), of any length.

    Returns
    -------
    lat, lon : Array
        In degrees.
    """
    x, y, z = np.moveaxis(xyz, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def distance_km(a: Array, b: Array) -> Array:
    """Measure great-circle distances.

    Parameters
    ----------
    a, b
        Unit vectors, (..., 3). They broadcast against each other.

    Returns
    -------
    Array
        In km.

    Examples
    --------
    >>> round(float(distance_km(unit_vectors(0, 0), unit_vectors(90, 0))))
    10008
    """
    half_angle = np.arctan2(np.linalg.norm(a - b, axis=-1), np.linalg.norm(a + b, axis=-1))
    return 2 * EARTH_RADIUS_KM * half_angle


def chord(distance_km: float) -> float:
    """Turn a great-circle distance into a straight one, as a k-d tree needs.

    Parameters
    ----------
    distance_km
        Along the surface.

    Returns
    -------
    float
        The distance between two unit vectors that lie so far apart.
    """
    return float(2 * np.sin(min(distance_km / EARTH_RADIUS_KM, np.pi) / 2))


def triangle_areas(a: Array, b: Array, c: Array) -> Array:
    """Measure spherical triangles, by the formula of Van Oosterom and Strackee (1983).

    Parameters
    ----------
    a, b, c
        The corners as unit vectors, (..., 3).

    Returns
    -------
    Array
        Areas in steradians.
    """
    volume = np.abs(np.sum(a * np.cross(b - a, c - a), axis=-1))
    return 2 * np.arctan2(volume, 1 + np.sum(a * b + b * c + c * a, axis=-1))


def cotangent_stiffness(vertices: Array, triangles: Array) -> sparse.csr_array:
    """Build the stiffness matrix of the hat functions on flat triangles.

    Parameters
    ----------
    vertices, triangles
        Unit vectors, (n, 3), and the three vertex numbers of each triangle.

    Returns
    -------
    csr_array
        ∫ ∇φᵢ · ∇φⱼ.
    """
    corners = vertices[triangles]
    opposite_edges = np.roll(corners, -1, axis=1) - np.roll(corners, 1, axis=1)
    double_areas = np.linalg.norm(np.cross(opposite_edges[:, 0], opposite_edges[:, 1]), axis=1)
    local = opposite_edges @ opposite_edges.transpose(0, 2, 1) / (2 * double_areas[:, None, None])
    rows = np.repeat(triangles, 3, axis=1)
    columns = np.tile(triangles, 3)
    shape = (len(vertices), len(vertices))
    return sparse.csr_array((local.ravel(), (rows.ravel(), columns.ravel())), shape=shape)


def lumped_mass(vertices: Array, triangles: Array) -> Array:
    """Give each vertex of a mesh a third of the area of its triangles.

    Parameters
    ----------
    vertices, triangles
        Unit vectors, and the three vertices of each triangle.

    Returns
    -------
    Array
        An area for each vertex.
    """
    areas = triangle_areas(*vertices[triangles.T])
    return np.bincount(triangles.ravel(), np.repeat(areas / 3, 3))
