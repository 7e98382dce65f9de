"""The degree that a network can carry, judged by the expected error of its global mean.

A small mu does not show that a degree is safe: positive weights can still crowd at the edges of a
gap. The error that they would make on a rough random field shows it.
"""

import bisect
import functools

import numpy as np
from scipy.linalg import lapack

import tempavg_core as ta

from ._gram import gram
from ._legendre import degrees_and_orders, moments, synthesis

_HIGHEST_DEGREE = 24
# A degree is carried if its expected error is at most this many times that of degree 0.
_ALLOWED_ERROR = 1.05
# The field has the correlation exp(−d / range), and noise with this share of its variance.
_RANGE_KM = 900.0
_NUGGET = 0.1
# Detail beyond this degree counts as noise.
_FIELD_DEGREE = 40
# Below this the global mean may be sound by symmetry, but the field is not.
_LEAST_RECIPROCAL_CONDITION = 1e-6


def carried_degree(sites: ta.Sites, areas: ta.Array) -> int:
    """The highest degree whose fit, weighted by `areas`, is about as good as their plain mean."""
    allowed = _ALLOWED_ERROR * expected_error(sites, areas / areas.sum())

    def is_too_high(degree: int) -> bool:
        weights = _weights(sites, areas, degree)
        return weights is None or expected_error(sites, weights) > allowed

    return bisect.bisect(range(1, _HIGHEST_DEGREE + 1), False, key=is_too_high)


def expected_error(sites: ta.Sites, weights: ta.Array) -> float:
    """The RMS of w · y less the global mean, for a field of unit variance."""
    misfit = moments(sites.xyz, weights, _FIELD_DEGREE)
    variances = _variances()
    misfit[0] -= 1
    noise = _NUGGET + 1 - variances.sum()
    return float(np.sqrt(variances @ misfit**2 + noise * weights @ weights))


@functools.cache
def _variances() -> ta.Array:
    """Of each harmonic's coefficient: the Hankel transform of the correlation."""
    degrees = degrees_and_orders(_FIELD_DEGREE)[0]
    scale = _RANGE_KM / ta.sphere.EARTH_RADIUS_KM
    return scale**2 / 2 * (1 + scale**2 * degrees * (degrees + 1)) ** -1.5


def _weights(sites: ta.Sites, areas: ta.Array, degree: int) -> ta.Array | None:
    """Those of the global mean by least squares; None if the sites hardly determine the fit."""
    if len(sites) < (degree + 1) ** 2:
        return None
    normal = gram(sites.xyz, areas, degree)
    factor, failed = lapack.dpotrf(normal)
    norm = lapack.dlange("1", normal)
    if failed or not lapack.dpocon(factor, norm)[0] > _LEAST_RECIPROCAL_CONDITION:
        return None
    return areas * synthesis(sites.xyz, lapack.dpotrs(factor, np.eye(1, len(normal))[0])[0])
