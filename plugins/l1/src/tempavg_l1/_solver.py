"""The solver `l1`."""

import attrs
import numpy as np

import tempavg_core as ta

from ._options import Options


@attrs.frozen
class L1(Options, ta.Solver):
    """The weights of least Σ|w| that are exact on the basis: optimal in the worst case.

    The kernel gives each site's area. The parameters are those of the method `l1`.
    """

    needs = frozenset({"kernel.weights", "regulariser.zero"})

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
