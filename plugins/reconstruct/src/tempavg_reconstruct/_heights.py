"""The height of any place: as stated, from the terrain, or from the stations around."""

from collections.abc import Callable
from typing import TypeAlias

import attrs
import numpy as np
from scipy.spatial import KDTree

import tempavg_core as ta
from tempavg_core import sphere
from tempavg_regions import terrain_heights

from ._covariates import LapseRate
from ._definition import ModelDefinition

#: From places to the ground's height at each, in metres.
Ground: TypeAlias = Callable[[ta.Sites], ta.Array]

_NEIGHBOURS = 12
_POINTS_ACROSS_CELL = 8


@attrs.frozen(eq=False)
class Elevation(ta.Basis):
    """Height in km. Where it is unknown it is 0 at sea, and on land that of the `ground`."""

    ground: Ground

    def evaluate(self, sites: ta.Sites) -> ta.Array:
        metres = _stated_heights(sites)
        if (unknown := np.isnan(metres)).any():
            metres[unknown] = self.ground(sites.take(unknown))
        return metres[:, None] / 1000


@attrs.frozen(eq=False)
class _BetweenStations:
    """A `Ground` that is a smooth mean of the heights of the `known` sites around."""

    known: ta.Sites
    smoothing_km: float

    def __call__(self, places: ta.Sites) -> ta.Array:
        tree = self.known.once("tree of heights", lambda: KDTree(self.known.xyz))
        ranks = np.arange(min(_NEIGHBOURS, len(self.known))) + 1
        distances, nearest = tree.query(places.xyz, ranks)
        weights = (distances**2 + sphere.chord(self.smoothing_km) ** 2) ** -2
        return np.average(_stated_heights(self.known)[nearest], axis=1, weights=weights)


def _stated_heights(sites: ta.Sites) -> ta.Array:
    """Not those of the installed geography, because the model has a ground of its own."""
    given = sites.attribute_names
    metres = sites.elevation if "elevation" in given else np.full(len(sites), np.nan)
    return np.where(np.isnan(metres) & ("is_sea" in given and sites.is_sea), 0.0, metres)


def load_ground(terrain: bool | ta.PathLike) -> Ground | None:
    """The terrain that the option of that name asks for."""
    if terrain is False:
        return None
    return terrain_heights(None if terrain is True else terrain)


def elevation_of(
    stations: ta.Sites, smoothing_km: float, ground: Ground | None
) -> Elevation | None:
    """The covariate of height; None if the stations' heights are unknown or all the same."""
    known = stations.take(np.isfinite(_stated_heights(stations)))
    if ground is None and len(known) == 0:
        return None
    elevation = Elevation(ground or _BetweenStations(known, smoothing_km))
    if np.ptp(elevation.evaluate(known if ground is None else stations)) == 0:
        if ground is not None:
            raise ta.TempavgError("The terrain needs a lapse rate, so stations at several heights.")
        return None
    if lacking := len(stations) - len(known):
        source = "their neighbours" if ground is None else "the terrain, which misses valleys"
        ta.note(f"{lacking:,} stations have no elevation, and are given that of {source}.")
    return elevation


def terrain_of_cells(model: ModelDefinition) -> ta.Array | None:
    """The (lat, lon) mean height of the ground in each cell; None for a model without terrain."""
    lapse_rates = [one for one in model.components if isinstance(one, LapseRate)]
    if not (lapse_rates and model.parameters.get("terrain")):
        return None
    across = (np.arange(_POINTS_ACROSS_CELL) + 0.5) / _POINTS_ACROSS_CELL
    lat, lon = (
        edges[:-1, None] + np.diff(edges)[:, None] * across
        for edges in (model.grid.lat_edges, model.grid.lon_edges)
    )

    def row_of_cells(lats: ta.Array) -> ta.Array:
        points = ta.Sites(lat=lats.repeat(lon.size), lon=np.tile(lon.ravel(), len(lats)))
        km = lapse_rates[0].space(points).reshape(len(lats), *lon.shape).mean(axis=2)
        return 1000 * np.average(km, axis=0, weights=np.cos(np.radians(lats)))

    return np.array([row_of_cells(lats) for lats in lat])
