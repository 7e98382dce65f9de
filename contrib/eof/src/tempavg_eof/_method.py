"""Optimal averaging in the space of a field's leading patterns."""

import attrs
import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

import tempavg_core as ta

from ._basis import Eof


@attrs.frozen
class ModePrior(ta.Regulariser):
    """One over each mode's variance. The constant is free, so the weights sum to 1."""

    def matrix(self, basis: ta.Basis) -> ta.Matrix:
        assert isinstance(basis, Eof)
        return sparse.diags_array(np.r_[0, 1 / basis.patterns.variances], format="csr")


@attrs.frozen
class RemainderAsNoise(ta.Kernel):
    """One over the variance of a site's own error plus what the modes leave out there.

    Neighbours share the remainder, so n of them do not average it away: it counts n times for each.
    """

    noise: float = attrs.field(validator=attrs.validators.gt(0))

    def weights(self, sites: ta.Sites, basis: ta.Basis) -> ta.Array:
        assert isinstance(basis, Eof)
        patterns = basis.patterns
        remainder = patterns.grid.interpolation(sites) @ patterns.remainder
        reach = ta.sphere.chord(patterns.remainder_km)
        sharing = KDTree(sites.xyz).query_ball_point(sites.xyz, reach, return_length=True)
        return 1 / (self.noise**2 + sharing * remainder)


def eof(
    path: str,
    modes: int | None = None,
    years: str | None = None,
    variable: str | None = None,
    noise: float = 0.25,
) -> ta.Method:
    """Optimal averaging with the patterns and variances of a NetCDF field.

    Parameters
    ----------
    path, modes, years, variable
        As for the basis ``eof``.
    noise
        The standard deviation of a site's own error, as a share of that of the field's anomalies.
    """
    return ta.compose(
        kernel=RemainderAsNoise(noise),
        basis=Eof(path, modes, years, variable),
        regulariser=ModePrior(),
    )
