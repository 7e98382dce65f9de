"""The output grid and the meshes, which follow the extent of the data."""

from collections.abc import Sequence

import attrs
import numpy as np

import tempavg_core as ta
from tempavg_core import limits, sphere

from ._patch import Patch

KM_PER_DEGREE = float(np.radians(sphere.EARTH_RADIUS_KM))
_GLOBE = (-90.0, 90.0, -180.0, 180.0)
_GLOBAL_RESOLUTION = 5.0
_ROUND_RESOLUTIONS = np.array([0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1, 2, 2.5])
_CELLS_ACROSS = 24
# Data within this many degrees of their centre get a mesh of their own.
_REGIONAL_RADIUS = 40.0
# The edges of an icosahedral mesh average this many degrees, divided by h.
_ICOSAHEDRON_EDGE = 69.0


@attrs.frozen(eq=False)
class Grid:
    """The cells on which a reconstruction is written.

    Parameters
    ----------
    lat_edges, lon_edges
        Rising, in degrees. Longitudes run on past 180 where they cross it.
    """

    lat_edges: ta.Array = attrs.field(converter=np.asarray)
    lon_edges: ta.Array = attrs.field(converter=np.asarray)

    @property
    def lat(self) -> ta.Array:
        """The latitude of each row's centre."""
        return (self.lat_edges[1:] + self.lat_edges[:-1]) / 2

    @property
    def lon(self) -> ta.Array:
        """The longitude of each column's centre."""
        return (self.lon_edges[1:] + self.lon_edges[:-1]) / 2

    @property
    def sites(self) -> ta.Sites:
        """The centres of the cells, row by row."""
        lat, lon = np.meshgrid(self.lat, self.lon, indexing="ij")
        return ta.Sites(lat=lat.ravel(), lon=lon.ravel())

    @property
    def area_mean(self) -> ta.QoI:
        """The mean over all the cells."""
        sides = map(float, (*self.lat_edges[[0, -1]], *self.lon_edges[[0, -1]]))
        south, north, west, east = sides
        if (north - south, east - west) == (180, 360):
            return ta.build("qoi", "global")
        east -= 360 * (east > 360)
        box = {"south": south, "north": north, "west": west, "east": east}
        return ta.build("qoi", ta.Spec("box", box))


@attrs.frozen(eq=False)
class Domain:
    """The grid, a mesh of about its `resolution`, and one of twice that."""

    grid: Grid
    resolution: float
    fine: ta.Basis
    coarse: ta.Basis

    @property
    def spacing_km(self) -> float:
        return self.resolution * KM_PER_DEGREE


def choose_domain(
    sites: ta.Sites, resolution: float | None, bounds: Sequence[float] | None
) -> Domain:
    """For these reporting sites; `bounds` are south, north, west and east."""
    if resolution is not None and not 0.001 <= resolution <= 60:
        raise ta.TempavgError(f"The resolution must be 0.001 to 60 degrees, not {resolution:g}.")
    if bounds is None:
        box = _GLOBE if _centre(sites.xyz) is None else _bounding_box(sites)
    else:
        box = _checked(*bounds)
    if resolution is None:
        resolution = _round_resolution(np.concatenate([sites.xyz, _lattice(*box)]))
    south, north, west, east = box
    cells = (north - south) * (east - west) / resolution**2
    limits.check_basis_size(cells, f"A grid of {resolution:g}°")
    grid = Grid(_edges(south, north, resolution, 180), _edges(west, east, resolution, 360))

    xyz = np.concatenate([sites.xyz, _lattice(*grid.lat_edges[[0, -1]], *grid.lon_edges[[0, -1]])])
    if (centre := _centre(xyz, 1.5 * _REGIONAL_RADIUS)) is None:
        h = round(_ICOSAHEDRON_EDGE / resolution)
        meshes = [ta.build("basis", f"hats(h={max(1, parts)})") for parts in (h, h // 2)]
    else:
        meshes = [Patch.around(xyz, centre, k * resolution * KM_PER_DEGREE) for k in (1, 2)]
    return Domain(grid, resolution, *meshes)


def _checked(*bounds: float) -> tuple[float, ...]:
    box = ta.Spec("box", dict(zip(("south", "north", "west", "east"), bounds, strict=True)))
    ta.build("qoi", box)
    south, north, west, east = bounds
    return south, north, west, west + ((east - west) % 360 or 360)


def _centre(xyz: ta.Array, radius: float = _REGIONAL_RADIUS) -> ta.Array | None:
    """The middle of the points, or None if they lie more than `radius` degrees from it."""
    middle = xyz.min(axis=0) + xyz.max(axis=0)
    middle /= np.linalg.norm(middle) or 1
    return middle if (xyz @ middle).min() >= np.cos(np.radians(radius)) else None


def _round_resolution(xyz: ta.Array) -> float:
    if (centre := _centre(xyz, 1.5 * _REGIONAL_RADIUS)) is None:
        return _GLOBAL_RESOLUTION
    across = 2 * sphere.distance_km(xyz, centre).max() / KM_PER_DEGREE
    ratios = max(across, 0.01) / _CELLS_ACROSS / _ROUND_RESOLUTIONS
    return float(_ROUND_RESOLUTIONS[np.argmin(np.abs(np.log(ratios)))])


def _bounding_box(sites: ta.Sites) -> tuple[float, ...]:
    south = sites.lat.min()
    north = sites.lat.max()
    lon = np.unique(sites.lon)
    gaps = np.diff(lon, append=lon[0] + 360)
    if gaps.max() < 180:  # the sites surround a pole
        return (south, 90, -180, 180) if north > -south else (-90, north, -180, 180)
    west = lon[(np.argmax(gaps) + 1) % len(lon)]
    return south, north, west, west + 360 - gaps.max()


def _edges(low: float, high: float, step: float, period: float) -> ta.Array:
    """Multiples of `step` from the pole or the date line that enclose `low` and `high`."""
    count = round(period / step)
    step = period / count
    origin = -period / 2
    first = np.floor(round((low - origin) / step, 6)) if period == 360 or low < 90 else count - 1
    last = max(np.ceil(round((high - origin) / step, 6)), first + 1)
    return np.round(origin + step * np.arange(first, min(last, first + count) + 1), 10)


def _lattice(south: float, north: float, west: float, east: float) -> ta.Array:
    lat = np.linspace(south, north, 17)[:, None]
    lon = np.linspace(west, east, 33)
    return sphere.unit_vectors(lat, lon).reshape(-1, 3)
