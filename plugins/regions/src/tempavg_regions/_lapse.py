"""The lapse rate as a weighted sum of the values, from differences between neighbours."""

import attrs
import numpy as np
from scipy.spatial import cKDTree

import tempavg_core as ta
from tempavg_core import Array, sphere

_NEIGHBOURS = 8
# A site this far from the region counts a quarter.
_REACH_KM = 1000.0
# If 1 / |v| is less, errors of 0.7 °C at the sites make the rate's error as large as the rate.
_LEAST_RELIEF_M = 100.0
# Further than across the unit sphere.
_OTHER_DAY = 3.0


@attrs.frozen(eq=False)
class Pairs:
    """Each land site and its nearest neighbours on the same day.

    `first` and `second` are rows of `sites`, and `rise` is the first's height over the second's.
    """

    sites: ta.Sites
    first: Array
    second: Array
    rise: Array

    @classmethod
    def of(cls, sites: ta.Sites, heights: Array) -> "Pairs":
        land = np.flatnonzero(~sites.is_sea)
        days = np.nan_to_num(sites.attribute("day"))
        # Sorted, so that the order of the rows does not decide between equal distances.
        land = land[np.lexsort([key[land] for key in (heights, sites.lon, sites.lat, days)])]
        points = np.column_stack([sites.xyz[land], 2 * _OTHER_DAY * days[land]])
        # Each site finds itself too, in a pair that has no rise and so no effect.
        chord, found = cKDTree(points).query(
            points, _NEIGHBOURS + 1, distance_upper_bound=_OTHER_DAY
        )
        is_pair = np.isfinite(chord)
        first = land[np.nonzero(is_pair)[0]]
        second = land[found[is_pair]]
        return cls(sites, first, second, heights[first] - heights[second])

    def lapse_weights(self, near: ta.QoI | None = None) -> Array | None:
        """v such that v · y is the least-squares slope of the pairs' differences, per metre.

        Σ v = 0 and v · heights = 1. None if the sites differ too little in height to show a slope.
        """
        leverage = self.rise
        if near is not None and not near.is_global_mean:
            closeness = self.sites.per_site("closeness", lambda s: _closeness(s, near), about=near)
            leverage = leverage * closeness[self.first]
        count = len(self.sites)
        spread = leverage @ self.rise
        sums = np.bincount(self.first, leverage, count) - np.bincount(self.second, leverage, count)
        if spread <= _LEAST_RELIEF_M * np.linalg.norm(sums):
            return None
        return sums / spread


def _closeness(sites: ta.Sites, qoi: ta.QoI) -> Array:
    """1 in the region, and falling with the distance from it, but never to 0."""
    points = qoi.kept_quadrature(_REACH_KM / 4).points
    chord = cKDTree(points.xyz).query(sites.xyz)[0]
    return (1 + (chord / sphere.chord(_REACH_KM)) ** 2) ** -2
