"""The named method."""

import tempavg_core as ta

from ._solver import Fill

_GLOBAL_CELLS = "cubed_sphere(n=24)"


def infill(
    basis: ta.Basis | None = None,
    smoothing: float = 0.1,
    keep_known: bool = False,
    cell_km: float | None = None,
    margin_km: float | None = None,
    snap_km: float = 50.0,
) -> ta.Method:
    """Cell means, with the empty cells filled by the Laplace equation.

    Parameters
    ----------
    basis
        The cells, for every QoI. By default a cubed sphere, and finer cells for a small region.
    smoothing
        How hard a neighbouring cell pulls on a cell, where a site in it pulls with 1.
    keep_known
        Keep each cell that has data at its mean, as ``smoothing=0`` does.
    cell_km
        The side of the cells over a region. By default it follows the region's size.
    margin_km
        How far those cells go on beyond the region; with 0, no flux crosses its outline. The
        default is 300, or 0 if `cell_km` is given.
    snap_km
        A site this close to the regional cells joins the nearest one.
    """
    if smoothing != 0 and not 1e-12 <= smoothing <= 1e6:
        raise ValueError(f"smoothing must be 0, or from 1e-12 to 1e6, not {smoothing:g}.")
    regional = basis is None or margin_km is not None
    return ta.compose(
        _GLOBAL_CELLS if basis is None else basis,
        regulariser=f"laplace(strength={smoothing or 1.0})",
        solver=Fill(keep_known or smoothing == 0, regional, cell_km, margin_km, snap_km),
    )
