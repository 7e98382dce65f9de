"""Correlation as a function of distance."""

from typing import Literal, TypeAlias

import numpy as np

import tempavg_core as ta

Shape: TypeAlias = Literal["exponential", "matern32", "gaussian"]


def correlation(shape: Shape, range_km: float, a: ta.Array, b: ta.Array) -> ta.Array:
    """The matrix between two sets of unit vectors.

    The exponential takes great-circle distance. The smoother shapes take the chord, because with
    great-circle distance they are not positive definite on the sphere (Gneiting 2013).
    """
    from scipy.spatial.distance import cdist

    chord = cdist(a, b)
    scale = ta.sphere.EARTH_RADIUS_KM / range_km
    if shape == "exponential":
        return np.exp(-2 * scale * np.arcsin(np.minimum(chord / 2, 1)))
    distance = scale * chord
    if shape == "matern32":
        return (1 + distance) * np.exp(-distance)
    return np.exp(-(distance**2) / 2)
