"""How the weights follow from a network and the other parts."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

import attrs
import numpy as np

from .._data.sites import Sites
from .._memo import Remembers
from .._types import Array, Matrix, as_matrix, read_only
from .basis import Basis
from .kernel import Kernel
from .part import Ingredient
from .qoi import QoI
from .regulariser import Regulariser


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Problem(Remembers):
    """One network under one set of parts. H, K, R and q are made when first asked for.

    Attributes
    ----------
    warm_start
        A solver's own notes from the step before. It may be empty at any step, and must change the
        answer by no more than the solver's tolerance.
    """

    sites: Sites
    basis: Basis
    kernel: Kernel
    regulariser: Regulariser
    warm_start: dict[Any, Any] = attrs.Factory(dict)
    _basis_is_shared: bool = True

    @property
    def design(self) -> Matrix:
        """H, the basis at the sites. Shared, so never write to it."""
        evaluate = self.basis._keeping if self._basis_is_shared else self.basis._checked
        return self.once("design", lambda: evaluate(self.sites))

    @property
    def misfit_weights(self) -> Array:
        """The diagonal of K."""
        return self.once(
            "kernel", lambda: np.asarray(self.kernel.weights(self.sites, self.basis), dtype=float)
        )

    @property
    def penalty(self) -> Matrix:
        """R. Shared, so never write to it."""
        return self.regulariser.once(
            "matrix", lambda: as_matrix(self.regulariser.matrix(self.basis)), about=self.basis
        )

    def target(self, qoi: QoI) -> Array:
        """q, the QoI of each basis function."""
        return self.basis.once(
            "target", lambda: read_only(np.array(self.basis.integrals(qoi), dtype=float)), about=qoi
        )


class Fit(ABC):
    """A method solved for one network. It serves any number of QoIs and sets of values."""

    @abstractmethod
    def weights(self, qoi: QoI) -> Array:
        """w: the estimate is w · y."""

    @abstractmethod
    def field(self, values: Array) -> Callable[[Sites], Array]:
        """The field fitted to one value for each site, as a function of places."""

    def for_qoi(self, qoi: QoI) -> Fit:
        """The fit whose field gives this QoI's estimate: itself, unless it refines for a region."""
        return self

    def field_sd(self, places: Sites) -> Array | None:
        """Optional: give the standard deviation of the fitted field's error.

        Parameters
        ----------
        places
            Where it is wanted.

        Returns
        -------
        Array or None
            One for each place; None for a method that has no model of its error.
        """
        return None

    def residual(self, qoi: QoI, weights: Array) -> float:
        """How far the weights are from exact on the method's space; NaN if it has none."""
        return np.nan


@attrs.frozen(eq=False, slots=False)
class Solution(Fit):
    """What a solver returns: subclass it with `weights` and `coefficients`."""

    problem: Problem

    @abstractmethod
    def coefficients(self, values: Array) -> Array:
        """The fitted field's coefficient for each basis function."""

    def field(self, values: Array) -> Callable[[Sites], Array]:
        coefficients = self.coefficients(np.asarray(values, dtype=float))
        return lambda places: self.problem.basis.combine(coefficients, places)

    def residual(self, qoi: QoI, weights: Array) -> float:
        """|Hᵀw − q|₁ / |q|₁."""
        target = self.problem.target(qoi)
        misfit = np.abs(self.problem.design.T @ weights - target).sum()
        return float(misfit / (np.abs(target).sum() or 1.0))


class Solver(Ingredient):
    """Turns a problem into weights and coefficients."""

    kind: ClassVar[str] = "solver"

    @abstractmethod
    def solve(self, problem: Problem) -> Solution:
        """Do the work that all QoIs share. Raise `NoEstimate` if the network cannot serve."""
