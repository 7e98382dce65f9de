"""The solved coefficients of a model, and the posterior that they give at any targets."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import sparse, special

import tempavg_core as ta

from ._definition import ModelDefinition
from ._domain import KM_PER_DEGREE
from ._evaluation import Piece, Targets, evaluate
from ._system import System


@attrs.frozen(eq=False, repr=False)
class Ensemble:
    """`slow` holds the posterior mean of the slow coefficients, and then draws of its error."""

    model: ModelDefinition
    system: System
    slow: ta.Array
    details: Mapping[str, Any]

    def coefficients(self, name: str) -> pd.DataFrame:
        terms = {term.component.name: term for term in self.system.design.terms}
        if name not in terms:
            raise ta.TempavgError(f"No component is named {name!r}. There are: {', '.join(terms)}.")
        values = terms[name].of(self.slow)[0]
        labels = terms[name].component.labels()
        numbers = {"value": values[:, 0], "sd": np.sqrt(np.mean(values[:, 1:] ** 2, axis=1))}
        return pd.DataFrame({**(labels.columns if labels else {}), **numbers})

    def spaces(self, sites: ta.Sites) -> dict[str, ta.Matrix]:
        """The design at the sites of each component of the true field."""
        return {one.name: one.space(sites) for one in self.model.components if not one.is_bias}

    def integrals(self, qoi: ta.QoI) -> dict[str, ta.Matrix]:
        """The same for a QoI, as one row."""
        if self.model.link is not None:
            raise ta.TempavgError("The range is not linear in its components: average its members.")
        spacing_km = np.diff(self.model.grid.lat_edges).min() * KM_PER_DEGREE / 2
        points, weights = qoi.quadrature(spacing_km)
        return {name: (space.T @ weights)[None] for name, space in self.spaces(points).items()}

    def pieces(
        self, summed: Sequence[Mapping[str, ta.Matrix]], apart: Mapping[str, ta.Matrix]
    ) -> Iterator[Piece]:
        """For the rows of all the `summed` designs in turn."""
        stacked = {
            name: sparse.vstack([sparse.csr_array(spaces[name]) for spaces in summed], format="csr")
            for name in summed[0]
        }
        system = self.system
        draws = (self.slow, self.details["members"], self.details["seed"])
        targets = Targets.prepare(system.design, system.solver, draws, stacked, apart)
        return system.sweep(evaluate, targets)

    def linked(self, piece: Piece) -> Piece:
        """From the sum of the components to the variable, by Gauss-Hermite quadrature."""
        if (link := self.model.link) is None:
            return piece
        nodes, weights = special.roots_hermitenorm(9)
        scores = piece.mean[..., None] + np.sqrt(piece.variance)[..., None] * nodes
        values = np.maximum(link(scores), 0)
        weights = weights / weights.sum()
        mean = values @ weights
        variance = (values - mean[..., None]) ** 2 @ weights
        return piece._replace(
            mean=mean, variance=variance, members=np.maximum(link(piece.members), 0)
        )
