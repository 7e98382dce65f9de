"""The mean of a run's field in each cell of a grid, and how far each cell is from a site."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree
from scipy.special import sindg

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_core.sphere import EARTH_RADIUS_KM

from .frame import Frame

# A cell's mean is taken over points at most this far apart, and closer in a small region.
_POINT_SPACING_DEG = 1.0
_POINTS_ACROSS = 150
# The peak of `field` grows by 380 bytes for each point with mesh, 560 with fem and 660 with gmrf.
_BYTES_A_POINT = 600


class Grids(NamedTuple):
    """One time's (lat, lon) arrays; `sd` is None where the method has none."""

    values: ta.Array
    sd: ta.Array | None
    distance_km: ta.Array


@attrs.frozen(eq=False)
class Cells:
    """The cells of a frame that a region touches.

    Attributes
    ----------
    area_km2
        Of each cell's part within the region, as (lat, lon).
    points, shares
        The (touched cells, points) matrix that turns a field at the points into cell means.
    """

    frame: Frame
    view: ta.Sites | None
    area_km2: ta.Array
    points: ta.Sites
    shares: sparse.csr_array

    @classmethod
    def over(cls, qoi: ta.QoI, resolution: float | None) -> "Cells":
        if "contains" not in qoi.offers:
            raise ta.TempavgError(f"The QoI {qoi.spec} has no area to map. Give a region.")
        view = None if qoi.is_global_mean else qoi.quadrature(200.0).points
        frame = Frame.around(view, resolution)
        side = frame.lat_edges[1] - frame.lat_edges[0]
        extent = side * max(frame.shape) if view is None else np.ptp(view.lat) + side / 10
        spacing = min(_POINT_SPACING_DEG, max(extent, side * max(frame.shape) / 8) / _POINTS_ACROSS)
        parts = int(np.ceil(side / spacing - 1e-6))
        needed = _BYTES_A_POINT * parts**2 * frame.shape[0] * frame.shape[1]
        advice = f"Twice the {ta.option('resolution')} needs a quarter as much."
        ta.limits.check_memory(needed, f"A grid of {side:g}°", advice)
        fine = frame.divided(parts)
        points = fine.centres()
        rows = np.radians(np.diff(fine.lon_edges[:2])) * np.diff(sindg(fine.lat_edges))
        areas = EARTH_RADIUS_KM**2 * np.repeat(rows, fine.shape[1])
        inside = np.flatnonzero(qoi.contains(points))
        if len(inside) == 0:
            raise ta.TempavgError(
                f"The region is too thin for this grid. Give a finer {ta.option('resolution')}."
            )
        points = points.take(inside)
        areas = areas[inside]
        cell = frame.cell_of(points.lat, points.lon)
        totals = np.bincount(cell, areas, frame.shape[0] * frame.shape[1])
        touched = np.cumsum(totals > 0)[cell] - 1
        shares = sparse.csr_array((areas / totals[cell], (touched, np.arange(len(cell)))))
        return cls(frame, view, totals.reshape(frame.shape), points, shares)

    def grids(
        self,
        run: analysis.Run,
        times: Sequence[str],
        *,
        with_sd: bool,
        max_distance_km: float | None,
    ) -> Iterator[Grids]:
        """The run's field at each time. The sd and the distance are those of the cells' centres."""
        if max_distance_km is not None and not max_distance_km > 0:
            raise ta.TempavgError(f"max_distance must be positive, not {max_distance_km}.")
        centres = self.frame.centres().take(self.area_km2.ravel() > 0)
        sd_at = ta.Sites.concatenate([centres]) if with_sd else None
        nearest = _Nearest(centres)
        for time, values, sd in run.fields(self.points, self.shares, times=times, sd_at=sd_at):
            distance_km = nearest.distance_km(run.sites(time))
            kept = np.where(distance_km <= (max_distance_km or np.inf), 1, np.nan)
            on_grid = None if sd is None else self._on_grid(kept * sd)
            yield Grids(self._on_grid(kept * values), on_grid, self._on_grid(distance_km))

    def _on_grid(self, values: ta.Array) -> ta.Array:
        grid = np.full(self.frame.shape, np.nan)
        grid[self.area_km2 > 0] = values
        return grid


class _Nearest:
    """The distance from fixed places to a changing network."""

    def __init__(self, places: ta.Sites) -> None:
        self._places = places

    def distance_km(self, sites: ta.Sites) -> ta.Array:
        if len(sites) == 0:
            return np.full(len(self._places), np.nan)
        inventory = sites.inventory
        xyz = self._places.xyz
        chord, first = inventory.once(
            "nearest", lambda: cKDTree(inventory.xyz).query(xyz), about=self._places
        )
        # Only the places whose nearest site of all is silent need a search.
        silent = ~np.isin(first, sites.index, kind="table")
        chord = chord.copy()
        if silent.any():
            tree = cKDTree(sites.xyz, balanced_tree=False, compact_nodes=False)
            chord[silent] = tree.query(xyz[silent])[0]
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))
