"""A mean weighted by a raster, such as population or crop area."""

import re
from typing import Literal, NamedTuple

import attrs
import numpy as np
from scipy.special import sindg

import tempavg_core as ta

from ._fields import read_map

_KM_PER_DEGREE = np.radians(ta.sphere.EARTH_RADIUS_KM)
_UNITS_PER_AREA = re.compile(
    r"m\W*-2|(/|per) ?(sq|k?m\W*[2²]|ha\b|hectare)|ha-1|%|percent|fraction"
)
# A small raster gets as many points across it as a large one.
_LEAST_POINTS_ACROSS = 48


class Cells(NamedTuple):
    """The cells that count: their edges in degrees, and their shares of the whole weight."""

    south: ta.Array
    north: ta.Array
    west: ta.Array
    east: ta.Array
    share: ta.Array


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
        a fraction. By default the units decide, and a note says how.
    year
        The year to use, where the file has several.
    """

    path: str
    variable: str | None = None
    per: Literal["cell", "area"] | None = None
    year: int | None = None
    # A field, so that it travels to Dask workers, which may not see the file.
    _cells: Cells = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "_cells", self._read())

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
        if (self.per or self._per_by_units(raster.units)) == "area":
            values = values * np.outer(sindg(north) - sindg(south), east - west)
        row, column = np.nonzero(values)
        share = values[row, column] / values.sum()
        return Cells(south[row], north[row], west[column], east[column], share)

    def _per_by_units(self, units: str) -> str:
        if _UNITS_PER_AREA.search(units.lower()):
            ta.note(f"{self.path} is in {units}, so each value is multiplied by its cell's area.")
            return "area"
        ta.note(
            f"The values of {self.path} are taken as amounts in each cell. For a density or a "
            "fraction, add per=area."
        )
        return "cell"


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
