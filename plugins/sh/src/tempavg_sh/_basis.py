"""The basis of real spherical harmonics."""

import attrs
import numpy as np
from attrs.validators import ge, le
from scipy import sparse

import tempavg_core as ta

from ._gram import gram
from ._legendre import degrees_and_orders, harmonics, moments, synthesis

# Twice this degree, which the normal matrix needs, is well within the recursion's range.
_HIGHEST_DEGREE = 360


@attrs.frozen
class Harmonics(ta.Basis):
    """Real spherical harmonics up to `degree`: (degree + 1)² functions, each of mean square 1.

    Function l² + l + m has degree l and order m: cos(m lon) for m ≥ 0, sin(|m| lon) for m < 0.
    """

    _spec_name = "sh"

    degree: int = attrs.field(default=9, validator=[ge(0), le(_HIGHEST_DEGREE)])

    @property
    def offers(self) -> frozenset[str]:
        # The transforms would not follow a subclass that changes the functions.
        is_plain = type(self).evaluate is Harmonics.evaluate
        return super().offers | ({"harmonics", "transforms"} if is_plain else {"harmonics"})

    @property
    def size(self) -> int:
        return (self.degree + 1) ** 2

    @property
    def spacing_km(self) -> float:
        # At four points a wavelength, the Gauss rules of bands and boxes are exact to rounding.
        return min(100.0, 10_000 / (self.degree + 1))

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        return harmonics(sites.xyz, self.degree)

    def integrals(self, qoi: ta.QoI) -> ta.Array:
        if qoi.is_global_mean:
            return np.eye(1, self.size)[0]
        points, weights = qoi.quadrature(self.spacing_km)
        return moments(points.xyz, weights, self.degree)

    def combine(self, coefficients: ta.Array, sites: ta.Sites) -> ta.Array:
        if np.ndim(coefficients) > 1:
            return super().combine(coefficients, sites)
        return synthesis(sites.xyz, coefficients)

    def moments(self, weights: ta.Array, sites: ta.Sites) -> ta.Array:
        """Hᵀ w."""
        return moments(sites.xyz, weights, self.degree)

    def gram(self, weights: ta.Array, sites: ta.Sites) -> ta.Array:
        """Hᵀ diag(w) H."""
        return gram(sites.xyz, weights, self.degree)

    def stiffness(self) -> ta.Matrix:
        degrees = degrees_and_orders(self.degree)[0]
        return sparse.diags_array(self.mass() * degrees * (degrees + 1), format="csr")

    def mass(self) -> ta.Array:
        return np.full(self.size, 4 * np.pi)
