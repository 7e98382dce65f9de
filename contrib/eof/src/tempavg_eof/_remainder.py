"""What the modes leave out, as a field that is correlated over a short distance."""

from collections.abc import Callable

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta

from ._basis import Eof


@attrs.frozen(eq=False)
class Remainder:
    """Two places are correlated by Σ φ(x) φ(y) over hat functions as wide as the correlation.

    That takes a time proportional to the number of sites, however they cluster.
    """

    variance: ta.Array
    _hats: ta.Basis
    _at_sites: sparse.csr_array

    @classmethod
    def at(cls, sites: ta.Sites, basis: ta.Basis) -> "Remainder":
        assert isinstance(basis, Eof)
        patterns = basis.patterns
        # Each of about 10 h² hats covers the area over which the remainder is correlated.
        h = max(1, round(np.sqrt(0.4) * ta.sphere.EARTH_RADIUS_KM / patterns.remainder_km))
        hats = basis.once("hats", lambda: ta.build("basis", f"hats(h={h})"))

        def variance(inventory: ta.Sites) -> ta.Array:
            return patterns.grid.interpolation(inventory) @ patterns.remainder

        at_sites = sites.per_site("hats", hats.evaluate, about=basis)
        return cls(sites.per_site("variance", variance, about=basis), hats, at_sites)

    @property
    def sharing(self) -> ta.Array:
        """The sum of each site's correlations with all sites, itself counting 1."""
        at_sites = self._at_sites
        return 1 + at_sites @ at_sites.sum(axis=0) - at_sites.multiply(at_sites).sum(axis=1)

    def covariance_with(self, qoi: ta.QoI) -> ta.Array:
        integrals = self._hats.once("integrals", lambda: self._hats.integrals(qoi), about=qoi)
        return self.variance * (self._at_sites @ integrals)

    def spread(self, misfits: ta.Array) -> Callable[[ta.Sites], ta.Array]:
        """Σ misfit × the site's covariance with a place."""
        coefficients = self._at_sites.T @ (self.variance * misfits)
        return lambda places: self._hats.combine(coefficients, places)
