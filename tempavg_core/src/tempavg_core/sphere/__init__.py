"""Geometry on the unit sphere. Angles are in degrees and areas in steradians."""

from ._geometry import (
    EARTH_RADIUS_KM,
    chord,
    cotangent_stiffness,
    distance_km,
    lat_lon,
    lumped_mass,
    triangle_areas,
    unit_vectors,
    wrap_longitude,
)
from ._icosphere import Icosphere

__all__ = [
    "EARTH_RADIUS_KM",
    "Icosphere",
    "chord",
    "cotangent_stiffness",
    "distance_km",
    "lat_lon",
    "lumped_mass",
    "triangle_areas",
    "unit_vectors",
    "wrap_longitude",
]
