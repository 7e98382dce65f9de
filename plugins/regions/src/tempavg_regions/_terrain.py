"""Any method's weights, made exact for height too.

With w the method's weights, z the sites' heights and v the weights that give the lapse rate,

    w + (Q(ground) − w · z) v

is the method applied to values reduced to sea level, with the ground's height put back.
"""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import tempavg_core as ta
from tempavg_core import Array

from ._ground import Ground, check_heights, gap_in_words, heights_of, lack_heights
from ._ground_file import terrain_heights
from ._lapse import Pairs
from ._qois import without_period

# Stations without heights, or ground that a file lacks, are worth a warning from this share on.
_NOTABLE_SHARE = 0.05


def _method(spec: ta.MethodLike) -> ta.Method:
    return ta.build("method", spec)


@attrs.frozen(eq=False, slots=False)
class Terrain(ta.Method):
    """Absolute values at the true height of the ground, by a lapse rate from each step's values.

    Parameters
    ----------
    method
        The method whose weights are corrected.
    file
        A NetCDF file of heights on a latitude-longitude grid, in place of the shipped terrain.
    variable
        The variable of heights, where the file has several.

    Examples
    --------
    Four stations, at which it is 20 °C less 6 °C a kilometre, and Nevada's mean height of 1.7 km:

    >>> km = np.array([1.3, 1.6, 0.6, 1.9])
    >>> sites = ta.Sites(lat=[40, 41, 36, 39], lon=[-120, -116, -115, -115], elevation=1000 * km)
    >>> weights = Terrain().solve(sites).weights(ta.choose_qoi(region="Nevada"))
    >>> print(f"{weights @ (20 - 6 * km):.1f}")
    9.9
    """

    method: ta.Method = attrs.field(default="mesh", converter=_method)  # type: ignore[assignment]
    file: str | None = None
    variable: str | None = None

    def __attrs_post_init__(self) -> None:
        _ = self._ground  # A bad file shows before the data are read.

    @property
    def _ground(self) -> Ground:
        return self.once("ground", lambda: terrain_heights(self.file, self.variable))

    @property
    def offers(self) -> frozenset[str]:
        return super().offers - {"learn"} | (self.method.offers & {"learn"}) | {"heights"}

    def learn(self, anomalies: ta.Observations) -> ta.Method:
        """The wrapped method learns from what it will in effect average: values at sea level."""
        reduced = anomalies.values.astype(float)
        for step in np.flatnonzero(anomalies.counts):
            sites = anomalies.network(step)
            values = reduced[anomalies.entries(step)]
            heights = heights_of(sites, self._ground)
            if (lapse := Pairs.of(sites, heights).lapse_weights()) is not None:
                values -= (lapse @ values) * heights
        return super().learn(anomalies.with_values(reduced))

    def solve(self, sites: ta.Sites, warm_start: dict[Any, Any] | None = None) -> ta.Fit:
        check_heights(sites, self._ground)
        fit = self.method.solve(sites, warm_start)
        heights = heights_of(sites, self._ground)
        return _AtGround(fit, self._ground, heights, Pairs.of(sites, heights))


@attrs.frozen(eq=False)
class _AtGround(ta.Fit):
    """The field takes its lapse rate from the sites near `region`, or without one from all."""

    fit: ta.Fit
    ground: Ground
    heights: Array
    pairs: Pairs
    region: ta.QoI | None = None

    def weights(self, qoi: ta.QoI) -> Array:
        weights = self.fit.weights(qoi)
        region = without_period(qoi)
        _note_missing_heights(self.pairs.sites, weights)
        gap = _ground_under(region, self.ground) - weights @ self.heights
        if (lapse := self.pairs.lapse_weights(region)) is None:
            if words := gap_in_words(gap, region):
                ta.note(
                    "Warning: the stations differ too little in height to show a lapse rate, so "
                    f"terrain makes no correction, though {words}. Add stations at other heights.",
                    topic="no lapse rate",
                )
            return weights
        # The correction then carries more of the stations' errors than one station has.
        if np.linalg.norm(gap * lapse) > max(abs(region.total), 1):
            ta.note(
                f"Warning: {gap_in_words(gap, region)}, which is more than the stations differ "
                "among themselves, so the correction for height is uncertain.",
                topic="uncertain lapse rate",
            )
        return weights + gap * lapse

    def for_qoi(self, qoi: ta.QoI) -> ta.Fit:
        return attrs.evolve(self, fit=self.fit.for_qoi(qoi), region=without_period(qoi))

    def field(self, values: Array) -> Callable[[ta.Sites], Array]:
        lapse = self.pairs.lapse_weights(self.region)
        if lapse is None:
            return self.fit.field(values)
        rate = lapse @ values
        at_sea_level = self.fit.field(values - rate * self.heights)
        return lambda places: at_sea_level(places) + rate * heights_of(places, self.ground)

    def field_sd(self, places: ta.Sites) -> Array | None:
        return self.fit.field_sd(places)


def _ground_under(qoi: ta.QoI, ground: Ground) -> float:
    """Q(ground), with a warning if the user's file lacks much of it."""

    def integrate() -> tuple[float, float]:
        points, weights = ground.quadrature(qoi)
        lacking = np.average(np.isnan(ground.own_heights(points)), weights=np.abs(weights))
        return float(weights @ heights_of(points, ground)), float(lacking)

    height, lacking = qoi.once("ground", integrate, about=ground)
    if lacking > 0:
        start = "Warning: the" if lacking >= _NOTABLE_SHARE else "The"
        ta.note(
            f"{start} terrain file has no heights for {100 * lacking:.3g}% of the region. The "
            "shipped terrain is used there.",
            topic="gaps in the terrain",
        )
    return height


def _note_missing_heights(sites: ta.Sites, weights: Array) -> None:
    if not (unknown := lack_heights(sites)).any():
        return
    count = len(np.unique(sites.index[unknown]))
    fact = f"{count:,} land sites have no elevation, and are given the terrain's height."
    if np.abs(weights[unknown]).sum() < _NOTABLE_SHARE * np.abs(weights).sum():
        ta.note(fact, topic="few without heights")
        return
    ta.note(
        f"Warning: {fact} The terrain misses the valleys in which stations lie, so about half of "
        "the error from height remains. Add a column elevation, or a list of the stations with "
        "their elevations as a further input.",
        topic="many without heights",
    )
