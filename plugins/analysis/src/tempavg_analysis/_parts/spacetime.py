"""A basis in space times piecewise linear functions of time (Foucart et al.)."""

from typing import Literal, cast

import attrs
import numpy as np
from attrs.validators import ge
from scipy import sparse

from tempavg_core import (
    Array,
    Basis,
    Composed,
    Kernel,
    Matrix,
    Method,
    NoEstimate,
    QoI,
    Sites,
    Solver,
    Spec,
    TempavgError,
    build,
    compose,
    limits,
)

from .during import During, in_space


def _as_basis(spec: Basis | Spec | str) -> Basis:
    return build("basis", spec)


def spacetime(
    basis: Basis | str = "hats(h=16)",
    step_days: float = 7.0,
    kernel: Kernel | Method | str = "uniform",
    regulariser: Literal["auto"] | Spec | None = "auto",
    solver: Solver | str = "pcg",
) -> Composed:
    """One fit to all the daily or weekly values of a period, piecewise linear in time.

    Parameters
    ----------
    basis
        The basis in space.
    step_days
        The time between breakpoints.
    kernel
        How much each value counts.
    regulariser
        A regulariser; ``auto`` is ``laplace`` where the basis and the solver allow it, else none.
    solver
        Any solver that needs no nodes, such as ``l1(drop_empty=true)``.

    Returns
    -------
    Composed
        The method.
    """
    product = build("basis", Spec("spacetime", {"basis": basis, "step_days": step_days}))
    part = build("solver", solver)
    can_smooth = "stiffness" in product.offers and "regulariser.zero" not in part.needs
    automatic = "laplace" if can_smooth else "none"
    penalty = build("regulariser", automatic if regulariser == "auto" else regulariser)
    return compose(product, kernel, penalty, part)


@attrs.frozen
class SpaceTime(Basis):
    """Each function of `basis` times a hat in time, with breakpoints about `step_days` apart.

    The breakpoints run evenly from the first `day` of the sites to the last, and are never closer
    than the observations. For sites without days this is `basis` itself.
    """

    basis: Basis = attrs.field(default=cast(Basis, "hats"), converter=_as_basis)
    step_days: float = attrs.field(default=7.0, validator=ge(1))

    def __attrs_post_init__(self) -> None:
        if "time" in self.basis.offers:
            raise TempavgError(f"basis must be a basis in space, not {self.basis.spec}.")

    @property
    def offers(self) -> frozenset[str]:
        return frozenset({"time", "for_network"}) | (
            self.basis.offers & {"stiffness", "mass", "elements", "learn"}
        )

    @property
    def size(self) -> int:
        return self.basis.size

    @property
    def spacing_km(self) -> float:
        return self.basis.spacing_km

    def for_network(self, sites: Sites) -> Basis:
        space = self.basis.for_network(sites)
        times = np.unique(sites.attribute("day"))
        if np.isnan(times).all():
            return self if space is self.basis else space
        if np.isnan(times).any():
            raise TempavgError("Some sites have a day and some do not.")
        step = max(self.step_days, np.diff(times).min() if len(times) > 1 else 0.0)
        intervals = max(round((times[-1] - times[0]) / step), min(len(times) - 1, 1))
        limits.check_basis_size((intervals + 1) * space.size, f"{self.spec} for this period")
        knots = np.linspace(times[0], times[-1], intervals + 1)
        product = _Product(self, space, knots, times, reach_days=step / 2)
        if len(unseen := knots[product.times_by_knot < 1e-9]):
            raise NoEstimate(
                f"No site reports within {step:g} days of {np.datetime64(int(unseen[0]), 'D')}, so "
                "mu is infinite. A longer step_days bridges the gap."
            )
        return product

    def evaluate(self, sites: Sites) -> Matrix:
        return self.basis.evaluate(sites)

    def integrals(self, qoi: QoI) -> Array:
        return self.basis.integrals(in_space(qoi))

    def stiffness(self) -> Matrix:
        return self.basis.stiffness()

    def mass(self) -> Array:
        return self.basis.mass()

    def elements(self, sites: Sites) -> tuple[Array, Array]:
        return self.basis.elements(sites)


