"""Components that are made of a basis and a regulariser."""

from collections.abc import Sequence

import attrs
import numpy as np
from attrs.validators import gt, min_len
from scipy import sparse

import tempavg_core as ta
from tempavg_gmrf import Matern

from ._components import Component, by_harmonic, harmonics


def _as_basis(spec: ta.Basis | ta.Spec | str) -> ta.Basis:
    return ta.build("basis", spec)


def _as_regulariser(spec: ta.Regulariser | ta.Spec | str) -> ta.Regulariser:
    return ta.build("regulariser", spec)


def _as_regularisers(specs: Sequence[ta.Regulariser | ta.Spec | str]) -> tuple[ta.Regulariser, ...]:
    return tuple(map(_as_regulariser, specs))


@attrs.frozen(eq=False)
class Seasonal(Component):
    """A field that is the same every year.

    Parameters
    ----------
    name
        Names the term in the output.
    basis
        A `Basis`, or its spec.
    regularisers
        The prior precision of the annual mean, then of each harmonic of the year; parts or specs.
    is_bias
        Whether it is an error of the observations, and so no part of the reconstructed field.

    Examples
    --------
    >>> cycle = Seasonal("cycle", "hats(h=2)", ["matern(sd=5)", "matern(sd=2)"])
    >>> cycle.time(np.array([1990.0, 1990.5])).round().tolist()
    [[1.0, 1.0, 0.0], [1.0, -1.0, 0.0]]
    """

    name: str
    basis: ta.Basis = attrs.field(converter=_as_basis)
    regularisers: tuple[ta.Regulariser, ...] = attrs.field(
        converter=_as_regularisers, validator=min_len(1)
    )
    is_bias: bool = attrs.field(default=False, kw_only=True)

    def space(self, sites: ta.Sites) -> ta.Matrix:
        return self.basis.evaluate(sites)

    def time(self, years: ta.Array) -> ta.Array:
        return harmonics(years, len(self.regularisers) - 1)

    def precision(self) -> list[tuple[ta.Array, ta.Matrix]]:
        return by_harmonic([one.matrix(self.basis) for one in self.regularisers])


@attrs.frozen(eq=False)
class Evolving(Component):
    """A field that varies slowly, and linearly between knots in time.

    Parameters
    ----------
    name
        Names the term in the output.
    basis
        A `Basis`, or its spec.
    regulariser
        The prior precision of the field at any one time, or its spec.
    knots
        Rising decimal years that span the steps.
    time_scale_years
        The time in which a pattern decays by 1/e.
    separable
        If true, every pattern decays at that rate. Otherwise the field obeys the heat equation
        (φ ∂/∂t + κ² - Δ) x = Matérn noise, in which the broadest pattern decays at that rate and
        finer ones faster; the regulariser must then be ``matern`` with ``alpha=2``.
    is_bias
        Whether it is an error of the observations, and so no part of the reconstructed field.
    """

    name: str
    basis: ta.Basis = attrs.field(converter=_as_basis)
    regulariser: ta.Regulariser = attrs.field(converter=_as_regulariser)
    knots: ta.Array = attrs.field(kw_only=True, converter=np.asarray)
    time_scale_years: float = attrs.field(kw_only=True, validator=gt(0))
    separable: bool = attrs.field(default=True, kw_only=True)
    is_bias: bool = attrs.field(default=False, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if len(self.knots) < 2 or not np.all(np.diff(self.knots) > 0):
            raise ta.TempavgError(f"{self.name} needs two or more knots, in rising order.")
        is_matern = isinstance(self.regulariser, Matern) and self.regulariser.alpha == 2
        if not (self.separable or is_matern):
            raise ta.TempavgError(f"The heat equation of {self.name} needs matern(alpha=2).")

    def space(self, sites: ta.Sites) -> ta.Matrix:
        return self.basis.evaluate(sites)

    def time(self, years: ta.Array) -> sparse.csr_array:
        if years[0] < self.knots[0] or years[-1] > self.knots[-1]:
            raise ta.TempavgError(
                f"The knots of {self.name} must span the steps, {years[0]:g} to {years[-1]:g}."
            )
        hats = [np.interp(years, self.knots, one) for one in np.eye(len(self.knots))]
        return sparse.csr_array(np.column_stack(hats))

    def precision(self) -> list[tuple[ta.Array, ta.Matrix]]:
        # A unit Ornstein-Uhlenbeck process of rate a has the precision (G / a + B + a C) / 2.
        lengths = np.diff(self.knots) / self.time_scale_years
        difference = np.diff(np.eye(len(self.knots)), axis=0)
        stiffness = difference.T @ (difference / lengths[:, None]) / 2
        ends = np.diag(np.r_[1.0, np.zeros(len(lengths) - 1), 1.0]) / 2
        mass = np.diag(np.abs(difference).T @ lengths / 2) / 2
        space = self.regulariser.matrix(self.basis)
        if self.separable:
            return [(stiffness + ends + mass, space)]
        # In the heat equation, the rate is the operator 1 - Δ / κ².
        assert isinstance(self.regulariser, Matern)
        kappa = self.regulariser.kappa
        tau = self.regulariser.tau(self.basis)
        areas = self.basis.mass()
        operator = sparse.diags_array(areas) + sparse.csr_array(self.basis.stiffness()) / kappa**2
        times_rate = space @ sparse.diags_array(1 / areas) @ operator
        return [
            (stiffness, tau**2 * kappa**4 * operator),
            (ends, space),
            (mass, (times_rate + times_rate.T) / 2),
        ]


@attrs.frozen(eq=False)
class Local(Component):
    """A field that is independent at each step: weather, or the correlated error of a source.

    Parameters
    ----------
    name
        Names the term in the output.
    basis
        A `Basis`, or its spec.
    regulariser
        The prior precision of the field, or its spec.
    source
        If given, the field is an error in the values of this source alone.
    """

    name: str
    basis: ta.Basis = attrs.field(converter=_as_basis)
    regulariser: ta.Regulariser = attrs.field(converter=_as_regulariser)
    source: str | None = attrs.field(default=None, kw_only=True)
    is_bias: bool = attrs.field(
        init=False, default=attrs.Factory(lambda self: self.source is not None, takes_self=True)
    )

    def space(self, sites: ta.Sites) -> ta.Matrix:
        if self.source is None:
            return self.on_map(sites)
        return sparse.diags_array(1.0 * (sites.source == self.source)) @ self.on_map(sites)

    def time(self, years: ta.Array) -> None:
        return None

    def precision(self) -> list[tuple[ta.Array, ta.Matrix]]:
        return [(np.ones((1, 1)), self.regulariser.matrix(self.basis))]

    def on_map(self, sites: ta.Sites) -> ta.Matrix:
        return self.basis.evaluate(sites)
