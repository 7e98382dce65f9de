"""Maps of sites: the services behind `Observations.plot` and `Weights.plot`."""

import numpy as np
from matplotlib.axes import Axes

import tempavg_analysis as analysis
import tempavg_core as ta

from .._plots import drawing_on
from .drawing import add_bar, draw_land, set_view
from .make import of_weights
from .projections import projection_for

# Sites whose mean direction is shorter than this are spread too widely for a regional view.
_LEAST_FOR_REGION = 0.75


def draw_observations(observations: ta.Observations, ax: Axes | None) -> Axes:
    counts = np.bincount(observations.site_index, minlength=len(observations.sites))
    if not counts.any():
        raise ta.TempavgError("There are no values to draw.")
    order = np.argsort(counts)[np.count_nonzero(counts == 0) :]
    sites = observations.sites.take(order)
    labels = observations.labels
    view = sites if np.linalg.norm(sites.xyz.mean(axis=0)) > _LEAST_FOR_REGION else None
    projection = projection_for(view)
    size = np.clip(12_000 / len(sites), 1.5, 36)
    with drawing_on(ax) as axes:
        set_view(axes, projection, view)
        x, y = projection.forward(sites.lat, sites.lon)
        dots = axes.scatter(x, y, size, counts[order], cmap="viridis_r", vmin=0, linewidths=0)
        dots.set_rasterized(len(sites) > 2000)
        draw_land(axes, projection, view)
        add_bar(axes, dots, f"{observations.cadence}s with a value")
        axes.set_title(f"{len(sites):,} sites, {labels[0]} to {labels[-1]}")
    return axes


def draw_weights(weights: analysis.Weights, ax: Axes | None) -> Axes:
    try:
        qoi = ta.build("qoi", weights.provenance["qoi"])
    except ta.TempavgError:  # Outlines that were given as an object cannot be built from a spec.
        qoi = analysis.choose_qoi()
    with drawing_on(ax) as axes:
        of_weights(weights, qoi).plot(axes)
    return axes