@attrs.frozen(eq=False)
class _Product(Basis):
    """Function k × space.size + i is hat k times spatial function i.

    At places without a day, and in a QoI without a period, a hat stands for its mean over the
    observed `times`.
    """

    recipe: SpaceTime
    space: Basis
    knots: Array
    times: Array
    reach_days: float

    @property
    def spec(self) -> str:
        return self.recipe.spec

    @property
    def offers(self) -> frozenset[str]:
        return self.recipe.offers - {"for_network"}

    @property
    def size(self) -> int:
        return len(self.knots) * self.space.size

    def evaluate(self, sites: Sites) -> Matrix:
        if not sparse.issparse(self.space.evaluate(sites.take(slice(1)))):
            limits.check_dense(len(sites), 6 * self.space.size, f"The basis {self.spec}")
        spatial = sparse.coo_array(self.space.evaluate(sites))
        days = sites.attribute("day")
        if np.isnan(days).all():
            return sparse.csr_array(sparse.kron(self._mean_hats(self.times)[None], spatial))
        knots, hats = self._hats(days)
        rows, columns = spatial.coords
        place = np.tile(rows, 2), (knots[:, rows] * self.space.size + columns).ravel()
        entries = (hats[:, rows] * spatial.data).ravel()
        design = sparse.csr_array((entries, place), shape=(len(sites), self.size))
        design.eliminate_zeros()
        return design

    def integrals(self, qoi: QoI) -> Array:
        region, days = (qoi.qoi, qoi.days) if isinstance(qoi, During) else (qoi, self.times)
        beyond = max(self.knots[0] - days[0], days[-1] - self.knots[-1])
        if beyond > self.reach_days:
            raise NoEstimate(f"The values stop {beyond:.0f} days short of an end of the period.")
        spatial = self.space.once("integrals", lambda: self.space.integrals(region), about=region)
        return np.kron(self._mean_hats(days), spatial)

    def combine(self, coefficients: Array, sites: Sites) -> Array:
        if not np.isnan(sites.attribute("day")).all():
            return super().combine(coefficients, sites)
        by_knot = coefficients.reshape(len(self.knots), -1)
        return self.space.combine(self._mean_hats(self.times) @ by_knot, sites)

    def stiffness(self) -> Matrix:
        """In space alone, once for each observed time, so a penalty keeps its strength."""
        spatial = self.space.once("stiffness in time", self.space.stiffness)
        return sparse.csr_array(sparse.kron(sparse.diags_array(self.times_by_knot), spatial))

    def mass(self) -> Array:
        return np.kron(self.times_by_knot, self.space.mass())

    def elements(self, sites: Sites) -> tuple[Array, Array]:
        """A spatial element at each observed time."""
        element, areas = self.space.elements(sites)
        time = np.minimum(np.searchsorted(self.times, sites.attribute("day")), len(self.times) - 1)
        return time * len(areas) + element, np.tile(areas, len(self.times))

    @property
    def times_by_knot(self) -> Array:
        return len(self.times) * self._mean_hats(self.times)

    def _mean_hats(self, days: Array) -> Array:
        knots, hats = self._hats(days)
        return np.bincount(knots.ravel(), hats.ravel(), len(self.knots)) / len(days)

    def _hats(self, days: Array) -> tuple[Array, Array]:
        """The two knots around each day and their hats, (2, days); linear beyond the ends."""
        last = len(self.knots) - 1
        position = last * (days - self.knots[0]) / (self.knots[-1] - self.knots[0] or 1.0)
        before = np.clip(np.floor(position).astype(int), 0, max(last - 1, 0))
        knots = np.stack([before, np.minimum(before + 1, last)])
        return knots, np.stack([before + 1 - position, position - before])
