"""The solved model, which can be asked about any place or quantity."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

import tempavg_core as ta
from tempavg_core import limits

from ._calendar import decimal_years
from ._definition import ModelDefinition
from ._ensemble import Ensemble
from ._evaluation import Piece
from ._netcdf import write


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

    model: ModelDefinition
    details: Mapping[str, Any]
    _ensemble: Ensemble

    def field(self, sites: ta.Sites) -> Estimate:
        """The true temperature at the sites, at their ``elevation`` where they give one."""
        return self._collect(self._ensemble.spaces(sites))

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
        estimate = self._collect(self._ensemble.integrals(quantity))
        return Estimate(*(array[..., 0] for array in attrs.astuple(estimate, recurse=False)))

    def coefficients(self, name: str) -> pd.DataFrame:
        """A table of ``value`` and ``sd`` for a component such as ``station_step``.

        It holds the coefficients of the first function of time: the annual mean, if seasonal.
        """
        return self._ensemble.coefficients(name)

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
        ranges = None if diurnal_range is None else diurnal_range._ensemble
        write(path, self._ensemble, qois, elevation, ranges)

    def _collect(
        self,
        spaces: Mapping[str, ta.Matrix],
        unseen: ta.Array | float = 0,
        noise: ta.Array | float = 0,
    ) -> Estimate:
        shape = len(self.model.observations.times), next(iter(spaces.values())).shape[0]
        limits.check_dense(shape[0] * (3 + self.details["members"]), shape[1], "The estimate")
        _, *arrays, _ = zip(*self._ensemble.pieces([spaces], {}), strict=True)
        mean, variance, members, constraint = (np.concatenate(a, axis=-2) for a in arrays)
        rng = np.random.default_rng([self.details["seed"], 2])
        # A station's offset lasts, so each member has one for all steps.
        members += np.sqrt(unseen) * rng.standard_normal((len(members), 1, shape[1]))
        whole = Piece(range(shape[0]), mean, variance + unseen, members, constraint, {})
        whole = self._ensemble.linked(whole)
        members = whole.members + np.sqrt(noise) * rng.standard_normal(members.shape)
        return Estimate(whole.mean, np.sqrt(whole.variance + noise), members, constraint)
