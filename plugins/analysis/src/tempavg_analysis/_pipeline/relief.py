"""Gauges lie in valleys, and over rough ground most of the rain falls elsewhere."""

import numpy as np

from tempavg_core import QoI, note, option

from .._parts.during import in_space
from ..services import TerrainHeights, optional_service
from .prepared import Prepared

# Both are from the HCN gauges of 24 states, against nClimDiv. With less relief than this they miss
# a state's total by 2 to 5%. The share is the RMS, over the other nine, of their miss per metre.
_ROUGH_M = 90.0
SHARE_PER_METRE = 1 / 1500
_SPACING_KM = 50.0
# As a share of the sphere. What is larger than any continent is mostly sea.
_LARGEST_AREA = 0.1


def rough_relief(prepared: Prepared, qoi: QoI) -> float:
    """The sd in metres of the ground about its general slope, where that matters; or else zero."""
    observations = prepared.observations
    if observations.variable.kind != "precipitation" or observations.sites.is_gridded:
        return 0.0
    terrain: TerrainHeights | None = optional_service("terrain_heights")
    area = in_space(qoi).area
    if terrain is None or area is None or area > _LARGEST_AREA:
        return 0.0
    points, weights = in_space(qoi).kept_quadrature(_SPACING_KM)
    roots = np.sqrt(np.abs(weights) / np.abs(weights).sum())
    heights = roots * terrain()(points)
    # An even slope, as of the Great Plains, lifts no air.
    slope = roots[:, None] * np.column_stack([np.ones(len(points)), points.xyz])
    sd = np.linalg.norm(heights - slope @ np.linalg.lstsq(slope, heights, rcond=None)[0])
    return float(sd) if sd > _ROUGH_M else 0.0


def warn_of_rain_on_rough_ground(prepared: Prepared, qoi: QoI) -> None:
    if prepared._stays_absolute and (relief_m := rough_relief(prepared, qoi)):
        note(
            f"Warning: the ground is rough (its relief has an sd of {relief_m:,.0f} m), so the "
            "gauges may catch much less or more than falls on the area. Give a climatology with "
            f"{option('express', 'absolute')} and {option('normals')}.",
            topic="rough ground",
        )
