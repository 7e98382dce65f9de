"""The distinct positions of an inventory, in an order that depends on position alone."""

import attrs
import numpy as np

import tempavg_core as ta

# Every cell of a latitude-longitude grid has its corners on one circle. Twisting the sphere by this
# many radians of longitude for each of latitude picks the same diagonal in all of them, where
# rounding would pick at random. It decides only which sites are joined, never an area.
_TWIST = 1e-7
_CURVE_BITS = 24
_ROUNDS = 8


@attrs.frozen(eq=False)
class Places:
    """Positions in order of insertion: rounds of growing size, each along a Hilbert curve.

    This is the biased randomised order of Amenta, Choi and Rote (2003), with a hash of the position
    as the random number, so any selection of them is in the order that it would have alone.
    """

    xyz: ta.Array
    twisted: ta.Array
    of_site: ta.Array

    @classmethod
    def of(cls, inventory: ta.Sites) -> "Places":
        lat = inventory.lat
        lon = inventory.lon
        # Beside a pole, longitudes can differ by less than a vector can show. They are twins.
        stretch = 1 / np.cos(np.radians(lat))
        lon = np.where(np.abs(lat) > 89.9, np.round(lon / stretch, 10) * stretch + 0.0, lon)
        order = np.lexsort((lon, lat, _hilbert(lat, lon), _round(lat, lon)))
        lat = lat[order]
        lon = lon[order]
        is_first = np.r_[True, (lat[1:] != lat[:-1]) | (lon[1:] != lon[:-1])]
        of_site = np.empty(len(order), np.intp)
        of_site[order] = np.cumsum(is_first) - 1
        lat = lat[is_first]
        lon = lon[is_first]
        vectors = ta.sphere.unit_vectors
        return cls(vectors(lat, lon), vectors(lat, lon + _TWIST * lat), of_site)

    def select(self, rows: ta.Array) -> "Places":
        """The places of these rows of the inventory."""
        place = self.of_site[rows]
        is_used = np.zeros(len(self.xyz), bool)
        is_used[place] = True
        used = np.flatnonzero(is_used)
        number = np.empty(len(self.xyz), np.intp)
        number[used] = np.arange(len(used))
        return Places(self.xyz.take(used, axis=0), self.twisted.take(used, axis=0), number[place])


def _round(lat: ta.Array, lon: ta.Array) -> ta.Array:
    """The round of each position; each has about eight times as many as the one before."""
    bits = np.zeros(len(lat), np.uint64)
    for word in (lat, lon, lat):
        bits = (bits ^ word.view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        bits ^= bits >> np.uint64(32)
    return np.searchsorted(2.0**64 / 8.0 ** np.arange(_ROUNDS, 0, -1), bits.astype(float))


def _hilbert(lat: ta.Array, lon: ta.Array) -> ta.Array:
    top = 2**_CURVE_BITS - 1
    x, y = (((angle + 180) / 360 * top).astype(np.int64) for angle in (lon, lat))
    distance = np.zeros(len(x), np.int64)
    for bit in reversed(range(_CURVE_BITS)):
        right = (x >> bit) & 1
        upper = (y >> bit) & 1
        distance = 4 * distance + ((3 * right) ^ upper)
        mirror = top * right
        x, y = np.where(upper, x, y ^ mirror), np.where(upper, y, x ^ mirror)
    return distance
