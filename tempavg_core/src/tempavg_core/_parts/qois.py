"""Means over latitude-longitude shapes, and the value at a point."""

import functools

import attrs
import numpy as np
from attrs.validators import ge, le
from scipy.special import cosdg, roots_legendre, sindg

from .. import sphere
from .._data.sites import Sites
from .._errors import TempavgError
from .._interfaces.qoi import QoI, Quadrature
from .._types import Array

_KM_PER_DEGREE = np.radians(sphere.EARTH_RADIUS_KM)
# A small region gets as many points across it as a large one.
_LEAST_POINTS_ACROSS = 48

_legendre = functools.cache(roots_legendre)
_LATITUDE = [ge(-90.0), le(90.0)]
_LONGITUDE = [ge(-360.0), le(360.0)]


class _Rectangle(QoI):
    south: float
    north: float
    west: float
    east: float

    def __attrs_post_init__(self) -> None:
        if self.south >= self.north:
            raise TempavgError(
                f"the region is empty: south ({self.south:g}) must be less than north "
                f"({self.north:g})."
            )
        if self.west == self.east:
            raise TempavgError(f"the region is empty: west and east are both {self.west:g}.")

    @property
    def rectangle(self) -> tuple[float, float, float, float]:
        return self.south, self.north, self.west, self.width

    @property
    def width(self) -> float:
        """Degrees of longitude, eastward from `west`."""
        return (self.east - self.west) % 360 or 360.0

    @property
    def area(self) -> float:
        return float(sindg(self.north) - sindg(self.south)) / 2 * self.width / 360

    @property
    def total(self) -> float:
        return 1.0

    @property
    def is_global_mean(self) -> bool:
        return self.area == 1

    def contains(self, sites: Sites) -> Array:
        between = ((sites.lon - self.west) % 360 <= self.width) | (np.abs(sites.lat) == 90)
        return between & (self.south <= sites.lat) & (sites.lat <= self.north)

    def quadrature(self, spacing_km: float) -> Quadrature:
        step = spacing_km / _KM_PER_DEGREE
        lat, lat_weights = _gauss(self.south, self.north - self.south, step)
        lon_step = step / cosdg(np.clip(0, self.south, self.north))
        if self.width == 360:
            # Even spacing is the Gauss rule of a circle. An odd count keeps off cell edges.
            count = max(2 * _LEAST_POINTS_ACROSS, int(np.ceil(360 / lon_step))) | 1
            lon = (np.arange(count) + 0.382) * 360 / count
            lon_weights = np.ones(count)
        else:
            lon, lon_weights = _gauss(self.west, self.width, lon_step)
        weights = np.outer(lat_weights * cosdg(lat), lon_weights).ravel()
        points = Sites(lat=np.repeat(lat, len(lon)), lon=np.tile(lon, len(lat)))
        return Quadrature(points, weights / weights.sum())


def _gauss(start: float, length: float, step: float) -> tuple[Array, Array]:
    # An even count puts no point on the middle line, which is often a cell's edge.
    nodes, weights = _legendre(max(_LEAST_POINTS_ACROSS, 2 * int(np.ceil(length / step / 2))))
    return start + length * (1 + nodes) / 2, weights


@attrs.frozen
class GlobalMean(_Rectangle):
    """The mean over the sphere."""

    south: float = attrs.field(default=-90.0, init=False, repr=False)
    north: float = attrs.field(default=90.0, init=False, repr=False)
    west: float = attrs.field(default=-180.0, init=False, repr=False)
    east: float = attrs.field(default=180.0, init=False, repr=False)


@attrs.frozen
class Band(_Rectangle):
    """The mean between two latitudes."""

    south: float = attrs.field(default=-90.0, validator=_LATITUDE)
    north: float = attrs.field(default=90.0, validator=_LATITUDE)
    west: float = attrs.field(default=-180.0, init=False, repr=False)
    east: float = attrs.field(default=180.0, init=False, repr=False)


@attrs.frozen
class Box(_Rectangle):
    """The mean over a box that runs eastward from `west` to `east`; it may cross 180°."""

    south: float = attrs.field(validator=_LATITUDE)
    north: float = attrs.field(validator=_LATITUDE)
    west: float = attrs.field(validator=_LONGITUDE)
    east: float = attrs.field(validator=_LONGITUDE)


@attrs.frozen
class Point(QoI):
    """The value at one place."""

    lat: float = attrs.field(validator=_LATITUDE)
    lon: float = attrs.field(validator=_LONGITUDE)

    @property
    def area(self) -> float:
        return 0.0

    def quadrature(self, spacing_km: float) -> Quadrature:
        return Quadrature(Sites(lat=self.lat, lon=self.lon), np.ones(1))
