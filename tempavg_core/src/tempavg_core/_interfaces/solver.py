"""How the weights follow from a network and the other parts."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from typing import Any, ClassVar, TypeAlias

import attrs
import numpy as np

from .._data.sites import Sites, lacking_attributes
from .._errors import NoEstimate
from .._memo import Remembers
from .._types import Array, Matrix, as_matrix, read_only
from .basis import Basis
from .kernel import Kernel
from .part import Ingredient
from .qoi import QoI
from .regulariser import Regulariser

#: What a solver keeps from one step for the next, under keys of its own.
WarmStart: TypeAlias = dict[Hashable, Any]


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Problem(Remembers):
    """One network under one set of parts. H, K, R and q are made when first asked for.

    Parameters
    ----------
    sites
        The network.
    basis, kernel, regulariser
        The parts, with the basis already adapted to the network.
    warm_start
        A solver's own notes from the step before. It may be empty at any step, and must change the
        answer by no more than the solver's tolerance.
    basis_is_shared
        Whether other steps use this basis too, so that H is worth keeping for all the sites.
    """

    sites: Sites
    basis: Basis
    kernel: Kernel
    regulariser: Regulariser
    warm_start: WarmStart = attrs.Factory(dict)
    _basis_is_shared: bool = True

    @property
    def design(self) -> Matrix:
        """H, the basis at the sites. Shared, so never write to it."""
        return self.once("design", self._finite_design)

    def _finite_design(self) -> Matrix:
        evaluate = self.basis._keeping if self._basis_is_shared else self.basis._checked
        design = evaluate(self.sites)
        if np.isfinite((design if isinstance(design, np.ndarray) else design.data).sum()):
            return design
        problem = f"The basis {self.basis.spec} is not finite at every site."
        for name in lacking_attributes(self.basis.evaluate, self.sites)[:1]:
            problem += (
                f" It reads the attribute {name!r}, which some sites lack. Give it for all, or "
                f"use the basis attribute(name={name}, elsewhere=...), which fills the gaps."
            )
        raise NoEstimate(problem)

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
        """Apply a QoI to each basis function.

        Parameters
        ----------
        qoi
            What is estimated.

        Returns
        -------
        Array
            q. It is shared and read-only.
        """

        def integrate() -> Array:
            terms = [
                k * np.asarray(self.basis.integrals(one), float) for k, one in qoi.linear_terms
            ]
            return read_only(np.sum(terms, axis=0))

        return self.basis.once("target", integrate, about=qoi)


class Fit(ABC):
    """A method solved for one network. It serves any number of QoIs and sets of values."""

    @abstractmethod
    def weights(self, qoi: QoI) -> Array:
        """Find the weights for a QoI. They never depend on the values.

        Parameters
        ----------
        qoi
            What is estimated.

        Returns
        -------
        Array
            w, with an entry for each site. The estimate is w · y.
        """

    @abstractmethod
    def field(self, values: Array) -> Callable[[Sites], Array]:
        """Fit a field to values. It must be linear in them.

        Parameters
        ----------
        values
            y, with an entry for each site.

        Returns
        -------
        callable
            From places to the field's value at each.
        """

    def for_qoi(self, qoi: QoI) -> Fit:
        """Optional: refine the fit for a region.

        Parameters
        ----------
        qoi
            What is estimated.

        Returns
        -------
        Fit
            The fit whose field gives this QoI's estimate; by default this one.
        """
        return self

    @property
    def refines(self) -> bool:
        """Whether `for_qoi` may give another fit, so that no one field serves all regions."""
        return type(self).for_qoi is not Fit.for_qoi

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
        """Measure how far weights are from exact on the method's space.

        Parameters
        ----------
        qoi, weights
            What is estimated, and the weights for it.

        Returns
        -------
        float
            |Hᵀw − q|₁ / |q|₁, or NaN for a method without a space.
        """
        return np.nan


@attrs.frozen(eq=False, slots=False)
class Solution(Fit):
    """What a solver returns: subclass it with `weights` and `coefficients`.

    Parameters
    ----------
    problem
        What was solved.
    """

    problem: Problem

    @abstractmethod
    def coefficients(self, values: Array) -> Array:
        """Fit the basis to values. The fit must be linear in them.

        Parameters
        ----------
        values
            y, with an entry for each site.

        Returns
        -------
        Array
            A coefficient for each basis function.
        """

    def field(self, values: Array) -> Callable[[Sites], Array]:
        coefficients = self.coefficients(np.asarray(values, dtype=float))
        return lambda places: self.problem.basis.combine(coefficients, places.as_places())

    def residual(self, qoi: QoI, weights: Array) -> float:
        target = self.problem.target(qoi)
        misfit = np.abs(self.problem.design.T @ weights - target).sum()
        return float(misfit / (np.abs(target).sum() or 1.0))


class Solver(Ingredient):
    """Turns a problem into weights and coefficients."""

    kind: ClassVar[str] = "solver"

    @abstractmethod
    def solve(self, problem: Problem) -> Solution:
        """Do the work that all QoIs share. Raise `NoEstimate` if the network cannot serve.

        Parameters
        ----------
        problem
            The network and the other parts.

        Returns
        -------
        Solution
            It gives the weights for any QoI, and the coefficients for any values.
        """
