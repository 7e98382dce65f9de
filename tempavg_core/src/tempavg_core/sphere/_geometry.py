"""Positions, distances and triangles."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.special import cosdg, sindg

from .._types import Array

EARTH_RADIUS_KM = 6371.0


def wrap_longitude(lon: ArrayLike) -> Array:
    """Longitudes in [-180, 180), rounded to 1e-10° so that 350.1 and -9.9 are one number."""
    wrapped = np.round((np.asarray(lon, dtype=float) + 180) % 360 - 180, 10)
    return np.where(wrapped >= 180, -180.0, wrapped) + 0.0


def unit_vectors(lat: ArrayLike, lon: ArrayLike) -> Array:
    """Positions as (..., 3) vectors, exact at multiples of 90°."""
    radius = cosdg(lat)
    axes = np.broadcast_arrays(radius * cosdg(lon), radius * sindg(lon), sindg(lat))
    return np.stack(axes, axis=-1) + 0.0


def lat_lon(xyz: Array) -> tuple[Array, Array]:
    """Latitude and longitude of (..., 3) vectors of any length."""
    x, y, z = np.moveaxis(xyz, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def distance_km(a: Array, b: Array) -> Array:
    """Great-circle distance between unit vectors, which broadcast against each other."""
    half_angle = np.arctan2(np.linalg.norm(a - b, axis=-1), np.linalg.norm(a + b, axis=-1))
    return 2 * EARTH_RADIUS_KM * half_angle


def chord(distance_km: float) -> float:
    """The straight-line distance between unit vectors that lie `distance_km` apart."""
    return float(2 * np.sin(min(distance_km / EARTH_RADIUS_KM, np.pi) / 2))


def triangle_areas(a: Array, b: Array, c: Array) -> Array:
    """Areas of spherical triangles, by the formula of Van Oosterom and Strackee (1983)."""
    volume = np.abs(np.sum(a * np.cross(b - a, c - a), axis=-1))
    return 2 * np.arctan2(volume, 1 + np.sum(a * b + b * c + c * a, axis=-1))


def cotangent_stiffness(vertices: Array, triangles: Array) -> sparse.csr_array:
    """∫ ∇φᵢ · ∇φⱼ for the hat functions on the flat triangles between the vertices."""
    corners = vertices[triangles]
    opposite_edges = np.roll(corners, -1, axis=1) - np.roll(corners, 1, axis=1)
    double_areas = np.linalg.norm(np.cross(opposite_edges[:, 0], opposite_edges[:, 1]), axis=1)
    local = opposite_edges @ opposite_edges.transpose(0, 2, 1) / (2 * double_areas[:, None, None])
    rows, columns = np.repeat(triangles, 3, axis=1), np.tile(triangles, 3)
    shape = (len(vertices), len(vertices))
    return sparse.csr_array((local.ravel(), (rows.ravel(), columns.ravel())), shape=shape)
