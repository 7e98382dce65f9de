"""Open water in one time step, and the parts of a QoI on and off it."""

import functools
from collections.abc import Callable

import attrs
import numpy as np
from scipy.spatial import cKDTree

import tempavg_core as ta
from tempavg_core import Array

from ._names import shape_named
from ._qois import Region
from ._rings import WORLD, union

# The sea does not freeze nearer the equator, so a silent site there is only a gap.
_LEAST_ICE_LATITUDE = 35.0
_SURVEY_KM = 100.0
ABSENT = -1
_SHARED = Region(union([WORLD]))


def _land() -> Region:
    return _SHARED.once("land", lambda: Region(shape_named("land")))


def open_sea(places: ta.Sites) -> Array:
    """Whether each place is at sea."""
    return places.per_site("open sea", lambda own: ~_land().contains(own), about=_SHARED)


def open_water(places: ta.Sites, reporting: ta.Sites) -> Array:
    """The sea, less blend's ice: cold sea whose own sea site is silent, or that has none."""

    def find() -> Array:
        is_warm = np.abs(places.lat) < _LEAST_ICE_LATITUDE
        is_seen = reports(reporting).take(own_sites(places, reporting.inventory))
        return open_sea(places) & (is_warm | is_seen)

    return reporting.once("open water", find, about=places)


def reports(reporting: ta.Sites) -> Array:
    """For each site of the inventory, and last for `ABSENT`, whether it reports."""
    return np.bincount(reporting.index, minlength=len(reporting.inventory) + 1) > 0


def survey(qoi: ta.QoI) -> ta.Quadrature:
    """The rule by which the surfaces' shares of a QoI are found."""
    return _rule(qoi, _SURVEY_KM)


def own_sites(places: ta.Sites, inventory: ta.Sites, reach_km: float = np.inf) -> Array:
    """For each place, the sea site whose cell it is in or that is within reach, or `ABSENT`."""

    def find(places: ta.Sites) -> Array:
        sea = np.flatnonzero(inventory.is_sea)
        if len(sea) == 0:
            return np.full(len(places), ABSENT)
        # Sorted by position, so that the order of the rows does not decide between equal distances.
        sea = sea[np.lexsort((inventory.lon[sea], inventory.lat[sea]))]
        tree = inventory.once("sea tree", lambda: cKDTree(inventory.xyz[sea]))
        distance, nearest = tree.query(places.xyz)
        if (cells := inventory.take(sea)).is_gridded:
            is_absent = _in_absent_cell(places, cells, distance)
        else:
            is_absent = distance > reach_km / ta.sphere.EARTH_RADIUS_KM
        return np.where(is_absent, ABSENT, sea[nearest])

    return places.per_site(("sea site", reach_km), find, about=inventory)


def _in_absent_cell(places: ta.Sites, cells: ta.Sites, distance: Array) -> Array:
    """Whether the grid has no cell for each place, and a coast is not the reason.

    A file that marks ice as missing has no values at all where the ice never melts.
    """
    centres = []
    steps = []
    for own, known in ((places.lat, cells.lat), (places.lon, cells.lon)):
        steps.append(np.median(np.diff(np.unique(known))))
        centres.append(known[0] + steps[-1] * np.round((own - known[0]) / steps[-1]))
    half_diagonal = np.radians(np.hypot(steps[0], steps[1] * np.cos(np.radians(places.lat)))) / 2
    at_sea = open_sea(ta.Sites(lat=centres[0].clip(-90, 90), lon=centres[1]))
    # A cell may also be absent because its centre is on land; the next one then serves its coast.
    return distance > np.where(at_sea, 1.1, 2) * half_diagonal


def sides_of(qoi: ta.QoI, reporting: ta.Sites) -> list["Side"]:
    """The parts of a QoI off and on open water, but for one that is empty."""

    def split(water: Callable[[ta.Sites], Array]) -> list[Side]:
        return [side for wet in (False, True) if (side := Side(qoi, water, wet)).share > 0]

    points = survey(qoi).points
    if np.array_equal(open_water(points, reporting), open_sea(points)):
        # Without ice the same objects serve every step, with all that the methods keep on them.
        return qoi.once("sides without ice", lambda: split(open_sea))
    return split(functools.partial(open_water, reporting=reporting))


def _rule(qoi: ta.QoI, spacing_km: float) -> ta.Quadrature:
    """Points that stay the same from step to step, so that bases are evaluated at them once."""
    # The whole sphere as a region has fewer points near the poles, and none across usual cells.
    source = _SHARED if qoi.is_global_mean else qoi
    return source.kept_quadrature(spacing_km)


@attrs.frozen(eq=False, slots=False)
class Side(ta.QoI):
    """The mean over the part of a QoI that is open water, or over the part that is not."""

    whole: ta.QoI
    water: Callable[[ta.Sites], Array]
    wet: bool

    @property
    def share(self) -> float:
        """What this side counts in the whole."""
        return self.once("share", lambda: float(np.abs(self._part(_SURVEY_KM).weights).sum()))

    @property
    def area(self) -> float | None:
        everything = np.abs(_rule(self.whole, _SURVEY_KM).weights).sum()
        return self.whole.area and self.whole.area * self.share / everything

    @property
    def total(self) -> float:
        return float(self._part(_SURVEY_KM).weights.sum() / self.share)

    @property
    def spec(self) -> str:
        return f"the {'open water' if self.wet else 'land and ice'} of {self.whole.spec}"

    def quadrature(self, spacing_km: float) -> ta.Quadrature:
        points, weights = self._part(spacing_km)
        if not weights.any():
            points, weights = self._part(_SURVEY_KM)
        return ta.Quadrature(points, weights / np.abs(weights).sum())

    def _part(self, spacing_km: float) -> ta.Quadrature:
        def select() -> ta.Quadrature:
            points, weights = _rule(self.whole, spacing_km)
            rows = np.flatnonzero(self.water(points) == self.wet)
            return ta.Quadrature(points.take(rows), weights.take(rows))

        return self.once(("part", spacing_km), select)
