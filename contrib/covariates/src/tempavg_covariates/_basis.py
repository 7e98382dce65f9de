"""Any basis, with a column added for each covariate."""

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta

from ._columns import Columns

# A prior that is built on the mass matrix then leaves the covariates nearly free.
_MASS = 1e-6


def _as_basis(basis: ta.Basis | str) -> ta.Basis:
    return ta.build("basis", basis)


@attrs.frozen
class Covariates(ta.Basis):
    """Another basis, plus cos(latitude), elevation and a step between land and sea.

    Parameters
    ----------
    basis
        The basis that is extended, or its spec.
    latitude, elevation, surface
        Which covariates to add.
    reference_elevation_m
        The elevation of every place that is not a site, and so the one that estimates are for.
    """

    basis: ta.Basis = attrs.field(default="hats(h=2)", converter=_as_basis)  # type: ignore[assignment]
    latitude: bool = True
    elevation: bool = False
    surface: bool = False
    reference_elevation_m: float = 0.0

    def __attrs_post_init__(self) -> None:
        if not self._columns.size:
            raise ta.TempavgError("set one of latitude, elevation and surface to true.")
        if self.reference_elevation_m and not self.elevation:
            raise ta.TempavgError("reference_elevation_m needs elevation=true.")

    @property
    def _columns(self) -> Columns:
        return Columns(self.latitude, self.elevation, self.surface, self.reference_elevation_m)

    @property
    def size(self) -> int:
        return self.basis.size + self._columns.size

    @property
    def spacing_km(self) -> float:
        return self.basis.spacing_km

    @property
    def offers(self) -> frozenset[str]:
        # No nodes: a covariate is not 1 at one place and 0 at the others.
        return self.basis.offers & {"stiffness", "mass", "elements", "for_network"}

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        inner = self.basis.evaluate(sites)
        added = self._columns.evaluate(sites)
        if sparse.issparse(inner):
            return sparse.hstack([sparse.csr_array(inner), sparse.csr_array(added)], format="csr")
        return np.hstack([inner, added])

    def integrals(self, qoi: ta.QoI) -> ta.Array:
        return np.r_[self.basis.integrals(qoi), self._columns.integrals(qoi)]

    def for_network(self, sites: ta.Sites) -> ta.Basis:
        self._columns.examine(sites)
        inner = self.basis.for_network(sites)
        return self if inner is self.basis else attrs.evolve(self, basis=inner)

    def fingerprint(self) -> str:
        return self.basis.fingerprint()

    def stiffness(self) -> ta.Matrix:
        """The inner basis's, with zeros: smoothing leaves the covariates free."""
        free = sparse.csr_array((self._columns.size, self._columns.size))
        return sparse.csr_array(sparse.block_diag([sparse.csr_array(self.basis.stiffness()), free]))

    def mass(self) -> ta.Array:
        return np.r_[self.basis.mass(), np.full(self._columns.size, _MASS)]

    def elements(self, sites: ta.Sites) -> tuple[ta.Array, ta.Array]:
        return self.basis.elements(sites)
