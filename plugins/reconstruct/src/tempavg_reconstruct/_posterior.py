"""The solved model, which can be asked about any place or quantity."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

import tempavg_core as ta
from tempavg_core import limits
from tempavg_tables.calendar import decimal_years

from ._definition import ModelDefinition
from ._ensemble import Ensemble
from ._evaluation import Piece
from ._netcdf import Layout, write


@attrs.frozen(eq=False)
class Estimate:
    """The posterior at each step: arrays of (steps, sites), or of (steps,) for a QoI.

    Attributes
    ----------
    mean, sd
        The posterior mean and standard deviation.
    members
        Joint draws, with the member as a further first axis.
    constraint
        The share of the per-step field's prior variance that the step's data remove.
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
    model
        The model that was solved.
    details
        The members, seed and tolerance, the draws behind the sds, and the solver's iterations.
    """

    model: ModelDefinition
    details: Mapping[str, Any]
    _ensemble: Ensemble

    def field(self, sites: ta.Sites) -> Estimate:
        """Estimate the true temperature, without the errors of the observations.

        Parameters
        ----------
        sites
            Any places. The field refers to their ``elevation`` where they give one.

        Returns
        -------
        Estimate
            With a column for each site.
        """
        return self._collect(self._ensemble.spaces(sites))

    def predict(self, sites: ta.Sites) -> Estimate:
        """Estimate what new stations would report.

        Parameters
        ----------
        sites
            Their places, and if known their ``elevation`` and ``source``.

        Returns
        -------
        Estimate
            The sd and the members include each station's own offset and noise, and the errors of
            its source.
        """
        components = self.model.components
        observations = self.model.observations
        years = decimal_years(observations.times, observations.cadence)
        spaces = {component.name: component.space(sites) for component in components}
        unseen = sum(component.unseen_variance(sites, years) for component in components)
        return self._collect(spaces, unseen, np.square(self.model.noise_sd(sites)))

    def average(self, qoi: ta.QoI | str | None = None) -> Estimate:
        """Estimate the series of a QoI of the field.

        Parameters
        ----------
        qoi
            A QoI or its spec; by default the mean over the grid.

        Returns
        -------
        Estimate
            With one number for each step.
        """
        quantity = self.model.grid.area_mean if qoi is None else ta.build("qoi", qoi)
        estimate = self._collect(self._ensemble.integrals(quantity))
        return Estimate(*(array[..., 0] for array in attrs.astuple(estimate, recurse=False)))

    def coefficients(self, name: str) -> pd.DataFrame:
        """Tabulate a component's coefficients for its first function of time.

        For a seasonal component that is the annual mean.

        Parameters
        ----------
        name
            Of a component that is not `Local`, such as ``station_step``.

        Returns
        -------
        pandas.DataFrame
            The component's labels, ``value`` and ``sd``.
        """
        return self._ensemble.coefficients(name)

    def save(
        self,
        path: ta.PathLike,
        *,
        qois: Sequence[ta.QoI | str] = (),
        elevation: float | ta.Array | None = None,
        diurnal_range: Posterior | None = None,
        layout: Layout = "both",
    ) -> None:
        """Write CF NetCDF on the model's grid, in chunks. The file appears when it is whole.

        Parameters
        ----------
        path
            The file, which is replaced if it exists.
        qois
            Quantities whose ensembles are written; by default the mean over the grid.
        elevation
            The height in metres that the field refers to: one number, or (lat, lon). By default,
            each cell's mean height if the model has a terrain, and else that of the sites around.
        diurnal_range
            The posterior of `fit_range_model`, to write beside the mean.
        layout
            Write the draws as ``members`` (``"member-first"``), as ``ensemble``, which cdo reads
            (``"time-first"``), or as both, which takes twice the space.
        """
        ranges = None if diurnal_range is None else diurnal_range._ensemble
        write(path, self._ensemble, qois, elevation, ranges, layout)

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
