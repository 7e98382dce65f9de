"""A product of kernels."""

import math
from typing import cast

import attrs
import numpy as np

import tempavg_core as ta


def times(of: tuple[ta.Kernel, ...]) -> ta.Kernel:
    """The product of kernels. It decays with distance if any factor does.

    Parameters
    ----------
    of
        The factors: kernels, or methods that stand for their weights.

    Returns
    -------
    Kernel
        The product.
    """
    return _Decaying(of) if any("decay" in factor.offers for factor in of) else _Product(of)


@attrs.frozen(eq=False)
class _Product(ta.Kernel):
    _spec_name = "tempavg.times"

    of: tuple[ta.Kernel, ...]

    @property
    def needs(self) -> frozenset[str]:  # type: ignore[override]
        return frozenset().union(*(factor.needs for factor in self.of))

    def refusal(self, method: ta.Composed) -> str | None:
        return next(filter(None, (factor.refusal(method) for factor in self.of)), None)

    def weights(self, sites: ta.Sites, basis: ta.Basis) -> ta.Array:
        return np.prod([factor.weights(sites, basis) for factor in self.of], axis=0)


@attrs.frozen(eq=False)
class _Decaying(_Product, ta.DistanceKernel):
    _spec_name = "tempavg.times"

    @property
    def reach_km(self) -> float:
        return min(factor.reach_km for factor in self._decaying)

    def decay(self, distance_km: ta.Array) -> ta.Array:
        return cast(ta.Array, math.prod(factor.decay(distance_km) for factor in self._decaying))

    def refusal(self, method: ta.Composed) -> str | None:
        by_site = [factor.spec for factor in self.of if "decay" not in factor.offers]
        if by_site and "decay_and_weights" not in method.solver.offers:
            return f"the solver {method.solver.spec} would ignore its factor {by_site[0]}."
        return super().refusal(method)

    @property
    def _decaying(self) -> list[ta.DistanceKernel]:
        return [cast(ta.DistanceKernel, one) for one in self.of if "decay" in one.offers]
