"""What holds where there are no data."""

from abc import abstractmethod
from typing import ClassVar

from .._types import Matrix
from .basis import Basis
from .part import Ingredient


class Regulariser(Ingredient):
    """A quadratic penalty cᵀ R c on the coefficients.

    One that does not penalise a constant field should offer ``free_constants``.
    """

    kind: ClassVar[str] = "regulariser"

    @abstractmethod
    def matrix(self, basis: Basis) -> Matrix:
        """Build the penalty for a basis.

        Parameters
        ----------
        basis
            The space whose coefficients are penalised.

        Returns
        -------
        Matrix
            R: symmetric and positive semi-definite, with a row for each function.
        """
