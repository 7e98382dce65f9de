"""A space of two fields, air and water, and how a QoI is shared between them."""

from collections.abc import Callable
from typing import TypeAlias

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta

from ._kriging import Kriging
from ._mesh import FocusedHats

#: From places to the share of each that is open water.
Water: TypeAlias = Callable[[ta.Sites], ta.Array]


@attrs.frozen
class TwoSurfaces(ta.Basis):
    """A basis for the air, a copy of it for the water, and a constant for the water.

    A site sees the water if its attribute ``is_sea`` is true, and otherwise the air.

    Parameters
    ----------
    of
        The basis of each field.

    Examples
    --------
    >>> ta.build("basis", "two_surfaces(of=hats(h=2))").size
    85
    """

    of: ta.Basis = attrs.Factory(lambda: FocusedHats(16))

    @property
    def size(self) -> int:
        return 2 * self.of.size + 1

    @property
    def spacing_km(self) -> float:
        return self.of.spacing_km

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        values = sparse.csr_array(self.of.evaluate(sites))
        wet = sites.is_sea.astype(float)
        air = sparse.diags_array(1 - wet) @ values
        water = sparse.diags_array(wet) @ values
        return sparse.csr_array(sparse.hstack([air, water, sparse.csr_array(wet[:, None])]))


def on_both_surfaces(places: ta.Sites) -> ta.Sites:
    """The places in the air, and then again in the water."""

    def double() -> ta.Sites:
        is_sea = np.repeat([False, True], len(places))
        both = ta.Sites(lat=np.tile(places.lat, 2), lon=np.tile(places.lon, 2), is_sea=is_sea)
        # A basis keeps its values at the inventory of a selection.
        return both.take(slice(None))

    return places.once("on both surfaces", double)


@attrs.frozen(eq=False, slots=False)
class _Shared(ta.QoI):
    """A QoI of the water where that is open, and of the air elsewhere."""

    whole: ta.QoI
    water: Water

    @property
    def total(self) -> float:
        return self.whole.total

    def quadrature(self, spacing_km: float) -> ta.Quadrature:
        points, weights = self.whole.kept_quadrature(spacing_km)
        wet = weights * self.water(points)
        return ta.Quadrature(on_both_surfaces(points), np.concatenate([weights - wet, wet]))


@attrs.frozen(eq=False)
class SurfaceFit(ta.Fit):
    """The posterior of (1 - f) × air + f × water, where f is the share of open water.

    `check` is shown each QoI, and may warn that its ice is not known.
    """

    kriging: Kriging
    water: Water
    check: Callable[[ta.QoI], None]
    _shared: dict[int, _Shared] = attrs.Factory(dict)

    def weights(self, qoi: ta.QoI) -> ta.Array:
        self.check(qoi)
        return self.kriging.weights(self._share(qoi))

    def residual(self, qoi: ta.QoI, weights: ta.Array) -> float:
        return self.kriging.residual(self._share(qoi), weights)

    def sd(self, qoi: ta.QoI) -> float:
        """The posterior standard deviation of a QoI."""
        return self.kriging.sd(self._share(qoi))

    def field(self, values: ta.Array) -> Callable[[ta.Sites], ta.Array]:
        mean = self.kriging.mean(values)
        coefficients = self.kriging.coefficients(values)
        return lambda places: mean + self._design(places) @ coefficients

    def field_sd(self, places: ta.Sites) -> ta.Array:
        return self.kriging.sd_of_rows(self._design(places))

    def _design(self, places: ta.Sites) -> sparse.csr_array:
        basis = self.kriging.problem.basis
        both = places.once("both", lambda: basis.evaluate(on_both_surfaces(places)), about=basis)
        wet = self.water(places)
        shares = sparse.hstack([sparse.diags_array(1 - wet), sparse.diags_array(wet)], "csr")
        return sparse.csr_array(shares @ both)

    def _share(self, qoi: ta.QoI) -> _Shared:
        return self._shared.setdefault(id(qoi), _Shared(qoi, self.water))
