"""The warning that an absolute mean of temperature is not at the height of the ground."""

import attrs
import numpy as np

import tempavg_core as ta

from ._ground import check_heights, gap_in_words, heights_of, lack_heights, shipped_ground
from ._qois import without_period

_SPACING_KM = 150.0
# Of the standard atmosphere.
_DEGREES_PER_METRE = 0.0065


def watch_heights(data: ta.Observations, method: ta.Method, qoi: ta.QoI) -> "_Heights | None":
    """Watch for weighted sites that lie far below or above the ground of the region."""
    sites = data.sites

    def find_heights() -> ta.Array | None:
        # The sea has no height, and the cells of a grid lie at the mean height of their ground.
        if sites.is_sea.all() or _fill_a_grid(sites.take(lack_heights(sites))):
            return None
        return heights_of(sites, shipped_ground())

    heights = sites.once("heights to watch", find_heights)
    return None if heights is None else _Heights(data, heights, method, without_period(qoi))


@attrs.frozen(eq=False)
class _Heights:
    data: ta.Observations
    heights: ta.Array
    method: ta.Method
    qoi: ta.QoI
    _weighted: list[float] = attrs.Factory(list)

    def see(self, step: int, anomalies: ta.Array, weights: ta.Array) -> None:
        rows = self.data.site_index[self.data.entries(step)]
        self._weighted.append(np.sum(weights * self.heights.take(rows)))

    def warn(self) -> None:
        if not self._weighted:
            return
        check_heights(self.data.sites)
        points, shares = self.qoi.kept_quadrature(_SPACING_KM)
        gap = float(shares @ heights_of(points, shipped_ground()) - np.mean(self._weighted))
        if (words := gap_in_words(gap, self.qoi)) is None:
            return
        message = f"Warning: {words}"
        if abs(self.qoi.total - 1) < 1e-6:
            error = abs(gap) * _DEGREES_PER_METRE
            side = "warm" if gap > 0 else "cold"
            message += f", which makes the result about {error:.1f} °C too {side}"
        message += f". To correct that, use {ta.option('method', _remedy(self.method))}."
        if unknown := np.count_nonzero(lack_heights(self.data.sites)):
            message += (
                f" {unknown:,} land sites have no elevation and were given the terrain's height, "
                "which understates the gap. Add a column elevation, or a list of the stations with "
                "their elevations as a further input."
            )
        ta.note(message, topic="heights")


def _fill_a_grid(sites: ta.Sites) -> bool:
    # Stations whose positions are rounded share latitudes too, but leave most crossings empty.
    crossings = len(np.unique(sites.lat)) * len(np.unique(sites.lon))
    return sites.is_gridded and len(sites) > crossings / 10


def _remedy(method: ta.Method) -> str:
    if method.spec == ta.build("method", "tempavg.mesh").spec:
        return "terrain"
    return f"terrain(method={_unlearnt(ta.Spec.parse(method.spec))})"


def _unlearnt(value: object) -> object:
    """A spec without its record of what was learnt, which was from values at other heights."""
    if not isinstance(value, ta.Spec):
        return value
    kept = {key: _unlearnt(one) for key, one in value.arguments.items() if key != "learnt"}
    return ta.Spec(value.name, kept)
