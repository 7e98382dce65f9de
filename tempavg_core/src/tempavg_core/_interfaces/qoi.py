"""What is estimated."""

from abc import abstractmethod
from typing import ClassVar, NamedTuple, Self, TypeAlias

from .._data.sites import Sites
from .._errors import TempavgError
from .._plugins.spec import Spec
from .._types import Array
from .part import Ingredient


class _Rule(NamedTuple):
    points: Sites
    weights: Array


class Quadrature(_Rule):
    """A rule Q(f) ≈ Σ weights × f(points).

    Parameters
    ----------
    points, weights
        The places, and a number for each. The places know their geography: see `Sites.as_places`.
    """

    def __new__(cls, points: Sites, weights: Array) -> Self:
        return super().__new__(cls, points.as_places(), weights)


class QoI(Ingredient):
    """A quantity of interest: a linear functional of the field. Only `quadrature` is required."""

    kind: ClassVar[str] = "qoi"
    _optional = ("contains",)

    @abstractmethod
    def quadrature(self, spacing_km: float) -> Quadrature:
        """Approximate the QoI by a weighted sum of values at points.

        Parameters
        ----------
        spacing_km
            About the widest gap between points. A small region should use less.

        Returns
        -------
        Quadrature
            The points and their weights.
        """

    def kept_quadrature(self, spacing_km: float) -> Quadrature:
        """Call `quadrature` once for each spacing, and keep the result.

        Parameters
        ----------
        spacing_km
            As in `quadrature`.

        Returns
        -------
        Quadrature
            It is shared, so never write to it.
        """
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

    @property
    def rectangle(self) -> tuple[float, float, float, float] | None:
        """South, north, west and width in degrees, if this is the mean over a band or box."""
        return None

    @property
    def linear_terms(self) -> list[tuple[float, "QoI"]]:
        """Factors and simpler QoIs that add up to this one, which a basis may know exactly."""
        return [(1.0, self)]

    def contains(self, sites: Sites) -> Array:
        """Optional: test which sites lie in the region.

        Parameters
        ----------
        sites
            Any places.

        Returns
        -------
        Array
            A bool for each site.
        """
        raise TempavgError(f"The QoI {self.spec} has no outline.")


QoILike: TypeAlias = QoI | Spec | str
