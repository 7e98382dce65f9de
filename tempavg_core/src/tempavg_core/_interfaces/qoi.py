"""What is estimated."""

from abc import abstractmethod
from typing import ClassVar, NamedTuple

from .._data.sites import Sites
from .._errors import TempavgError
from .._types import Array
from .part import Ingredient


class Quadrature(NamedTuple):
    """Q(f) ≈ Σ weights × f(points)."""

    points: Sites
    weights: Array


class QoI(Ingredient):
    """A quantity of interest: a linear functional of the field. Only `quadrature` is required."""

    kind: ClassVar[str] = "qoi"
    _optional = ("contains",)

    @abstractmethod
    def quadrature(self, spacing_km: float) -> Quadrature:
        """Points at most about `spacing_km` apart, and closer in a small region."""

    def kept_quadrature(self, spacing_km: float) -> Quadrature:
        """`quadrature`, made once for each spacing and shared, so never write to it."""
        return self.once(("quadrature", spacing_km), lambda: self.quadrature(spacing_km))

    @property
    def total(self) -> float:
        """Q(1): 1 for a mean, and the area in km² for a total."""
        return self.once("total", lambda: float(self.quadrature(500.0).weights.sum()))

    @property
    def area(self) -> float | None:
        """The share of the sphere that is covered, where it is known."""
        return None

    @property
    def is_global_mean(self) -> bool:
        """Whether a basis may answer with its integrals over the sphere, divided by 4π."""
        return False

    def contains(self, sites: Sites) -> Array:
        """Optional: whether each site lies in the region."""
        raise TempavgError(f"The QoI {self.spec} has no outline.")
