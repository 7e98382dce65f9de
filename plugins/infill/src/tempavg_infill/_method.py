"""The named method, and its regulariser."""

import attrs
from attrs.validators import ge, gt, le
from scipy import sparse

import tempavg_core as ta

from ._solver import Fill

_GLOBAL_CELLS = "icosahedral(h=14)"


@attrs.frozen
class Tension(ta.Regulariser):
    """strength × ∫ |∇f|² + (ℓ ∇²f)², with ℓ = `bending_km`: a spline in tension.

    Gaps much wider than ℓ are filled by the Laplace equation, but slopes carry on past the last
    data for about ℓ, and lone sites make no spikes.

    Parameters
    ----------
    strength
        The weight of the penalty against the misfit.
    bending_km
        The distance over which the field resists bending; 0 gives the Laplace equation.
    """

    needs = frozenset({"basis.stiffness", "basis.mass"})

    strength: float = attrs.field(default=0.01, validator=gt(0))
    bending_km: float = attrs.field(default=500.0, validator=[ge(0), le(20_000)])

    def matrix(self, basis: ta.Basis) -> ta.Matrix:
        stiffness = basis.stiffness()
        mass = basis.mass()
        if self.bending_km == 0:
            return self.strength * stiffness
        curvature = stiffness @ sparse.diags_array(1 / mass) @ stiffness
        length = self.bending_km / ta.sphere.EARTH_RADIUS_KM
        return self.strength * (stiffness + length**2 * curvature)

    @property
    def offers(self) -> frozenset[str]:
        return frozenset({"free_constants"})


def infill(
    basis: ta.Basis | None = None,
    smoothing: float = 0.01,
    bending_km: float = 500.0,
    keep_known: bool = False,
    cell_km: float | None = None,
    margin_km: float | None = None,
    snap_km: float = 50.0,
) -> ta.Method:
    """Cell means, with the empty cells filled by the Laplace equation.

    Parameters
    ----------
    basis
        The cells, for every QoI. By default 3,920 triangles, and finer cells for a small region.
    smoothing
        How hard a neighbouring cell pulls on a cell, where a site in it pulls with 1.
    bending_km
        The distance over which the field resists bending. With 0 the fill is the plain
        Laplace equation, and no weight is negative.
    keep_known
        Keep each cell that has data at its mean, as ``smoothing=0`` does.
    cell_km
        The side of the cells over a region. By default it follows the region's size.
    margin_km
        How far those cells go on beyond the region; with 0, no flux crosses its outline. The
        default is 300, or 0 if `cell_km` is given.
    snap_km
        A site this close to the regional cells joins the nearest one.

    Returns
    -------
    Method
        The cells, with the regulariser ``tension`` and the solver ``fill``.
    """
    if smoothing != 0 and not 1e-12 <= smoothing <= 100:
        raise ValueError(f"smoothing must be 0, or from 1e-12 to 100, not {smoothing:g}.")
    regional = basis is None or margin_km is not None
    return ta.compose(
        _GLOBAL_CELLS if basis is None else basis,
        regulariser=Tension(smoothing or 1.0, bending_km),
        solver=Fill(keep_known or smoothing == 0, regional, cell_km, margin_km, snap_km),
    )
