"""Cells bounded by parallels and meridians."""

from abc import abstractmethod
from typing import Literal, NamedTuple

import attrs
import numpy as np
from attrs.validators import gt, le
from scipy.special import cosdg, sindg

import tempavg_core as ta
from tempavg_core import Array, limits

from ._partition import Faces, Partition

# Positions are kept to 1e-10°, so a site closer than this to an edge lies on it.
_ON_EDGE_DEG = 1e-11
_GISS_SINES = (-1, -0.9, -0.7, -0.4, 0, 0.4, 0.7, 0.9, 1)
_GISS_BOXES = np.array([4, 8, 12, 16, 16, 12, 8, 4])


class _Layout(NamedTuple):
    """Rings from south to north, each cut evenly eastward from 180° W."""

    edges: Array
    centres: Array
    counts: Array


class Rings(Partition):
    """A site on an edge belongs to the cell to its north and east."""

    @abstractmethod
    def _lay_out(self) -> _Layout: ...

    @abstractmethod
    def _number(self, ring: Array, column: Array) -> Array: ...

    @property
    def _layout(self) -> _Layout:
        return self.once("layout", self._lay_out)

    def integrals(self, qoi: ta.QoI) -> Array:
        box = None if qoi.is_global_mean else qoi.rectangle
        if box and (areas := self._overlaps(*box)).any():
            return areas / areas.sum()
        return super().integrals(qoi)

    def _overlaps(self, south: float, north: float, box_west: float, box_width: float) -> Array:
        ring, column = self._places()
        heights = np.diff(sindg(np.clip(self._layout.edges, south, north)))
        width = 360 / self._layout.counts[ring]
        west = (column * width - 180 - box_west) % 360
        shared = sum(
            np.clip(west + turn + width, 0, box_width) - np.clip(west + turn, 0, box_width)
            for turn in (0, -360)
        )
        return heights[ring] * np.where(shared > _ON_EDGE_DEG, shared, 0)

    def _locate(self, sites: ta.Sites) -> Array:
        edges, _, counts = self._layout
        ring = np.searchsorted(edges[1:-1], sites.lat + _ON_EDGE_DEG)
        column = ((sites.lon + 180 + _ON_EDGE_DEG) * counts[ring] / 360).astype(int)
        return self._number(ring, column)

    def _places(self) -> tuple[Array, Array]:
        """The ring and column of each cell."""
        counts = self._layout.counts
        ring = np.repeat(np.arange(len(counts)), counts)
        column = np.arange(self.size) - (np.cumsum(counts) - counts)[ring]
        order = np.argsort(self._number(ring, column))
        return ring[order], column[order]

    def _areas(self) -> Array:
        edges, _, counts = self._layout
        return (2 * np.pi * np.diff(sindg(edges)) / counts)[self._places()[0]]

    def _centres(self) -> ta.Sites:
        _, centres, counts = self._layout
        ring, column = self._places()
        return ta.Sites(lat=centres[ring], lon=(column + 0.5) * 360 / counts[ring] - 180)

    def _faces(self) -> Faces:
        edges, centres, counts = self._layout
        ring, column = self._places()
        eastward = np.diff(edges) * counts / (360 * cosdg(centres))
        east = self._number(ring, (column + 1) % counts[ring])
        faces = [(np.arange(self.size), east, eastward[ring])]
        for south in range(len(counts) - 1):
            # In units of 1 / (below × above) of a turn, the cuts of both rings are whole numbers.
            below, above = counts[south : south + 2]
            cuts = np.union1d(np.arange(below + 1) * above, np.arange(above + 1) * below)
            lengths = np.diff(cuts) * 360 / (below * above) * cosdg(edges[south + 1])
            rings = np.full(len(lengths), south)
            first = self._number(rings, cuts[:-1] // above)
            second = self._number(rings + 1, cuts[:-1] // below)
            faces.append((first, second, lengths / (centres[south + 1] - centres[south])))
        return Faces(*map(np.concatenate, zip(*faces, strict=True)))


@attrs.frozen
class LatLon(Rings):
    """Latitude-longitude cells of `step_deg`, numbered eastward from 90° S, 180° W.

    Parameters
    ----------
    step_deg
        The side of a cell in degrees. It must divide 180.
    """

    step_deg: float = attrs.field(default=5.0, validator=[gt(0), le(180)])

    def __attrs_post_init__(self) -> None:
        rows = 180 / self.step_deg
        limits.check_basis_size(2 * rows * rows, f"A grid with step_deg={self.step_deg:g}")
        if abs(rows - self._rows) > 1e-4 * rows:
            raise ValueError(
                f"step_deg must divide 180, and {self.step_deg:g} does not. The nearest that does "
                f"is {180 / self._rows:g}."
            )

    @property
    def _rows(self) -> int:
        return round(180 / self.step_deg)

    @property
    def size(self) -> int:
        return 2 * self._rows**2

    def _lay_out(self) -> _Layout:
        edges = np.arange(self._rows + 1) * 180 / self._rows - 90
        return _Layout(edges, (edges[:-1] + edges[1:]) / 2, np.full(self._rows, 2 * self._rows))

    def _number(self, ring: Array, column: Array) -> Array:
        return ring * 2 * self._rows + column


@attrs.frozen
class Giss(Rings):
    """The 80 equal-area boxes of the GISS temperature analysis, or their 8,000 subboxes.

    Parameters
    ----------
    cells
        80 for the boxes, or 8000 for the subboxes.
    """

    cells: Literal[80, 8000] = attrs.field(default=8000, validator=attrs.validators.in_((80, 8000)))

    @property
    def _cuts(self) -> int:
        return 1 if self.cells == 80 else 10

    @property
    def size(self) -> int:
        return self.cells

    def _lay_out(self) -> _Layout:
        sines = np.interp(np.linspace(0, 8, 16 * self._cuts + 1), np.arange(9), _GISS_SINES)
        lat = np.degrees(np.arcsin(sines))
        return _Layout(lat[::2], lat[1::2], np.repeat(_GISS_BOXES * self._cuts, self._cuts))

    def _number(self, ring: Array, column: Array) -> Array:
        # Boxes count from the north, but the rows within a box from the south.
        band, row = np.divmod(ring, self._cuts)
        box, place = np.divmod(column, self._cuts)
        boxes_to_the_north = 80 - np.cumsum(_GISS_BOXES)
        return ((boxes_to_the_north[band] + box) * self._cuts + row) * self._cuts + place
