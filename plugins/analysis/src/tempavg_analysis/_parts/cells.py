"""Values that are means over the cells of one latitude-longitude grid."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from scipy.special import sindg

from tempavg_core import Array, Fit, Method, QoI, Sites, build, note, sphere
from tempavg_core.hosting import Remembers

from .._results.short_spec import short_spec

_BOUNDS = ("cell_south", "cell_north", "cell_west", "cell_east")
# Bounds in single precision meet to within this.
_SEAM_DEG = 1e-4
#: Cells that leave out less of a region than this cover it. Outlines and masks never agree wholly.
NEGLIGIBLE_SHARE = 0.005
_POINTS_ACROSS_CELL = 12
_MOST_POINTS = 2e6


@attrs.frozen(eq=False, slots=False)
class Grid(Remembers):
    """The bounds of each site's cell, in degrees."""

    south: Array
    north: Array
    west: Array
    width: Array

    @classmethod
    def of(cls, inventory: Sites) -> "Grid | None":
        """None unless every site is a cell, and all are of one grid."""

        def find() -> "Grid | None":
            if not set(_BOUNDS) <= set(inventory.attribute_names):
                return None
            south, north, west, east = (inventory.attribute(name).astype(float) for name in _BOUNDS)
            if not np.isfinite(south + north + west + east).all():
                return None
            grid = cls(south, north, west % 360, east - west)
            is_one_grid = _are_apart(south, north) and _are_apart(grid.west, grid.west + grid.width)
            corners = np.column_stack([south, grid.west]).round(6)
            are_distinct = len(np.unique(corners, axis=0)) == len(corners)
            return grid if is_one_grid and are_distinct else None

        return inventory.once("grid of cells", find)

    def locate(self, places: Sites) -> Array:
        """The cell that holds each place, or -1."""
        lat = places.lat
        lon = places.lon
        souths, wests, table = self.once("table", self._table)
        row = np.searchsorted(souths, lat + _SEAM_DEG, "right") - 1
        # A place before the first column may lie in the last, which then crosses 0°.
        column = np.searchsorted(wests, (lon + _SEAM_DEG) % 360, "right") - 1
        cell = table[row, column]
        is_below_top = lat <= self.north[cell] + _SEAM_DEG
        past_west = (lon + _SEAM_DEG - self.west[cell]) % 360
        is_before_end = past_west <= self.width[cell] + 2 * _SEAM_DEG
        return np.where((row >= 0) & is_below_top & is_before_end, cell, -1)

    def shares(self, qoi: QoI) -> tuple[Array, float]:
        """Q of each cell's indicator, and the size of Q: the sum of its absolute weights."""

        def integrate() -> tuple[Array, float]:
            terms = [(factor, *self._shares(one)) for factor, one in qoi.linear_terms]
            shares = np.sum([factor * own for factor, own, _ in terms], axis=0)
            beyond = sum(abs(factor) * own for factor, _, own in terms)
            return shares, float(np.abs(shares).sum() + beyond)

        return self.once("shares", integrate, about=qoi)

    def share_held(self, qoi: QoI, cells: Array | slice = slice(None)) -> float:
        """How much of a QoI lies in some of the cells; by default in any."""
        shares, size = self.shares(qoi)
        return float(np.abs(shares[cells]).sum() / size)

    def _shares(self, qoi: QoI) -> tuple[Array, float]:
        """Q of each cell's indicator, and the absolute weight that lies in no cell."""
        if qoi.rectangle is not None:
            shares = self._overlaps(*qoi.rectangle)
            return shares, max(1 - shares.sum(), 0)
        side_km = np.radians(np.median(self.north - self.south)) * sphere.EARTH_RADIUS_KM
        area_km2 = 4 * np.pi * sphere.EARTH_RADIUS_KM**2 * (1 if qoi.area is None else qoi.area)
        spacing_km = max(side_km / _POINTS_ACROSS_CELL, np.sqrt(area_km2 / _MOST_POINTS))
        points, weights = qoi.quadrature(spacing_km)
        cell = self.locate(points)
        shares = np.bincount(cell + 1, weights, len(self.south) + 1)[1:]
        return shares, np.abs(weights[cell < 0]).sum()

    def _overlaps(self, south: float, north: float, west: float, width: float) -> Array:
        bottoms, tops = np.clip([self.south, self.north], south, north)
        heights = sindg(tops) - sindg(bottoms)
        starts = (self.west - west) % 360 + np.c_[[0, -360]]
        widths = np.clip(starts + self.width, 0, width) - np.clip(starts, 0, width)
        return heights * widths.sum(axis=0) / ((sindg(north) - sindg(south)) * width)

    def _table(self) -> tuple[Array, Array, Array]:
        souths, row = np.unique(self.south.round(6), return_inverse=True)
        wests, column = np.unique(self.west.round(6), return_inverse=True)
        table = np.full((len(souths), len(wests)), -1, np.int32)
        table[row, column] = np.arange(len(row))
        return souths, wests, table


