"""One method for land and ice and another for open water, as one set of weights."""

import hashlib
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import tempavg_core as ta
from tempavg_core import Array

from ._surface import Side, open_water, sides_of

_NAMES = {False: "land", True: "sea"}


def _method(spec: Any) -> ta.Method:
    return ta.build("method", spec)


@attrs.frozen(eq=False, slots=False)
class Blend(ta.Method):
    """Open water from the sea sites; land, and that month's sea ice, from the land sites.

    Parameters
    ----------
    land, sea
        The methods. Each sees only its own sites, which the attribute ``is_sea`` tells apart.
    """

    land: ta.Method = attrs.field(default="fem", converter=_method)  # type: ignore[assignment]
    sea: ta.Method = attrs.field(default="grid", converter=_method)  # type: ignore[assignment]

    @property
    def offers(self) -> frozenset[str]:
        return (self.land.offers | self.sea.offers) & {"learn"}

    def learn(self, anomalies: ta.Observations) -> ta.Method:
        is_sea = anomalies.sites.is_sea[anomalies.site_index]
        land, sea = (
            method.learn(anomalies.where(own)) if "learn" in method.offers and own.any() else method
            for method, own in ((self.land, ~is_sea), (self.sea, is_sea))
        )
        return Blend(land, sea)

    def fingerprint(self, inventory: ta.Sites) -> str:
        # Silent sea sites mark the ice, so the weights depend on them too.
        sea = hashlib.sha256(inventory.xyz[inventory.is_sea].tobytes()).hexdigest()
        return " ".join([self.land.fingerprint(inventory), self.sea.fingerprint(inventory), sea])

    def solve(self, sites: ta.Sites, warm_start: dict[Any, Any] | None = None) -> ta.Fit:
        fits, reasons = {}, {}
        for wet, method in ((False, self.land), (True, self.sea)):
            own = sites.is_sea == wet
            hints = None if warm_start is None else warm_start.setdefault(("blend", wet), {})
            try:
                if not own.any():
                    raise ta.NoEstimate(_why_none(sites.inventory, wet))
                fits[wet] = method.solve(sites.take(own), hints)
            except ta.NoEstimate as reason:
                reasons[wet] = str(reason)
        if not fits:
            raise ta.NoEstimate(" ".join(reasons.values()))
        return _Blended(sites, fits, reasons)


def _why_none(inventory: ta.Sites, wet: bool) -> str:
    if wet and not inventory.is_sea.any():
        return "No site is marked as sea: add a sea-surface data set, or a column is_sea."
    return f"No {_NAMES[wet]} site reports."


@attrs.frozen(eq=False)
class _Blended(ta.Fit):
    """`fits` has the land's fit under False and the sea's under True; `reasons`, why one is not."""

    sites: ta.Sites
    fits: dict[bool, ta.Fit]
    reasons: dict[bool, str]

    def weights(self, qoi: ta.QoI) -> Array:
        sides = self._sides(qoi)
        reasons, weights = dict(self.reasons), np.zeros(len(self.sites))
        for side in sides:
            try:
                part = side if len(sides) > 1 else qoi
                own = self.fits[side.wet].weights(part) * (side.share if len(sides) > 1 else 1)
                weights[self.sites.is_sea == side.wet] = own
            except ta.NoEstimate as reason:
                reasons[side.wet] = str(reason)
        if len(reasons) == 2:
            raise ta.NoEstimate(" ".join(reasons.values()))
        for wet, why in reasons.items():
            weights[:] = 0
            weights[self.sites.is_sea != wet] = self.fits[not wet].weights(qoi)
            ta.note(
                f"Warning: blend uses the {_NAMES[not wet]} sites for land and sea alike. {why}",
                topic=f"blend without {_NAMES[wet]}",
            )
        return weights

    def for_qoi(self, qoi: ta.QoI) -> ta.Fit:
        sides = self._sides(qoi)
        parts = {side.wet: side for side in sides} if len(sides) > 1 else {}
        fits = {wet: fit.for_qoi(parts.get(wet, qoi)) for wet, fit in self.fits.items()}
        return attrs.evolve(self, fits=fits)

    def field(self, values: Array) -> Callable[[ta.Sites], Array]:
        values = np.asarray(values, dtype=float)
        fields = {w: fit.field(values[self.sites.is_sea == w]) for w, fit in self.fits.items()}
        if len(fields) == 1:
            return fields.popitem()[1]
        return lambda at: np.where(open_water(at, self.sites), fields[True](at), fields[False](at))

    def _sides(self, qoi: ta.QoI) -> list[Side]:
        """The surfaces that the QoI covers; none if a fit is lacking, since one then serves all."""
        return [] if self.reasons else sides_of(qoi, self.sites)
