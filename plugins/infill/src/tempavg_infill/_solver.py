"""Cell means with the gaps filled by the regulariser, on the globe or on a patch over a region."""

from collections.abc import Callable
from functools import cached_property

import attrs
import numpy as np
from attrs.validators import ge, optional

import tempavg_core as ta
from tempavg_core import Array

from ._patch import Patch
from ._plate import Binned, Plate

MARGIN_KM = 300.0
# A share of the sphere. Past it, a patch of the usual size is little finer than global cells.
_LARGEST_SMALL_REGION = 0.05


@attrs.frozen
class Fill(ta.Solver):
    """Least squares on cells, with finer cells for a region.

    Parameters
    ----------
    keep_known
        Keep each cell that has data at its mean.
    regional
        Use finer cells for a small region, even without `cell_km`.
    cell_km, margin_km, snap_km
        As in ``infill``.
    """

    needs = frozenset({"basis.cells", "kernel.weights"})

    keep_known: bool = False
    regional: bool = False
    cell_km: float | None = attrs.field(default=None, validator=optional(ge(0.01)))
    margin_km: float | None = attrs.field(default=None, validator=optional(ge(0)))
    snap_km: float = attrs.field(default=50.0, validator=ge(0))

    def refusal(self, method: ta.Composed) -> str | None:
        if "zero" in method.regulariser.offers:
            return "regulariser=none leaves empty cells empty. Use laplace, or solver=cell_means."
        return None

    def solve(self, problem: ta.Problem) -> ta.Solution:
        return _Global(problem, self)

    def _patch_for(self, qoi: ta.QoI) -> Patch | None:
        is_region = bool(qoi.area) and (qoi.area or 0) < 1 - 1e-9
        if self.cell_km is None:
            if not (self.regional and is_region and (qoi.area or 0) <= _LARGEST_SMALL_REGION):
                return None
        elif not is_region:
            raise ta.TempavgError(
                f"cell_km sizes the cells over a region, and {qoi.spec} is not one. Add "
                f"{ta.option('region')}, or choose global cells, as in basis=cubed_sphere(n=36)."
            )
        usual = MARGIN_KM if self.cell_km is None else 0.0
        margin_km = usual if self.margin_km is None else self.margin_km
        sizes = (self.cell_km, margin_km)
        return qoi.once(("infill patch", sizes), lambda: Patch.over(qoi, *sizes))


def _plate(regulariser: ta.Regulariser, basis: ta.Basis) -> Plate:
    return regulariser.once("plate", lambda: Plate(regulariser.matrix(basis)), about=basis)


@attrs.frozen(eq=False, slots=False)
class _Global(ta.Solution):
    solver: Fill

    @cached_property
    def _system(self) -> tuple[Binned, Array, Callable[[Array], Array]]:
        basis = self.problem.basis
        plate = _plate(self.problem.regulariser, self.problem.basis)
        cell = basis.elements(self.problem.sites)[0]
        binned = Binned.of(cell, self.problem.misfit_weights, basis.size)
        if not binned.known.any():
            raise ta.NoEstimate(f"The kernel {self.problem.kernel.spec} gives no site any weight.")
        hold = plate.firm * binned.known if self.solver.keep_known else binned.cell_weights
        return binned, hold, plate.inverse(hold)

    def for_qoi(self, qoi: ta.QoI) -> ta.Fit:
        patch = self.solver._patch_for(qoi)
        return self if patch is None else _Regional.of(self, patch, qoi)

    def weights(self, qoi: ta.QoI) -> Array:
        fit = self.for_qoi(qoi)
        return self.weights_for(self.problem.target(qoi)) if fit is self else fit.weights(qoi)

    def weights_for(self, target: Array) -> Array:
        binned, hold, inverse = self._system
        return binned.spread(hold * inverse(target))

    def coefficients(self, values: Array) -> Array:
        binned, hold, inverse = self._system
        return inverse(hold * binned.means(values))


@attrs.frozen(eq=False)
class _Regional(ta.Fit):
    """The fit on a patch. Its rim, and any island without data, are `tied` to the global fit."""

    outer: _Global
    patch: Patch
    qoi: ta.QoI
    binned: Binned
    tied: Array
    hold: Array
    inverse: Callable[[Array], Array]

    @classmethod
    def of(cls, outer: _Global, patch: Patch, qoi: ta.QoI) -> "_Regional":
        problem = outer.problem
        solver = outer.solver
        cell = problem.sites.per_site(
            ("snapped", solver.snap_km), lambda s: patch.snap(s, solver.snap_km), about=patch
        )
        binned = Binned.of(cell, problem.misfit_weights, patch.size)
        anchored = np.bincount(patch.islands, binned.known | patch.is_rim)[patch.islands] > 0
        if share := np.abs(patch.target[~anchored]).sum() / np.abs(patch.target).sum():
            ta.note(
                f"{100 * share:.2g}% of the region is joined to no site, and takes its values from "
                "the global cells. A margin_km lets nearby sites inform it directly.",
                topic="islands",
            )
        tied = np.flatnonzero(~anchored | (patch.is_rim & ~binned.known))
        plate = _plate(problem.regulariser, patch)
        hold = plate.firm * binned.known if solver.keep_known else binned.cell_weights.copy()
        hold[tied] = plate.firm
        return cls(outer, patch, qoi, binned, tied, hold, plate.inverse(hold))

    def weights(self, qoi: ta.QoI) -> Array:
        if qoi is not self.qoi:
            return self.outer.weights(qoi)
        of_cells = self.hold * self.inverse(self.patch.target)
        weights = self.binned.spread(of_cells)
        if len(self.tied):
            target = np.bincount(self._beneath, of_cells[self.tied], self.outer.problem.basis.size)
            weights += self.outer.weights_for(target)
        return weights

    def field(self, values: Array) -> Callable[[ta.Sites], Array]:
        values = np.asarray(values, dtype=float)
        coarse = self.outer.coefficients(values)
        means = self.binned.means(values)
        means[self.tied] = coarse[self._beneath]
        fine = self.inverse(self.hold * means)

        def at(places: ta.Sites) -> Array:
            cell = self.patch.locate(places)
            return np.where(cell >= 0, fine[cell], self.outer.problem.basis.combine(coarse, places))

        return at

    @property
    def _beneath(self) -> Array:
        """The global cell under each tied one."""
        return self.outer.problem.basis.elements(self.patch.nodes())[0][self.tied]