def _are_apart(starts: Array, ends: Array) -> bool:
    spans = np.unique(np.column_stack([starts, ends]).round(6), axis=0)
    return bool(np.all(spans[:-1, 1] <= spans[1:, 0] + _SEAM_DEG))


def _as_method(spec: Method | str) -> Method:
    return build("method", spec)


@attrs.frozen(eq=False)
class Cells(Method):
    """The exact area mean of a grid's own cells, where those that report cover the QoI.

    Parameters
    ----------
    otherwise
        The method for a point, and for a QoI or a time at which the cells leave a gap.
    """

    otherwise: Method = attrs.field(converter=_as_method)

    def solve(self, sites: Sites, warm_start: dict[Any, Any] | None = None) -> Fit:
        grid = Grid.of(sites.inventory)
        if grid is None:
            note(
                "Warning: the input is not one latitude-longitude grid, so cells leaves all to "
                f"{short_spec(self.otherwise.spec)}."
            )
            return self.otherwise.solve(sites, warm_start)
        return _CellsOrOther(_Constants(grid, sites), self.otherwise, warm_start)


@attrs.frozen(eq=False)
class _Constants(Fit):
    """The field that is constant within each cell."""

    grid: Grid
    sites: Sites

    def covers(self, qoi: QoI) -> bool:
        is_point = qoi.area == 0
        return not is_point and self.grid.share_held(qoi, self.sites.index) >= 1 - NEGLIGIBLE_SHARE

    def weights(self, qoi: QoI) -> Array:
        shares = self.grid.shares(qoi)[0][self.sites.index]
        # What is left out is shared among the rest, for each side of a contrast apart.
        size = self.grid.shares(qoi)[1]
        sides = (size + np.array([qoi.total, -qoi.total])) / 2
        held = np.array([shares[shares > 0].sum(), -shares[shares < 0].sum()])
        above, below = sides / np.where(held > 0, held, 1)
        return shares * np.where(shares > 0, above, below)

    def field(self, values: Array) -> Callable[[Sites], Array]:
        by_cell = np.full(len(self.grid.south) + 1, np.nan)
        by_cell[self.sites.index] = values
        return lambda places: by_cell[places.per_site("cell", self.grid.locate, about=self.grid)]

    def residual(self, qoi: QoI, weights: Array) -> float:
        return max(0.0, 1 - self.grid.share_held(qoi, self.sites.index))


@attrs.frozen(eq=False, slots=False)
class _CellsOrOther(Fit, Remembers):
    cells: _Constants
    otherwise: Method
    warm_start: dict[Any, Any] | None

    def for_qoi(self, qoi: QoI) -> Fit:
        return self.cells if self.cells.covers(qoi) else self._other.for_qoi(qoi)

    def weights(self, qoi: QoI) -> Array:
        return (self.cells if self.cells.covers(qoi) else self._other).weights(qoi)

    def residual(self, qoi: QoI, weights: Array) -> float:
        return (self.cells if self.cells.covers(qoi) else self._other).residual(qoi, weights)

    def field(self, values: Array) -> Callable[[Sites], Array]:
        return self._other.field(values)

    @property
    def _other(self) -> Fit:
        return self.once("other", lambda: self.otherwise.solve(self.cells.sites, self.warm_start))
