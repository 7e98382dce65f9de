"""The plain regularisers."""

import attrs
from attrs.validators import gt
from scipy import sparse

from .._interfaces.basis import Basis
from .._interfaces.regulariser import Regulariser
from .._types import Matrix


@attrs.frozen
class NoRegulariser(Regulariser):
    """No penalty: the data must determine every coefficient."""

    def matrix(self, basis: Basis) -> Matrix:
        return sparse.csr_array((basis.size, basis.size))

    @property
    def offers(self) -> frozenset[str]:
        return frozenset({"zero", "free_constants"})


@attrs.frozen
class Ridge(Regulariser):
    """strength × Σ c². It pulls the field towards zero, so weights sum to less than 1."""

    strength: float = attrs.field(default=1e-6, validator=gt(0))

    def matrix(self, basis: Basis) -> Matrix:
        return self.strength * sparse.eye_array(basis.size, format="csr")


@attrs.frozen
class Laplace(Regulariser):
    """strength × ∫ |∇f|². It fills gaps smoothly and leaves constants alone."""

    needs = frozenset({"basis.stiffness"})

    strength: float = attrs.field(default=0.01, validator=gt(0))

    def matrix(self, basis: Basis) -> Matrix:
        return self.strength * basis.stiffness()

    @property
    def offers(self) -> frozenset[str]:
        return frozenset({"free_constants"})
