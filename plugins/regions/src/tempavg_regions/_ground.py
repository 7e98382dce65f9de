"""The height of the ground: at places, at sites, and under a QoI."""

import functools
import io
import lzma
from importlib import resources

import attrs
import numpy as np

import tempavg_core as ta
from tempavg_core import Array, sphere

#: terrain.npy.xz holds cell means in these steps, from the south pole and from 180° west.
METRES_PER_UNIT = 10
#: At a usual lapse rate of 6 °C a kilometre, a smaller gap in height is worth under 0.3 °C.
NOTABLE_GAP_M = 50.0
METRES_PER_FOOT = 0.3048

# Only a station on a peak or in a gorge is this far from the mean height around it, and few are.
_FAR_FROM_GROUND_M = 1500.0
_SHARE_ON_PEAKS = 0.2
_EARTH_KM2 = 4 * np.pi * sphere.EARTH_RADIUS_KM**2
_MOST_POINTS = 200_000


@attrs.frozen(eq=False)
class Ground:
    """Heights in metres on a (lat, lon) grid with rising axes. Call it with places.

    Where it has no height, `fallback` gives one.
    """

    lat: Array
    lon: Array
    metres: Array = attrs.field(repr=False)
    fallback: "Ground | None" = None

    def __call__(self, places: ta.Sites) -> Array:
        heights = self.own_heights(places)
        if self.fallback is None or not np.isnan(heights).any():
            return heights
        return np.where(np.isnan(heights), self.fallback(places), heights)

    def own_heights(self, places: ta.Sites) -> Array:
        """By bilinear interpolation; NaN off the grid and in its gaps."""
        return places.per_site("ground", self._interpolate, about=self)

    def quadrature(self, qoi: ta.QoI) -> ta.Quadrature:
        """Points that resolve the grid, or as many as is cheap over a large region."""
        cell_km = np.radians(np.median(np.diff(self.lat))) * sphere.EARTH_RADIUS_KM
        area = 1.0 if qoi.area is None else qoi.area
        spacing_km = max(cell_km / 2, np.sqrt(area * _EARTH_KM2 / _MOST_POINTS))
        # Powers of two, so that regions whose ice changes from step to step share their points.
        return qoi.quadrature(float(2 ** np.round(np.log2(spacing_km))))

    def _interpolate(self, places: ta.Sites) -> Array:
        row, up = _bracket(self.lat, places.lat)
        column, across = _bracket(
            np.r_[self.lon[-1] - 360, self.lon, self.lon[0] + 360], places.lon
        )
        west = (column - 1) % len(self.lon)
        east = column % len(self.lon)
        south, north = (
            (1 - across) * self.metres[rows, west] + across * self.metres[rows, east]
            for rows in (row, row + 1)
        )
        return (1 - up) * south + up * north


def _bracket(axis: Array, positions: Array) -> tuple[Array, Array]:
    """The node before each position, and the share of the way to the next; NaN if none is near."""
    gaps = np.diff(axis)
    step = np.quantile(gaps, 0.25)
    before = np.clip(np.searchsorted(axis, positions) - 1, 0, len(gaps) - 1)
    share = np.clip((positions - axis[before]) / gaps[before], 0, 1)
    nearest = np.round(share).astype(int)
    # A regional grid has one wide gap, round the back of the globe.
    share = np.where(gaps[before] > 2 * step, nearest, share)
    return before, np.where(np.abs(positions - axis[before + nearest]) > step, np.nan, share)


@functools.cache
def shipped_ground() -> Ground:
    """The terrain that comes with the package: see terrain.LICENSE."""
    packed = resources.files(__package__).joinpath("terrain.npy.xz").read_bytes()
    metres = METRES_PER_UNIT * np.load(io.BytesIO(lzma.decompress(packed)))
    lat, lon = ((np.arange(count) + 0.5) / count - 0.5 for count in metres.shape)
    return Ground(180 * lat, 360 * lon, metres)


def lack_heights(sites: ta.Sites) -> Array:
    """Whether each site was given no elevation, and is not said to be at sea."""
    given = sites.attribute_names
    lacks = np.isnan(sites.elevation) if "elevation" in given else np.ones(len(sites), bool)
    return lacks & ~sites.is_sea if "is_sea" in given else lacks


def heights_of(sites: ta.Sites, ground: Ground) -> Array:
    """Each site's elevation or, where it has none, 0 at sea and the ground's height on land."""
    heights = np.zeros(len(sites))
    if "elevation" in sites.attribute_names:
        heights = np.nan_to_num(sites.elevation.astype(float))
    if (unknown := lack_heights(sites)).any():
        heights[unknown] = ground(sites)[unknown]
    return heights


def check_heights(sites: ta.Sites, ground: Ground | None = None) -> None:
    """Warn if the stations' elevations cannot be in metres, or are not those of their places."""
    rows = np.flatnonzero(np.isfinite(sites.elevation) & ~sites.is_sea)
    if len(rows) == 0:
        return
    stated = sites.elevation[rows]
    beneath = (ground or shipped_ground())(sites)[rows]
    gaps = np.abs(stated - beneath)
    is_far = gaps > _FAR_FROM_GROUND_M
    as_metres = np.median(gaps)
    as_feet = np.median(np.abs(METRES_PER_FOOT * stated - beneath))
    # On an island that the terrain misses, any smaller unit would fit better.
    feet_fit = as_feet < min(as_metres / 2, np.median(beneath))
    if feet_fit and as_metres > 2 * NOTABLE_GAP_M:
        ta.note(
            "Warning: the stations' elevations look like feet. As metres they are typically "
            f"{as_metres:,.0f} m from the ground, and as feet {as_feet:,.0f} m. If they are feet, "
            "the result is wrong: name the column elevation_ft.",
            topic="heights against the ground",
        )
    elif is_far.mean() > _SHARE_ON_PEAKS:
        ta.note(
            f"Warning: {is_far.sum():,} of {len(rows):,} stations, such as "
            f"{sites.ids[rows[gaps.argmax()]]}, lie over {_FAR_FROM_GROUND_M:,.0f} m above or "
            "below the ground. Check their positions, and that no elevations are in feet or km.",
            topic="heights against the ground",
        )


def gap_in_words(gap: float, qoi: ta.QoI) -> str | None:
    """How far the sites lie from the ground, given Q(ground) − Σ w z; None if it hardly matters."""
    # A total is put as a mean. A contrast, for which Q(1) = 0, is left as it is.
    metres = gap / qoi.total if abs(qoi.total) > 1e-9 else gap
    if abs(metres) < NOTABLE_GAP_M:
        return None
    side = "below" if metres > 0 else "above"
    return f"the weighted sites lie {abs(metres):,.0f} m {side} the ground"
