"""The solved model, which can be asked about any place or quantity."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import pandas as pd
from scipy import sparse, special

import tempavg_core as ta
from tempavg_core import limits

from ._calendar import decimal_years
from ._domain import KM_PER_DEGREE
from ._evaluation import Piece, Targets, evaluate
from ._system import System

if TYPE_CHECKING:
    from ._model import Model


@attrs.frozen(eq=False)
class Estimate:
    """Arrays with a row for each step; `members` has one such array for each member.

    `constraint` is the share of the per-step field's prior variance that the step's data remove.
    """

    mean: ta.Array
    sd: ta.Array
    members: ta.Array
    constraint: ta.Array


@attrs.frozen(eq=False, repr=False)
class Posterior:
    """From `Model.solve`. Member j is the same joint draw in everything that it returns.

    Attributes
    ----------
    details
        The members, seed and tolerance, the draws behind the sds, and the solver's iterations.
    """

    model: Model
    _system: System
    _slow: ta.Array
    details: Mapping[str, Any]

    def field(self, sites: ta.Sites) -> Estimate:
        """The true temperature at the sites, at their ``elevation`` where they give one."""
        return self._collect(self._spaces(sites))

    def predict(self, sites: ta.Sites) -> Estimate:
        """What new stations at the sites would report.

        The sd and the members include each one's own offset and noise, and the errors of its
        ``source``.
        """
        components, years = self.model.components, decimal_years(self.model.observations)
        spaces = {component.name: component.space(sites) for component in components}
        unseen = sum(component.unseen_variance(sites, years) for component in components)
        return self._collect(spaces, unseen, np.square(self.model.noise_sd(sites)))

    def average(self, qoi: ta.QoI | str | None = None) -> Estimate:
        """The series of a QoI of the field, by default its mean over the grid."""
        quantity = self.model.grid.area_mean if qoi is None else ta.build("qoi", qoi)
        estimate = self._collect(self._integrals(quantity))
        return Estimate(*(array[..., 0] for array in attrs.astuple(estimate, recurse=False)))

    def coefficients(self, name: str) -> pd.DataFrame:
        """A table of ``value`` and ``sd`` for a component such as ``station_step``.

        It holds the coefficients of the first function of time: the annual mean, if seasonal.
        """
        terms = {term.component.name: term for term in self._system.design.terms}
        if name not in terms:
            raise ta.TempavgError(f"No component is named {name!r}. There are: {', '.join(terms)}.")
        values, labels = terms[name].of(self._slow)[0], terms[name].component.labels()
        numbers = {"value": values[:, 0], "sd": np.sqrt(np.mean(values[:, 1:] ** 2, axis=1))}
        return pd.DataFrame((labels.columns if labels else {}) | numbers)

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        qois: Sequence[ta.QoI | str] = (),
        elevation: float | ta.Array | None = None,
        diurnal_range: Posterior | None = None,
    ) -> None:
        """Write CF NetCDF on the model's grid, in chunks. The file appears when it is whole.

        Parameters
        ----------
        qois
            Quantities whose ensembles are written; by default the mean over the grid.
        elevation
            The height in metres that the field refers to: one number, or (lat, lon). By default,
            and where it is NaN, the height of the surrounding sites.
        diurnal_range
            The posterior of `fit_range_model`, to write beside the mean.
        """
        from ._netcdf import write

        write(path, self, qois, elevation, diurnal_range)

    def _spaces(self, sites: ta.Sites) -> dict[str, ta.Matrix]:
        return {one.name: one.space(sites) for one in self.model.components if not one.is_bias}

    def _integrals(self, qoi: ta.QoI) -> dict[str, ta.Matrix]:
        if self.model.link is not None:
            raise ta.TempavgError("The range is not linear in its components: average its members.")
        spacing_km = np.diff(self.model.grid.lat_edges).min() * KM_PER_DEGREE / 2
        points, weights = qoi.quadrature(spacing_km)
        return {name: (space.T @ weights)[None] for name, space in self._spaces(points).items()}

    def _pieces(
        self, summed: Sequence[Mapping[str, ta.Matrix]], apart: Mapping[str, ta.Matrix]
    ) -> Iterator[Piece]:
        """For the rows of all the `summed` designs in turn."""
        stacked = {
            name: sparse.vstack([sparse.csr_array(spaces[name]) for spaces in summed], format="csr")
            for name in summed[0]
        }
        system, draws = self._system, (self._slow, self.details["members"], self.details["seed"])
        targets = Targets.prepare(system.design, system.solver, draws, stacked, apart)
        return system.sweep(evaluate, targets)

    def _linked(self, piece: Piece) -> Piece:
        """From the sum of the components to the variable, by Gauss-Hermite quadrature."""
        if (link := self.model.link) is None:
            return piece
        nodes, weights = special.roots_hermitenorm(9)
        scores = piece.mean[..., None] + np.sqrt(piece.variance)[..., None] * nodes
        values, weights = np.maximum(link(scores), 0), weights / weights.sum()
        mean = values @ weights
        variance = (values - mean[..., None]) ** 2 @ weights
        return piece._replace(
            mean=mean, variance=variance, members=np.maximum(link(piece.members), 0)
        )

    def _collect(
        self, spaces: Mapping[str, ta.Matrix], unseen: Any = 0, noise: Any = 0
    ) -> Estimate:
        shape = len(self.model.observations.times), next(iter(spaces.values())).shape[0]
        limits.check_dense(shape[0] * (3 + self.details["members"]), shape[1], "The estimate")
        _, *arrays, _ = zip(*self._pieces([spaces], {}), strict=True)
        mean, variance, members, constraint = (np.concatenate(a, axis=-2) for a in arrays)
        rng = np.random.default_rng([self.details["seed"], 2])
        # A station's offset lasts, so each member has one for all steps.
        members += np.sqrt(unseen) * rng.standard_normal((len(members), 1, shape[1]))
        whole = Piece(range(shape[0]), mean, variance + unseen, members, constraint, {})
        whole = self._linked(whole)
        members = whole.members + np.sqrt(noise) * rng.standard_normal(members.shape)
        return Estimate(whole.mean, np.sqrt(whole.variance + noise), members, constraint)
