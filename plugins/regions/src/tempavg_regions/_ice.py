"""Sea ice, from a file of concentrations or as far as the sea sites show it."""

import functools
from typing import NamedTuple

import attrs
import numpy as np

import tempavg_core as ta
from tempavg_core import Array

from ._concentration import Concentration
from ._freezing import can_freeze, is_mostly_frozen
from ._surface import ABSENT, open_sea, open_water, own_sites, reports, survey

# How far a sea site that is not a grid's cell shows the state of the sea.
_REACH_KM = 300.0
# Even a complete analysis lacks some coasts and inland seas.
_MOST_GAPS = 0.05
# A smaller share of a QoI is not worth a warning.
_NEGLIGIBLE = 0.02


class _Inferred(NamedTuple):
    """For each place: whether the sea sites show ice, and whether they leave that open."""

    is_ice: Array
    is_unknown: Array


def _read(path: str | None) -> Concentration | None:
    return None if path is None else Concentration.read(path)


@attrs.frozen(eq=False)
class SeaSurface:
    """The service ``sea_surface``: how much of each place is open water in a network's step."""

    ice: Concentration | None = attrs.field(converter=_read)

    def water(self, places: ta.Sites, reporting: ta.Sites) -> Array:
        is_ice, is_unknown = _inferred(places, reporting)
        is_usual = places.once("mostly frozen", lambda: is_mostly_frozen(places))
        ice = 1.0 * (is_ice | (is_unknown & is_usual))
        if self.ice is not None:
            given = self.ice.at(places, reporting)
            ice = np.where(np.isnan(given), ice, given)
        return open_sea(places) * (1 - ice)

    def check(self, qoi: ta.QoI, reporting: ta.Sites) -> None:
        """Warn if much of the QoI is cold sea of which nothing says whether it is frozen."""
        points = survey(qoi).points
        is_unknown = _inferred(points, reporting).is_unknown
        if self.ice is not None:
            is_unknown = is_unknown & np.isnan(self.ice.at(points, reporting))
        if (share := _share(qoi, is_unknown)) > _NEGLIGIBLE:
            ta.note(
                f"Warning: {share:.0%} of the area is unobserved sea that can freeze. It counts as "
                "ice only where there is ice for most of the year. To give the concentration of "
                f"the ice, use {ta.option('method', 'coupled(ice=FILE)')}.",
                topic="unknown ice",
            )


def check_blends_ice(qoi: ta.QoI, reporting: ta.Sites) -> None:
    """Warn if much of what blend takes for ice may only be unobserved."""
    points = survey(qoi).points
    is_taken = open_sea(points) & ~open_water(points, reporting)
    if (share := _share(qoi, is_taken & ~_inferred(points, reporting).is_ice)) > _NEGLIGIBLE:
        ta.note(
            f"Warning: blend takes {share:.0%} of the area for ice, and gives it the land's "
            "values, although that sea may only be unobserved. To keep such gaps as water, use "
            f"{ta.option('method', 'coupled')}.",
            topic="doubtful ice",
        )


def _share(qoi: ta.QoI, is_counted: Array) -> float:
    sizes = np.abs(survey(qoi).weights)
    return float(sizes[is_counted].sum() / sizes.sum())


def _inferred(places: ta.Sites, reporting: ta.Sites) -> _Inferred:
    def find() -> _Inferred:
        own_site = own_sites(places, reporting.inventory, _REACH_KM)
        is_cold = places.once("can freeze", lambda: open_sea(places) & can_freeze(places))
        is_unseen = is_cold & ~reports(reporting).take(own_site)
        if_silent, if_absent = reporting.once("gaps are ice", lambda: _gaps_are_ice(reporting))
        is_shown = np.where(own_site == ABSENT, if_absent, if_silent)
        return _Inferred(is_unseen & is_shown, is_unseen & ~is_shown)

    return reporting.once("inferred ice", find, about=places)


def _gaps_are_ice(reporting: ta.Sites) -> tuple[bool, bool]:
    """Whether cold sea is ice where its site is silent, and where it has no site.

    A gap shows ice only in a data set that has no other gaps. So that kind of gap must be rare in
    the sea that cannot freeze.
    """
    inventory = reporting.inventory
    is_silent = ~reports(reporting)
    is_warm = inventory.once("warm sea", lambda: inventory.is_sea & ~can_freeze(inventory))
    silent_sites = np.count_nonzero(is_warm & is_silent[:-1])
    points, weights = _warm_sea()
    unseen_area = np.average(is_silent[own_sites(points, inventory, _REACH_KM)], weights=weights)
    return bool(silent_sites <= _MOST_GAPS * is_warm.sum()), bool(unseen_area <= _MOST_GAPS)


@functools.cache
def _warm_sea() -> ta.Quadrature:
    points, weights = ta.build("qoi", "tempavg.global").quadrature(300.0)
    is_warm = open_sea(points) & ~can_freeze(points)
    return ta.Quadrature(ta.Sites.from_xyz(points.xyz[is_warm]), weights[is_warm])
