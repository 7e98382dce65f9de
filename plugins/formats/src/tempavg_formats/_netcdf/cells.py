"""The bounds of the cells of a latitude-longitude grid."""

import numpy as np

import tempavg_core as ta

from .dataset import Column
from .layout import Layout
from .sites import degrees, site_sizes, spread

# Gaussian latitudes are within a few percent of even.
_UNEVENNESS = 1.5


def cell_columns(layout: Layout) -> dict[str, ta.Array]:
    """The attributes that say which cell each site stands for; none if the values are at points."""
    is_grid = (len(layout.lat.dims), len(layout.lon.dims), len(layout.site_dims)) == (1, 1, 2)
    if not is_grid or "area: point" in layout.values.text("cell_methods"):
        return {}
    rows = _bounds(layout, layout.lat)
    columns = _bounds(layout, layout.lon)
    if rows is None or columns is None:
        return {}
    sizes = site_sizes(layout)
    south, north = np.clip(rows, -90, 90)
    west, east = columns
    return {
        "cell_south": spread(layout.lat, south, sizes),
        "cell_north": spread(layout.lat, north, sizes),
        "cell_west": spread(layout.lon, west, sizes),
        "cell_east": spread(layout.lon, east, sizes),
    }


def _bounds(layout: Layout, axis: Column) -> ta.Array | None:
    """(2, cells), rising: as stated or else, on an even axis, halfway between the centres."""
    centres = degrees(axis)
    stated = layout.dataset.columns.get(axis.text("bounds"))
    if stated is not None and stated.stored.shape == (len(centres), 2):
        reaches = np.sort(_within_half_a_turn(degrees(stated) - centres[:, None])).T
        holds_centres = (reaches[0] <= 0) & (reaches[1] >= 0) & (reaches[0] < reaches[1])
        if holds_centres.all():
            return centres + reaches
    steps = _within_half_a_turn(np.diff(centres))
    sizes = np.abs(steps)
    is_even = len(steps) > 0 and sizes.max() < _UNEVENNESS * sizes.min()
    if not is_even:
        return None
    return centres + np.sort([-np.r_[steps[0], steps], np.r_[steps, steps[-1]]], axis=0) / 2


def _within_half_a_turn(angles: ta.Array) -> ta.Array:
    return np.where(np.abs(angles) > 180, (angles + 180) % 360 - 180, angles)
