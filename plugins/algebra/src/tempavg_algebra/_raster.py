"""A mean weighted by a raster, such as population or crop area."""

import re
from typing import Literal, NamedTuple

import attrs
import numpy as np
from scipy.spatial import cKDTree
from scipy.special import sindg

import tempavg_core as ta

from ._fields import RasterMap, read_map

_KM_PER_DEGREE = np.radians(ta.sphere.EARTH_RADIUS_KM)
_UNITS_PER_AREA = re.compile(
    r"m\W*-2|(/|per) ?(sq|k?m\W*[2²]|ha\b|hectare)|ha-1|%|percent|fraction"
)
# CF gives the units 1 to a share of a cell's area and to a count alike, so the names must tell.
_SHARE_OF_AREA = re.compile(r"frac|mask|\b(sftlf|sftof|lsm|share|proportion|cover)\b")
# A region's outline cuts cells into parts, of which so many reach across it.
_PARTS_ACROSS = 200
# A small raster gets as many points across it as a large one.
_LEAST_POINTS_ACROSS = 48


class Cells(NamedTuple):
    """The cells that count: their edges in degrees, and their shares of the whole weight."""

    south: ta.Array
    north: ta.Array
    west: ta.Array
    east: ta.Array
    share: ta.Array

    def take(self, chosen: ta.Array) -> "Cells":
        return Cells(*(one[chosen] for one in self))

    @property
    def centres(self) -> ta.Sites:
        return ta.Sites(lat=(self.south + self.north) / 2, lon=(self.west + self.east) / 2)

    @property
    def longest_side(self) -> float:
        return float(np.max([self.north - self.south, self.east - self.west], initial=0))

    def quartered(self) -> "Cells":
        lat = (self.south + self.north) / 2
        lon = (self.west + self.east) / 2
        span = sindg(self.north) - sindg(self.south)
        parts = [
            (south, north, west, east, self.share * (sindg(north) - sindg(south)) / span / 2)
            for south, north in ((self.south, lat), (lat, self.north))
            for west, east in ((self.west, lon), (lon, self.east))
        ]
        return Cells(*np.concatenate(parts, axis=1))


@attrs.frozen(eq=False)
class Raster(ta.QoI):
    """The mean weighted by a raster, such as population or crop area.

    Parameters
    ----------
    path
        A NetCDF file on a latitude-longitude grid. Missing values count as zero.
    variable
        The raster's name, where the file has several.
    per
        ``cell`` for an amount in each cell, such as a count of people; ``area`` for a density or
        a fraction. By default the units and names decide, and a note says how.
    year
        The year to use, where the file has several.
    region
        A QoI with an outline, such as ``region(name=Texas)``. Only the weight within it counts, and
        a cell on the outline counts by the share of its area that is inside.
    """

    path: str
    variable: str | None = None
    per: Literal["cell", "area"] | None = None
    year: int | None = None
    region: ta.QoI | None = None
    # A field, so that it travels to Dask workers, which may not see the file.
    _cells: Cells = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.region is not None and "contains" not in self.region.offers:
            raise ValueError(f"region must have an outline, and {self.region.spec} has none.")
        cells = self._read() if self.region is None else _within(self._read(), self.region)
        if not len(cells.share):
            raise ValueError(f"{self.path} has no weight within the region.")
        object.__setattr__(self, "_cells", cells)

    @property
    def total(self) -> float:
        return 1.0

    def quadrature(self, spacing_km: float) -> ta.Quadrature:
        cells = self._cells
        extent = np.sqrt(np.sum((cells.north - cells.south) * (cells.east - cells.west)))
        step = min(spacing_km / _KM_PER_DEGREE, extent / _LEAST_POINTS_ACROSS)
        return _merged(*_subdivided(cells, step), step)

    def _read(self) -> Cells:
        raster = read_map(self.path, self.variable, self.year)
        values = np.nan_to_num(raster.values, posinf=-1)
        if values.min() < 0 or not values.any():
            raise ValueError(
                f"the weights in {self.path} must be finite, none negative and not all zero. Mark "
                "gaps with _FillValue."
            )
        south, north = raster.lat_edges
        west, east = raster.lon_edges
        if (self.per or _stated_per(raster)) == "area":
            values = values * np.outer(sindg(north) - sindg(south), east - west)
        row, column = np.nonzero(values)
        share = values[row, column] / values.sum()
        return Cells(south[row], north[row], west[column], east[column], share)


def _stated_per(raster: RasterMap) -> str:
    path = raster.path
    if _UNITS_PER_AREA.search(raster.units.lower()):
        ta.note(f"{path} is in {raster.units}, so each value is multiplied by its cell's area.")
        return "area"
    may_be_shares = not raster.units and np.nanmax(raster.values) <= 1 + 1e-6
    if may_be_shares and _SHARE_OF_AREA.search(raster.names.lower().replace("_", " ")):
        ta.note(f"{path} holds fractions, so each is multiplied by its cell's area.")
        return "area"
    ta.note(
        f"{'Warning: the' if may_be_shares else 'The'} values of {path} are taken as amounts in "
        "each cell. For a density or a fraction, add per=area."
    )
    return "cell"


def _within(cells: Cells, region: ta.QoI) -> Cells:
    """The parts of the cells that lie in the region, with shares that again add up to 1."""
    side = np.degrees(np.sqrt(4 * np.pi * (region.area or 1)))
    spacing = side / _LEAST_POINTS_ACROSS
    inner = cKDTree(region.quadrature(spacing * _KM_PER_DEGREE).points.xyz)
    # Distant cells are dropped at each step, so a coarse raster can serve a small region.
    while len(cells.share):
        reach = np.radians(cells.longest_side + 4 * spacing)
        cells = cells.take(inner.query(cells.centres.xyz, distance_upper_bound=reach)[0] < reach)
        if cells.longest_side <= side / _PARTS_ACROSS:
            break
        cells = cells.quartered()
    if len(cells.share):
        cells = cells.take(region.contains(cells.centres))
    return cells._replace(share=cells.share / cells.share.sum())


def _subdivided(cells: Cells, step: float) -> tuple[ta.Array, ta.Array, ta.Array]:
    """Latitudes, longitudes and shares of parts of the cells, at most `step` degrees across."""
    height = cells.north - cells.south
    width = cells.east - cells.west
    rows, columns = (int(np.ceil(side.max() / step)) for side in (height, width))
    edges = cells.south[:, None] + np.outer(height, np.linspace(0, 1, rows + 1))
    areas = np.diff(sindg(edges), axis=1)
    shares = areas * (cells.share / areas.sum(axis=1) / columns)[:, None]
    lon = cells.west[:, None] + np.outer(width, np.arange(columns) + 0.5) / columns
    lat = (edges[:, 1:] + edges[:, :-1]) / 2
    lat, lon, shares = np.broadcast_arrays(lat[:, :, None], lon[:, None], shares[:, :, None])
    return lat.ravel(), lon.ravel(), shares.ravel()


def _merged(lat: ta.Array, lon: ta.Array, shares: ta.Array, step: float) -> ta.Quadrature:
    """One point, at the centre of weight, for each square of `step` degrees."""
    row = ((lat + 90) // step).astype(np.int64)
    column = ((lon + 360) // step).astype(np.int64)
    square = np.unique(row * (column.max() + 1) + column, return_inverse=True)[1]
    weights = np.bincount(square, shares)
    lat, lon = (np.bincount(square, shares * angle) / weights for angle in (lat, lon))
    return ta.Quadrature(ta.Sites(lat=lat, lon=lon), weights)
