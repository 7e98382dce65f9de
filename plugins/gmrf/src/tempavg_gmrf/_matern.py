"""The Matérn field as a solution of (κ² - Δ)^(α/2) x = white noise / τ on the unit sphere.

The finite-element construction is that of Lindgren, Rue and Lindström (2011).
"""

import attrs
import numpy as np
from attrs.validators import ge, in_, le
from scipy import sparse

import tempavg_core as ta
from tempavg_core.linalg import SparseCholesky
from tempavg_core.sphere import EARTH_RADIUS_KM

ALPHAS = in_((1, 2, 3))
RANGES_KM = [ge(1.0), le(1e5)]
DEVIATIONS = [ge(1e-50), le(1e50)]
_SUMMED_DEGREES = 200


@attrs.frozen
class Matern(ta.Regulariser):
    """The precision of a Matérn random field with mean zero.

    Parameters
    ----------
    range_km
        √(8ν) / κ with ν = `alpha` - 1: the distance at which the correlation is about 0.14. For
        `alpha` 1 it is 2 / κ.
    sd
        The standard deviation at a point. For `alpha` 1, whose variance grows without limit as the
        mesh is refined, it is that of the degrees which the basis resolves.
    alpha
        1, 2 or 3; a higher one is smoother.
    """

    needs = frozenset({"basis.stiffness", "basis.mass"})

    range_km: float = attrs.field(default=3000.0, validator=RANGES_KM)
    sd: float = attrs.field(default=1.0, validator=DEVIATIONS)
    alpha: int = attrs.field(default=2, validator=ALPHAS)

    def matrix(self, basis: ta.Basis) -> sparse.csr_array:
        # Q = τ² K (C⁻¹ K)^(α - 1), where K = κ² C + G for the mass C and stiffness G.
        precision = operator = self._operator(basis)
        for _ in range(self.alpha - 1):
            precision = operator @ sparse.diags_array(1 / basis.mass()) @ precision
        return sparse.csr_array(self.tau(basis) ** 2 / 2 * (precision + precision.T))

    def root(self, basis: ta.Basis) -> sparse.csr_array:
        """Factor the precision, so that Q⁻¹ R z is a draw from the field for normal z.

        Parameters
        ----------
        basis
            One with stiffness and mass.

        Returns
        -------
        scipy.sparse.csr_array
            R, with R Rᵀ = Q.
        """
        operator = self._operator(basis)
        mass = basis.mass()
        if self.alpha == 2:
            root = operator @ sparse.diags_array(mass**-0.5)
        else:
            root = SparseCholesky(operator).factor(operator).root()
        if self.alpha == 3:
            root = operator @ sparse.diags_array(1 / mass) @ root
        return sparse.csr_array(self.tau(basis) * root)

    def _operator(self, basis: ta.Basis) -> sparse.csr_array:
        if not np.all(basis.mass() > 0):
            raise ta.TempavgError(
                f"matern needs a positive mass for every function, which {basis.spec} lacks. "
                "Use a basis of first order, such as hats."
            )
        shift = self.kappa**2 * basis.mass()
        return sparse.csr_array(sparse.diags_array(shift) + sparse.csr_array(basis.stiffness()))

    @property
    def kappa(self) -> float:
        """κ, on the unit sphere."""
        return float(kappa(self.range_km, self.alpha))

    def tau(self, basis: ta.Basis) -> float:
        """Find the τ that gives the field its `sd`.

        Parameters
        ----------
        basis
            Its size matters for `alpha` 1.

        Returns
        -------
        float
            The factor that divides the white noise.
        """
        variance = unit_variance(kappa(self.range_km, self.alpha), self.alpha, basis.size)
        return float(np.sqrt(variance)) / self.sd


def kappa(range_km: float | ta.Array, alpha: int) -> ta.Array:
    """κ on the unit sphere."""
    return np.sqrt(8 * max(alpha - 1, 0.5)) * EARTH_RADIUS_KM / np.asarray(range_km)


def unit_variance(kappa: ta.Array, alpha: int, size: int) -> ta.Array:
    """The variance for τ = 1: Σ (2l + 1) / 4π (κ² + l(l + 1))^α, over `size` harmonics if α = 1."""
    summed = round(size**0.5) if alpha == 1 else _SUMMED_DEGREES
    degree = np.arange(summed)
    squared = np.square(kappa)
    terms = (2 * degree + 1) / np.add.outer(squared, degree * (degree + 1)) ** alpha
    # The remaining terms are the midpoint rule of an integral that is known.
    rest = 0.0 if alpha == 1 else (squared + summed**2 - 0.25) ** (1 - alpha) / (alpha - 1)
    return (terms.sum(axis=-1) + rest) / (4 * np.pi)
