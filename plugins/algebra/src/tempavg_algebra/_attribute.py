"""Functions of what is known about a place: an attribute, or its latitude."""

import attrs
import numpy as np
from attrs.validators import ge, le
from scipy import sparse

import tempavg_core as ta
from tempavg_core.hosting import is_installed

from ._design import ATTRIBUTE
from ._fields import RasterMap, read_map

_GEOGRAPHIC = ("elevation", "is_sea", "lat", "lon")
# Coasts and mountains are rougher than the usual basis.
_SPACING_KM = 50.0
# A prior that is built on the mass matrix then leaves the function nearly free.
_MASS = 1e-6


@attrs.frozen(eq=False)
class Attribute(ta.Basis):
    """One function: an attribute of the sites, such as elevation, is_sea or a column of your own.

    Smoothing leaves it free.

    Parameters
    ----------
    name
        The attribute. Reading keeps a column of your own if it is given as ``attribute``.
    elsewhere
        Its value at other places, and at sites that lack it: a number, or a NetCDF raster. By
        default ``elevation`` and ``is_sea`` come from the installed geography.
    equals
        Make the function 1 where the attribute is this word, and 0 where it is another. An
        attribute that holds numbers is used as it is.
    variable, year
        Which raster, where the file has several.

    Examples
    --------
    The mean of a world without towns, from two rural stations and one that is 2 degrees warmer:

    >>> sites = ta.Sites(lat=[0, 10, 20], lon=[0, 0, 0], urban=[0, 0, 1])
    >>> method = ta.compose("plus(of=[latitude(degree=0), attribute(name=urban, elsewhere=0)])")
    >>> print(f"{method.solve(sites).weights(ta.choose_qoi()) @ [10, 10, 12]:.1f}")
    10.0
    """

    name: str
    elsewhere: float | str | None = None
    equals: str | None = None
    variable: str | None = None
    year: int | None = None
    # A field, so that it travels to Dask workers, which may not see the file.
    _raster: RasterMap | None = attrs.field(default=None, init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if self.elsewhere is None and self.name not in _GEOGRAPHIC:
            raise ValueError(
                f"{self.name} is not known away from the sites. Give its value there: a number, as "
                "in elsewhere=0, or a raster file."
            )
        if isinstance(self.elsewhere, str):
            object.__setattr__(self, "_raster", read_map(self.elsewhere, self.variable, self.year))
        elif self.variable is not None or self.year is not None:
            raise ValueError("variable and year choose within a raster: add elsewhere=FILE.nc.")

    @property
    def offers(self) -> frozenset[str]:
        return super().offers | {ATTRIBUTE + self.name}

    @property
    def size(self) -> int:
        return 1

    @property
    def spacing_km(self) -> float:
        return 500.0 if self._is_flat_elsewhere else _SPACING_KM

    @property
    def unit(self) -> float:
        """The usual size of the function: heights count in km."""
        return 1000.0 if self.name == "elevation" else 1.0

    def evaluate(self, sites: ta.Sites) -> ta.Array:
        values = self._stated(sites)
        if (lacks := np.isnan(values)).all():
            values[:] = self._elsewhere(sites)
        elif lacks.any():
            values[lacks] = self._elsewhere(sites.take(lacks))
        return values[:, None]

    def for_network(self, sites: ta.Sites) -> ta.Basis:
        if sites.as_places() is sites:
            return self
        self._examine(sites)
        values = sites.per_site("attribute", self.evaluate, about=self)
        if np.ptp(values) > 0:
            return self
        if self.elsewhere == 0 == values[0, 0]:
            return _NO_FUNCTIONS
        raise ta.NoEstimate(
            f"All the sites have the same {self.name}, so they cannot show its effect. Leave out "
            f"attribute(name={self.name})."
        )

    def stiffness(self) -> ta.Matrix:
        return sparse.csr_array((1, 1))

    def mass(self) -> ta.Array:
        return np.array([_MASS * self.unit**2])

    @property
    def _is_flat_elsewhere(self) -> bool:
        return self._raster is None and self.elsewhere is not None

    def _stated(self, sites: ta.Sites) -> ta.Array:
        """NaN where a site has no value of its own."""
        values = np.full(len(sites), np.nan)
        if self.name in ("lat", "lon", *sites.attribute_names):
            values = self._as_numbers(sites.attribute(self.name))
        if self.name == "elevation" and "is_sea" in sites.attribute_names:
            values[np.isnan(values) & sites.is_sea.astype(bool)] = 0
        return values

    def _as_numbers(self, column: ta.Array) -> ta.Array:
        if column.dtype.kind not in "OU":
            return column.astype(float)
        is_stated = np.array([isinstance(word, str) and word != "" for word in column], bool)
        if self.equals is None and is_stated.any():
            raise ta.TempavgError(
                f"The attribute {self.name} holds words. Choose one, as in "
                f"attribute(name={self.name}, equals={column[is_stated][0]}, elsewhere=0)."
            )
        return np.where(is_stated, column == self.equals, np.nan)

    def _elsewhere(self, places: ta.Sites) -> ta.Array | float:
        if self._raster is not None:
            return self._raster.at(places)
        if self.elsewhere is not None:
            return float(self.elsewhere)
        if self.name in places.attribute_names:
            places = ta.Sites(lat=places.lat, lon=places.lon)
        return places.as_places().attribute(self.name)

    def _examine(self, sites: ta.Sites) -> None:
        """Refuse what looks like a slip, and say what is assumed."""
        inventory = sites.inventory
        stated = sites.per_site("stated", self._stated, about=self)
        is_given = self.name in sites.attribute_names
        if not is_given and self._is_flat_elsewhere and self.name not in _GEOGRAPHIC:
            raise ta.TempavgError(
                f"The sites have no attribute {self.name!r}. To keep that column of the input, "
                f"give {ta.option('attribute', self.name)}."
            )
        words = inventory.attribute(self.name)
        if self.equals and is_given and words.dtype.kind in "OU" and self.equals not in words:
            raise ta.TempavgError(f"No site has the word {self.equals!r} as its {self.name}.")
        if self.name == "elevation" and is_installed("service", "check_heights"):
            ta.lookup("service", "check_heights")(sites)
        if (lacks := np.isnan(stated)).any():
            source = "the installed geography" if self.elsewhere is None else self.elsewhere
            # The sea rightly lacks what stations have, but a gap among those may be a slip.
            is_doubtful = is_given and not sites.is_sea[lacks].all()
            ta.note(
                f"{'Warning: ' * is_doubtful}{lacks.sum():,} sites, such as {sites.ids[lacks][0]}, "
                f"have no {self.name}, and take {'' if self._is_flat_elsewhere else 'that of '}"
                f"{source}.",
                topic=f"sites without {self.name}",
            )


class _NoFunctions(ta.Basis):
    """What is left of an attribute that is zero at the sites and everywhere else."""

    def evaluate(self, sites: ta.Sites) -> ta.Array:
        return np.zeros((len(sites), 0))

    def integrals(self, qoi: ta.QoI) -> ta.Array:
        return np.zeros(0)

    def combine(self, coefficients: ta.Array, sites: ta.Sites) -> ta.Array:
        return np.zeros(len(sites))

    def stiffness(self) -> ta.Matrix:
        return sparse.csr_array((0, 0))

    def mass(self) -> ta.Array:
        return np.zeros(0)


_NO_FUNCTIONS = _NoFunctions()


@attrs.frozen(eq=False)
class Latitude(ta.Basis):
    """Smooth profiles from pole to pole: Legendre's polynomials in the sine of the latitude.

    Parameters
    ----------
    degree
        The highest. 0 is the constant alone, and 2 can make the poles colder than the equator.
    """

    degree: int = attrs.field(default=2, validator=[ge(0), le(60)])

    def evaluate(self, sites: ta.Sites) -> ta.Array:
        return np.polynomial.legendre.legvander(sites.xyz[:, 2], self.degree)

    def integrals(self, qoi: ta.QoI) -> ta.Array:
        return np.eye(1, self.size)[0] if qoi.is_global_mean else super().integrals(qoi)

    def mass(self) -> ta.Array:
        return 4 * np.pi / (2 * np.arange(self.size) + 1)

    def stiffness(self) -> ta.Matrix:
        degrees = np.arange(self.size)
        return sparse.diags_array(degrees * (degrees + 1) * self.mass(), format="csr")
