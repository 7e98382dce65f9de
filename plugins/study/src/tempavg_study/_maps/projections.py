"""Equal-area projections of the unit sphere. Angles are in degrees."""

import attrs
import numpy as np
from pyproj import Proj
from scipy.special import cosdg

import tempavg_core as ta
from tempavg_core import sphere

# Further from its centre than this, an azimuthal map squashes shapes too much.
_WIDEST_AZIMUTHAL_DEGREES = 70
# An azimuthal map spreads the antipode round a circle of radius 2, so lines must not go near that.
_LARGEST_RADIUS = 1.95


@attrs.frozen
class EqualEarth:
    """The whole world (Šavrič, Patterson and Jenny 2019)."""

    @property
    def _proj(self) -> Proj:
        return Proj(proj="eqearth", R=1, over=True)

    def forward(self, lat: ta.Array, lon: ta.Array) -> tuple[ta.Array, ta.Array]:
        """Longitudes must lie within ±180."""
        return self._proj(lon, lat)

    def inverse(self, x: ta.Array, y: ta.Array) -> tuple[ta.Array, ta.Array]:
        """NaN off the map."""
        lon, lat = self._proj(x, y, inverse=True)
        _, top = self._proj(0, 90)
        return _where((np.abs(lon) <= 180) & (np.abs(y) <= top), lat, lon)


@attrs.frozen
class LambertAzimuthal:
    """A region around a centre, with north up."""

    lat: float
    lon: float

    @property
    def _proj(self) -> Proj:
        return Proj(proj="laea", R=1, lat_0=float(self.lat), lon_0=float(self.lon))

    def forward(self, lat: ta.Array, lon: ta.Array) -> tuple[ta.Array, ta.Array]:
        """NaN near the antipode."""
        x, y = self._proj(lon, lat)
        return _where(np.hypot(x, y) < _LARGEST_RADIUS, x, y)

    def inverse(self, x: ta.Array, y: ta.Array) -> tuple[ta.Array, ta.Array]:
        """NaN off the map."""
        lon, lat = self._proj(x, y, inverse=True)
        return _where(np.isfinite(lat), lat, lon)


def _where(is_kept: ta.Array, one: ta.Array, other: ta.Array) -> tuple[ta.Array, ta.Array]:
    return np.where(is_kept, one, np.nan), np.where(is_kept, other, np.nan)


Projection = EqualEarth | LambertAzimuthal


def projection_for(places: ta.Sites | None) -> Projection:
    if places is None:
        return EqualEarth()
    lat, lon = map(float, sphere.lat_lon(places.xyz.mean(axis=0)))
    if (places.xyz @ sphere.unit_vectors(lat, lon)).min() < cosdg(_WIDEST_AZIMUTHAL_DEGREES):
        return EqualEarth()
    is_polar = abs(lat) > 80 and np.ptp(places.lon) > 300
    return LambertAzimuthal(90 * np.sign(lat), 0) if is_polar else LambertAzimuthal(lat, lon)
