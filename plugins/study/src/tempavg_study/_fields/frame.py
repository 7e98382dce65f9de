"""A regular grid of cells around a set of places."""

import attrs
import numpy as np

import tempavg_core as ta

_RESOLUTIONS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.5, 1.0)
_CELLS_ACROSS = 160
#: Beyond this distance from any site, a field is extrapolated; as in the column coverage.
FAR_KM = 1200.0
_MOST_CELLS = 7_000_000


@attrs.frozen(eq=False)
class Frame:
    """The edges of the cells, rising. Longitudes pass 180 where the grid crosses it."""

    lat_edges: ta.Array
    lon_edges: ta.Array

    @classmethod
    def around(cls, places: ta.Sites | None, resolution: float | None) -> "Frame":
        """The globe, or the places with a margin; by default of 1°, or finer in a small region."""
        south, north, west, east = (-90.0, 90.0, -180.0, 180.0) if places is None else _box(places)
        if resolution is None:
            extent = max(north - south, east - west)
            resolution = max(r for r in _RESOLUTIONS if r <= max(extent / _CELLS_ACROSS, 0.001))
        if not 0 < resolution <= 90 or abs(180 / resolution - round(180 / resolution)) > 1e-6:
            raise ta.TempavgError(
                f"resolution must divide 180°, as 0.25, 1 and 2.5 do; {resolution:g} does not."
            )
        rows = round(180 / resolution)
        first_row = max(0, (south + 90) // resolution)
        last_row = (north + 90) // resolution + 1
        first_column = (west + 180) // resolution
        last_column = (east + 180) // resolution + 1
        if last_column - first_column >= 2 * rows:
            first_column = 0
            last_column = 2 * rows
        if (last_row - first_row) * (last_column - first_column) > _MOST_CELLS:
            raise ta.TempavgError(
                f"A resolution of {resolution:g}° gives more cells than the limit of "
                f"{_MOST_CELLS:,}. Choose a coarser one."
            )
        lat = np.arange(first_row, min(last_row, rows) + 1) * resolution - 90
        lon = np.arange(first_column, last_column + 1) * resolution - 180
        return cls(lat.round(9), lon.round(9))

    @property
    def lat(self) -> ta.Array:
        return ((self.lat_edges[1:] + self.lat_edges[:-1]) / 2).round(9)

    @property
    def lon(self) -> ta.Array:
        return ((self.lon_edges[1:] + self.lon_edges[:-1]) / 2).round(9)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lat_edges) - 1, len(self.lon_edges) - 1

    def divided(self, parts: int) -> "Frame":
        """Each cell cut into `parts` × `parts`."""
        edges = (self.lat_edges, self.lon_edges)
        return Frame(*(np.linspace(e[0], e[-1], parts * (len(e) - 1) + 1) for e in edges))

    def centres(self) -> ta.Sites:
        rows, columns = self.shape
        return ta.Sites(lat=np.repeat(self.lat, columns), lon=np.tile(self.lon, rows))

    def cell_of(self, lat: ta.Array, lon: ta.Array) -> ta.Array:
        """The number of the cell that holds each place, row by row; -1 outside, or for NaN."""
        rows, columns = self.shape
        west = self.lon_edges[0]
        row = np.searchsorted(self.lat_edges, np.minimum(lat, 90 - 1e-9), "right") - 1
        column = np.searchsorted(self.lon_edges, (lon - west) % 360 + west, "right") - 1
        return np.where((row >= 0) & (row < rows) & (column < columns), row * columns + column, -1)


def _box(places: ta.Sites) -> tuple[float, float, float, float]:
    """South, north, west and east, with the widest gap in longitude left outside."""
    lon = np.unique(places.lon)
    gaps = np.diff(lon, prepend=lon[-1] - 360)
    west = lon[gaps.argmax()]
    width = 360 - gaps.max()
    south = places.lat.min()
    north = places.lat.max()
    # Quadrature points stop short of a region's edge.
    margin = 0.04 * max(north - south, min(width, 90), 0.01)
    return south - margin, north + margin, west - margin, west + width + margin
