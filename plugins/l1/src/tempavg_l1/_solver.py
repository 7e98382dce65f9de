"""The solver `l1`."""

from typing import Literal

import attrs
import numpy as np
from attrs.validators import ge, gt, optional

import tempavg_core as ta


@attrs.frozen
class L1(ta.Solver):
    """The weights of least Σ|w| that are exact on the basis: optimal in the worst case.

    The kernel gives each site's area. The parameters are those of the method `l1`.
    """

    needs = frozenset({"kernel.weights", "regulariser.zero"})

    weights: Literal["spread", "sparse"] = "spread"
    epsilon: float | None = attrs.field(default=None, validator=optional(ge(0)))
    nonnegative: bool = False
    cap: float | None = attrs.field(default=None, validator=optional(gt(0)))
    noise: float = attrs.field(default=0.0, validator=ge(0))
    drop_empty: bool = False
    backend: Literal["auto", "cvxpy"] = "auto"

    def __attrs_post_init__(self) -> None:
        if self.noise and not self.epsilon:
            raise ValueError("noise is weighed against epsilon: give both, in the data's units.")
        if self.noise and self.weights == "sparse":
            raise ValueError("with noise the optimum is unique and not sparse: use weights=spread.")

    @property
    def offers(self) -> frozenset[str]:
        return frozenset() if self.epsilon is None else frozenset({"epsilon"})

    def solve(self, problem: ta.Problem) -> ta.Solution:
        from ._recovery import Recovery

        # In an order set by position, the vertex that is reached does not depend on the input's.
        order = np.argsort(problem.sites.per_site("rank", _ranks, about=self), kind="stable")
        # A site without area would have no cost to spread by.
        area = np.maximum(problem.misfit_weights, 1e-6 * problem.misfit_weights.mean())[order]
        in_order = attrs.evolve(problem, sites=problem.sites.take(order))
        return Recovery(problem, self, in_order, order, area / area.sum())


def _ranks(sites: ta.Sites) -> ta.Array:
    """Each site's place in an order that runs along narrow bands, keeping neighbours together."""
    keys = sites.ids.astype(str), sites.attribute("day"), sites.lat, sites.lon, sites.lat // 10
    return np.argsort(np.lexsort(keys))
