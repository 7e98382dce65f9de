"""The warning that an absolute mean of temperature is not at the height of the ground."""

import numpy as np

import tempavg_core as ta

from ._ground import gap_in_words, heights_of, lack_heights, shipped_ground
from ._qois import without_period

# The gap changes slowly with the network, so a sample of the steps shows it.
_MOST_STEPS = 60
_SPACING_KM = 150.0
# Of the standard atmosphere.
_DEGREES_PER_METRE = 0.0065


def warn_of_heights(estimates: ta.Estimates) -> None:
    """Warn if the weighted sites lie far below or above the ground of the region.

    Parameters
    ----------
    estimates
        A run on absolute temperatures.
    """
    data, qoi = estimates.anomalies, without_period(estimates.qoi)
    unknown = lack_heights(data.sites)
    # The sea has no height, and the cells of a grid lie at the mean height of their ground.
    if data.sites.is_sea.all() or _fill_a_grid(data.sites.take(unknown)):
        return
    steps = np.flatnonzero(data.counts)
    entries = map(data.entries, steps[:: -(-len(steps) // _MOST_STEPS) or 1])
    if not (solved := [rows for rows in entries if estimates.weights[rows].any()]):
        return

    ground = shipped_ground()
    heights = heights_of(data.sites, ground)
    weighted = np.mean([estimates.weights[at] @ heights[data.site_index[at]] for at in solved])
    points, shares = qoi.kept_quadrature(_SPACING_KM)
    gap = float(shares @ heights_of(points, ground) - weighted)
    if (words := gap_in_words(gap, qoi)) is None:
        return
    message = f"Warning: {words}"
    if abs(qoi.total - 1) < 1e-6:
        error, side = abs(gap) * _DEGREES_PER_METRE, "warm" if gap > 0 else "cold"
        message += f", which makes the result about {error:.1f} °C too {side}"
    message += f". To correct that, use --method {_remedy(estimates.method)}."
    if unknown.any():
        message += (
            f" {unknown.sum():,} land sites have no elevation and were given the terrain's height, "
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
    return f'"terrain(method={method.spec})"'
