"""The plain kernels."""

import attrs
import numpy as np
from attrs.validators import gt

from .. import sphere
from .._data.sites import Sites
from .._interfaces.basis import Basis
from .._interfaces.kernel import Kernel
from .._interfaces.method import Method
from .._notes import note
from .._types import Array
from .qois import GlobalMean


@attrs.frozen
class Uniform(Kernel):
    """Every site counts 1."""

    def weights(self, sites: Sites, basis: Basis) -> Array:
        return np.ones(len(sites))


@attrs.frozen
class Density(Kernel):
    """A site counts 1 over the number of sites within `radius_km`, itself included."""

    radius_km: float = attrs.field(default=500.0, validator=gt(0))

    def weights(self, sites: Sites, basis: Basis) -> Array:
        from scipy.spatial import cKDTree

        reach = sphere.chord(self.radius_km)
        return 1 / cKDTree(sites.xyz).query_ball_point(sites.xyz, reach, return_length=True)


@attrs.frozen
class WeightsOf(Kernel):
    """Another method's weights for the global mean, scaled to average 1."""

    method: Method

    def weights(self, sites: Sites, basis: Basis) -> Array:
        weights = self.method.solve(sites).weights(self.once("globe", GlobalMean))
        if weights.min() < -1e-9 * weights.max():
            note(
                f"The kernel from {self.method.spec} has negative weights, which count as zero.",
                topic="negative kernel",
            )
        weights = np.maximum(weights, 0)
        return weights / weights.mean()
