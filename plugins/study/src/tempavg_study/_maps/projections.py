"""Equal-area projections of the unit sphere. Angles are in degrees."""

import attrs
import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import cosdg, sindg

import tempavg_core as ta
from tempavg_core import sphere

_HEIGHT = Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
_SINE_AT_POLE = np.sqrt(3) / 2
# Further from its centre than this, an azimuthal map squashes shapes too much.
_WIDEST_AZIMUTHAL_DEGREES = 70


@attrs.frozen
class EqualEarth:
    """The whole world (Šavrič, Patterson and Jenny 2019)."""

    def forward(self, lat: ta.Array, lon: ta.Array) -> tuple[ta.Array, ta.Array]:
        """Longitudes must lie within ±180."""
        angle = np.arcsin(_SINE_AT_POLE * sindg(lat))
        width = np.cos(angle) / (_SINE_AT_POLE * _HEIGHT.deriv()(angle))
        return np.radians(lon) * width, _HEIGHT(angle)

    def inverse(self, x: ta.Array, y: ta.Array) -> tuple[ta.Array, ta.Array]:
        """NaN off the map."""
        parallels = np.linspace(-90, 90, 3601)
        per_degree, heights = self.forward(parallels, np.ones(len(parallels)))
        lat = np.interp(y, heights, parallels, left=np.nan, right=np.nan)
        lon = x / np.interp(y, heights, per_degree)
        is_on = (np.abs(lon) <= 180) & ~np.isnan(lat)
        return np.where(is_on, lat, np.nan), np.where(is_on, lon, np.nan)


@attrs.frozen
class LambertAzimuthal:
    """A region around a centre, with north up (Snyder 1987, chapter 24)."""

    lat: float
    lon: float

    @property
    def _axes(self) -> ta.Array:
        """East, north and up at the centre."""
        up = sphere.unit_vectors(self.lat, self.lon)
        east = np.array([-sindg(self.lon), cosdg(self.lon), 0])
        return np.array([east, np.cross(up, east), up])

    def forward(self, lat: ta.Array, lon: ta.Array) -> tuple[ta.Array, ta.Array]:
        """NaN near the antipode, which the projection spreads round a circle."""
        east, north, up = np.moveaxis(sphere.unit_vectors(lat, lon) @ self._axes.T, -1, 0)
        scale = np.sqrt(2 / np.where(up > -0.9, 1 + up, np.nan))
        return scale * east, scale * north

    def inverse(self, x: ta.Array, y: ta.Array) -> tuple[ta.Array, ta.Array]:
        squared = np.where(x**2 + y**2 <= 4, x**2 + y**2, np.nan)
        scale = np.sqrt(1 - squared / 4)
        return sphere.lat_lon(np.stack([scale * x, scale * y, 1 - squared / 2], -1) @ self._axes)


Projection = EqualEarth | LambertAzimuthal


def projection_for(places: ta.Sites | None) -> Projection:
    if places is None:
        return EqualEarth()
    lat, lon = map(float, sphere.lat_lon(places.xyz.mean(axis=0)))
    if (places.xyz @ sphere.unit_vectors(lat, lon)).min() < cosdg(_WIDEST_AZIMUTHAL_DEGREES):
        return EqualEarth()
    is_polar = abs(lat) > 80 and np.ptp(places.lon) > 300
    return LambertAzimuthal(90 * np.sign(lat), 0) if is_polar else LambertAzimuthal(lat, lon)
