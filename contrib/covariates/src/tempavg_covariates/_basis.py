"""Any basis, with a column added for each covariate."""

from typing import Any

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta

# A prior that is built on the mass matrix then leaves the covariates nearly free.
_MASS = 1e-6


class _CosLatitude(ta.Basis):
    def evaluate(self, sites: ta.Sites) -> ta.Array:
        return np.cos(np.radians(sites.lat))[:, None]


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
        if not self._added:
            raise ta.TempavgError("set one of latitude, elevation and surface to true.")
        if self.reference_elevation_m and not self.elevation:
            raise ta.TempavgError("reference_elevation_m needs elevation=true.")

    @property
    def _added(self) -> dict[str, ta.Basis]:
        """The function of each covariate, by the name of its parameter."""

        def make() -> dict[str, ta.Basis]:
            height = f"tempavg.attribute(name=elevation, elsewhere={self.reference_elevation_m})"
            functions = {
                "latitude": _CosLatitude(),
                "elevation": _as_basis(height),
                "surface": _as_basis("tempavg.attribute(name=is_sea)"),
            }
            return {name: one for name, one in functions.items() if getattr(self, name)}

        return self.once("added", make)

    @property
    def _scales(self) -> ta.Array:
        """Heights count in km."""
        return np.array([1e-3 if name == "elevation" else 1.0 for name in self._added])

    @property
    def size(self) -> int:
        return self.basis.size + len(self._added)

    @property
    def spacing_km(self) -> float:
        return self.basis.spacing_km

    @property
    def offers(self) -> frozenset[str]:
        # No nodes: a covariate is not 1 at one place and 0 at the others.
        return self.basis.offers & {"stiffness", "mass", "elements", "for_network"}

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        inner = self.basis.evaluate(sites)
        columns: list[Any] = [one.evaluate(sites) for one in self._added.values()]
        added = self._scales * np.hstack(columns)
        if sparse.issparse(inner):
            return sparse.hstack([sparse.csr_array(inner), sparse.csr_array(added)], format="csr")
        return np.hstack([inner, added])

    def integrals(self, qoi: ta.QoI) -> ta.Array:
        added = np.concatenate([one.integrals(qoi) for one in self._added.values()])
        return np.r_[self.basis.integrals(qoi), self._scales * added]

    def for_network(self, sites: ta.Sites) -> ta.Basis:
        for name, one in self._added.items():
            try:
                varies = one.for_network(sites) is one
            except ta.NoEstimate:
                varies = False
            if not varies:
                raise ta.NoEstimate(f"All the sites have one {name}. Use covariates({name}=false).")
        if self.elevation:
            ta.note(
                f"The estimate is for an elevation of {self.reference_elevation_m:g} m. For the "
                "real terrain, use plus(of=[..., attribute(name=elevation)]).",
                topic="reference elevation",
            )
        inner = self.basis.for_network(sites)
        return self if inner is self.basis else attrs.evolve(self, basis=inner)

    def fingerprint(self) -> str:
        return self.basis.fingerprint()

    def stiffness(self) -> ta.Matrix:
        """The inner basis's, with zeros: smoothing leaves the covariates free."""
        free = sparse.csr_array((len(self._added), len(self._added)))
        return sparse.csr_array(sparse.block_diag([sparse.csr_array(self.basis.stiffness()), free]))

    def mass(self) -> ta.Array:
        return np.r_[self.basis.mass(), np.full(len(self._added), _MASS)]

    def elements(self, sites: ta.Sites) -> tuple[ta.Array, ta.Array]:
        return self.basis.elements(sites)
