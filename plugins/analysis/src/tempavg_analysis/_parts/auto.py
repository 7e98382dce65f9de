"""The default method, chosen by what the input holds."""

from typing import Any, NamedTuple

import attrs
import numpy as np

from tempavg_core import Fit, Method, Observations, Sites, build, note
from tempavg_core.hosting import is_installed, learns, walk

from .._results.short_spec import short_spec
from .cells import Grid

_MESH = "tempavg.mesh"
_GMRF = "tempavg.gmrf"
_COUPLED = "tempavg.coupled"
# About what CRUTEM3 and ERSST give, for a record that cannot give its own.
_UNLEARNT = (
    "tempavg.coupled(correlation=0.5, air=tempavg.gmrf(range_km=3000, sd=1, noise=0.3), "
    "sea=tempavg.gmrf(range_km=4000, sd=0.5, noise=0.1))"
)
_BLEND = "tempavg.blend(land=tempavg.fem, sea=tempavg.fem)"
# With fewer years a method is shown the raw values, whose pattern is the climate.
_LEAST_YEARS = 3
_LEAST_STEPS = 24
# For the US states gmrf has 0.92 of mesh's error from 30 stations, and 0.95 from 15.
_LEAST_PLACES = 20


class _Choice(NamedTuple):
    spec: str
    reason: str


@attrs.frozen
class Auto(Method):
    """The most accurate method for the input: coupled, gmrf, mesh or a grid's exact area mean.

    Land with sea gets coupled, and stations alone get gmrf. Rain gets mesh, and so does an input
    that has too little to learn from. A note gives the choice and its reason.
    """

    def solve(self, sites: Sites, warm_start: dict[Any, Any] | None = None) -> Fit:
        return self.for_inventory(sites.inventory).solve(sites, warm_start)

    def learn(self, anomalies: Observations) -> Method:
        method = build("method", _choice(anomalies).spec)
        return method.learn(anomalies) if learns(method) else method

    def fingerprint(self, inventory: Sites) -> str:
        return self.for_inventory(inventory).fingerprint(inventory)

    def for_inventory(self, inventory: Sites) -> Method:
        spec = inventory.once("choice of auto", lambda: _choice(inventory)).spec
        return self.once(spec, lambda: build("method", spec))


def resolved(method: Method, source: Observations | Sites) -> Method:
    """The method itself or, for ``auto``, its choice; with a note if land and sea are pooled."""
    if isinstance(method, Auto):
        spec, reason = _choice(source)
        method = build("method", spec)
        note(f"The method is {short_spec(method.spec)}: {reason}.", topic="method")
    inventory = source if isinstance(source, Sites) else source.sites
    keeps_apart = any("surfaces" in one.offers or isinstance(one, Auto) for one in walk(method))
    if not keeps_apart and _has_gridded_sea(inventory) and not _is_rain(source):
        note(
            "Stations are pooled with gridded sea values, whose many cells spread over coasts and "
            "sea ice. That understates warming, most of all in the Arctic. The methods coupled and "
            "blend tell the two apart.",
            topic="pooling",
        )
    return method


def _choice(source: Observations | Sites) -> _Choice:
    inventory = source if isinstance(source, Sites) else source.sites
    spec, reason = _for_gaps(source, inventory)
    if Grid.of(inventory) is None:
        return _Choice(spec, reason)
    # Most grids leave no gap, so nothing is learnt on the chance that they do.
    otherwise = _MESH if spec == _GMRF else spec
    reason = "the input is a grid, whose area mean is exact where its cells cover the region"
    return _Choice(f"tempavg.cells(otherwise={otherwise})", reason)


def _for_gaps(source: Observations | Sites, inventory: Sites) -> _Choice:
    if _is_rain(source):
        return _Choice(_MESH, "its weights are never negative, which suits precipitation")
    has_coasts = is_installed("method", "tempavg.blend")
    if not is_installed("method", _GMRF):
        spec = _BLEND if has_coasts and _has_gridded_sea(inventory) else _MESH
        return _Choice(spec, "tempavg-gmrf, whose methods are more accurate, is not installed")
    if lack := _too_little(source):
        return _Choice(_UNLEARNT if has_coasts and _has_gridded_sea(inventory) else _MESH, lack)
    if has_coasts and _has_both(inventory):
        return _Choice(_COUPLED, "the input has both land and sea sites")
    return _Choice(_GMRF, "there are enough sites and years to learn how the field varies")


def _too_little(source: Observations | Sites) -> str | None:
    """Why no model is learnt from these values, if none is."""
    if isinstance(source, Sites):
        return "there are no values to learn a model from"
    if source.cadence in ("day", "week"):
        return f"learnt models are slow, and untested, for a value each {source.cadence}"
    years = source.years[source.counts > 0]
    if len(years) < _LEAST_STEPS or len(np.unique(years)) < _LEAST_YEARS:
        return "the record is too short to learn a model from"
    fullest = source.network(np.argmax(source.counts))
    whole_degrees = np.round(np.column_stack([fullest.lat, fullest.lon]))
    if len(np.unique(whole_degrees, axis=0)) < _LEAST_PLACES:
        return "the sites are too few, or too close together, to learn a model from"
    return None


def _is_rain(source: Observations | Sites) -> bool:
    if isinstance(source, Sites):
        return False
    return source.variable.kind == "precipitation" or source.variable.accumulates


def _has_both(sites: Sites) -> bool:
    return len(np.unique(sites.is_sea)) == 2


def _has_gridded_sea(sites: Sites) -> bool:
    return _has_both(sites) and sites.take(sites.is_sea).is_gridded
