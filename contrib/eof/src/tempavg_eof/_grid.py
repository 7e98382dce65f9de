"""A global latitude-longitude grid."""

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta


@attrs.frozen(eq=False)
class Grid:
    """Rising latitudes and longitudes in degrees. Points are numbered row by row."""

    lat: ta.Array
    lon: ta.Array

    @property
    def points(self) -> ta.Sites:
        return ta.Sites(
            lat=np.repeat(self.lat, len(self.lon)), lon=np.tile(self.lon, len(self.lat))
        )

    @property
    def areas(self) -> ta.Array:
        """Each point's share of the sphere."""
        edges = np.r_[-90, (self.lat[1:] + self.lat[:-1]) / 2, 90]
        widths = (np.roll(self.lon, -1) - np.roll(self.lon, 1)) % 360 / 720
        return np.outer(np.diff(np.sin(np.radians(edges))) / 2, widths).ravel()

    def with_poles(self, values: ta.Array) -> tuple["Grid", ta.Array]:
        """With a row at each pole that holds one value, the mean of the nearest row."""
        rows = values.reshape(len(self.lat), len(self.lon), -1)
        south, north = (np.broadcast_to(rows[end].mean(axis=0), rows[:1].shape) for end in (0, -1))
        inner = np.abs(self.lat) < 90
        rows = np.concatenate([south, rows[inner], north])
        return Grid(np.r_[-90, self.lat[inner], 90], self.lon), rows.reshape(-1, *values.shape[1:])

    def interpolation(self, sites: ta.Sites) -> sparse.csr_array:
        """The bilinear weights of the grid's points at each site; the grid must reach the poles."""
        width = len(self.lon)
        row, north = _locate(self.lat, sites.lat)
        lon = self.lon[0] + (sites.lon - self.lon[0]) % 360
        column, east = _locate(np.r_[self.lon, self.lon[0] + 360], lon)
        corners = [(row + i) * width + (column + j) % width for i in (0, 1) for j in (0, 1)]
        weights = [a * b for a in (1 - north, north) for b in (1 - east, east)]
        starts = np.arange(0, 4 * len(sites) + 1, 4)
        entries = np.column_stack(weights).ravel(), np.column_stack(corners).ravel(), starts
        return sparse.csr_array(entries, shape=(len(sites), len(self.lat) * width))


def _locate(edges: ta.Array, at: ta.Array) -> tuple[ta.Array, ta.Array]:
    interval = np.clip(np.searchsorted(edges, at, side="right") - 1, 0, len(edges) - 2)
    return interval, (at - edges[interval]) / np.diff(edges)[interval]
