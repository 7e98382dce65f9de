"""One method for land and ice and another for open water, as one set of weights."""

import hashlib
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import tempavg_core as ta
from tempavg_core import Array

from ._ice import check_blends_ice
from ._qois import without_period
from ._surface import open_water, sides_of

_NAMES = {False: "land", True: "sea"}


def _method(spec: ta.MethodLike) -> ta.Method:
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
        learning = (self.land.offers | self.sea.offers) & {"learn"}
        return super().offers - {"learn"} | learning | {"surfaces"}

    def learn(self, anomalies: ta.Observations) -> ta.Method:
        is_sea = anomalies.sites.is_sea[anomalies.site_index]
        land, sea = (
            method.learn(anomalies.where(own)) if own.any() else method
            for method, own in ((self.land, ~is_sea), (self.sea, is_sea))
        )
        return Blend(land, sea)

    def fingerprint(self, inventory: ta.Sites) -> str:
        # Silent sea sites mark the ice, so the weights depend on them too.
        sea = hashlib.sha256(inventory.xyz[inventory.is_sea].tobytes()).hexdigest()
        return super().fingerprint(inventory) + sea

    def solve(self, sites: ta.Sites, warm_start: dict[Any, Any] | None = None) -> ta.Fit:
        fits = {}
        reasons = {}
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
        in_time = {wet for wet in fits if "time" in (self.sea if wet else self.land).offers}
        return _Blended(sites, fits, reasons, in_time)


def _why_none(inventory: ta.Sites, wet: bool) -> str:
    if wet and not inventory.is_sea.any():
        return "No site is marked as sea: add a sea-surface data set, or a column is_sea."
    return f"No {_NAMES[wet]} site reports."


@attrs.frozen(eq=False)
class _Blended(ta.Fit):
    """`fits` has the land's fit under False and the sea's under True; `reasons`, why one is not.

    `in_time` holds the keys of the fits that tell the days of a period apart.
    """

    sites: ta.Sites
    fits: dict[bool, ta.Fit]
    reasons: dict[bool, str]
    in_time: set[bool]

    def weights(self, qoi: ta.QoI) -> Array:
        reasons = dict(self.reasons)
        if not reasons:
            check_blends_ice(without_period(qoi), self.sites)
        weights = np.zeros(len(self.sites))
        for wet, (part, share) in self._parts(qoi).items():
            try:
                weights[self.sites.is_sea == wet] = share * self.fits[wet].weights(part)
            except ta.NoEstimate as reason:
                reasons[wet] = str(reason)
        if len(reasons) == 2:
            raise ta.NoEstimate(" ".join(reasons.values()))
        for wet, why in reasons.items():
            weights[:] = 0
            whole = self._for_fit(not wet, without_period(qoi), qoi)
            weights[self.sites.is_sea != wet] = self.fits[not wet].weights(whole)
            ta.note(
                f"Warning: blend uses the {_NAMES[not wet]} sites for land and sea alike. {why}",
                topic=f"blend without {_NAMES[wet]}",
            )
        return weights

    @property
    def refines(self) -> bool:
        return any(fit.refines for fit in self.fits.values())

    def for_qoi(self, qoi: ta.QoI) -> ta.Fit:
        if not self.refines:
            return self
        parts = {wet: self._for_fit(wet, without_period(qoi), qoi) for wet in self.fits}
        parts |= {wet: part for wet, (part, _) in self._parts(qoi).items()}
        return attrs.evolve(self, fits={w: fit.for_qoi(parts[w]) for w, fit in self.fits.items()})

    def field(self, values: Array) -> Callable[[ta.Sites], Array]:
        values = np.asarray(values, dtype=float)
        fields = {w: fit.field(values[self.sites.is_sea == w]) for w, fit in self.fits.items()}
        return lambda at: self._joined(at, {wet: field(at) for wet, field in fields.items()})

    def field_sd(self, places: ta.Sites) -> Array | None:
        deviations = {wet: fit.field_sd(places) for wet, fit in self.fits.items()}
        known = {wet: sd for wet, sd in deviations.items() if sd is not None}
        return self._joined(places, known) if len(known) == len(deviations) else None

    def _joined(self, places: ta.Sites, layers: dict[bool, Array]) -> Array:
        if len(layers) == 1:
            return layers.popitem()[1]
        return np.where(open_water(places, self.sites), layers[True], layers[False])

    def _parts(self, qoi: ta.QoI) -> dict[bool, tuple[ta.QoI, float]]:
        """Each surface's part of the QoI, and its share; none if one fit has to serve both."""
        region = without_period(qoi)
        sides = [] if self.reasons else sides_of(region, self.sites)
        if len(sides) == 1:
            return {sides[0].wet: (self._for_fit(sides[0].wet, region, qoi), 1.0)}
        return {side.wet: (self._for_fit(side.wet, side, qoi), side.share) for side in sides}

    def _for_fit(self, wet: bool, region: ta.QoI, asked: Any) -> ta.QoI:
        """The region, over the period that was asked for if there is one and the fit can use it."""
        if "period" not in asked.offers or wet not in self.in_time:
            return region
        period = {"first": asked.first, "last": asked.last, "qoi": region}
        return ta.build("qoi", ta.Spec("tempavg.during", period))
