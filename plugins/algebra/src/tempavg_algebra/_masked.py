"""A basis cut to a region."""

from typing import NamedTuple, cast

import attrs
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

import tempavg_core as ta

from ._design import design, pieces, reused, with_attributes


@attrs.frozen(eq=False)
class Masked(ta.Basis):
    """The functions of `basis` inside `region`, and zero outside it.

    Functions that vanish in the region are left out. The jump at the outline has no stiffness: a
    function's energy is that of its smoothest continuation over the sphere.

    Parameters
    ----------
    basis
        Any basis in space.
    region
        A QoI with an outline, such as ``band(south=30)`` or ``region(name=land)``.
    """

    basis: ta.Basis
    region: ta.QoI
    _also_kept: tuple[int, ...] = attrs.field(default=(), init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if "contains" not in self.region.offers:
            raise ValueError(f"region must have an outline, and {self.region.spec} has none.")
        if "time" in self.basis.offers:
            raise ValueError("basis must be in space. Write spacetime(basis=masked(...)).")

    @property
    def offers(self) -> frozenset[str]:
        kept = self.basis.offers & {"stiffness", "mass", "elements", "learn"}
        return kept | {"for_network"}

    @property
    def size(self) -> int:
        return len(self.kept)

    @property
    def spacing_km(self) -> float:
        return self.basis.spacing_km

    def for_network(self, sites: ta.Sites) -> ta.Basis:
        if (adapted := self.basis.for_network(sites)) is not self.basis:
            masked = reused(self, (adapted,), lambda: Masked(adapted, self.region))
            return masked._with_functions_at(sites)
        inventory = sites.inventory
        return inventory.once("masked", lambda: self._with_functions_at(inventory), about=self)

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        inside = sparse.diags_array(self._inside(sites).astype(float))
        return inside @ design(self.basis, sites)[:, self.kept]

    def integrals(self, qoi: ta.QoI) -> ta.Array:
        if (terms := self.terms_of(qoi)) is not None:
            total = np.zeros(self.basis.size)
            for factor, part in terms:
                total += factor * self.basis.integrals(part)
            return total[self.kept]
        if self._inside(qoi.kept_quadrature(self.spacing_km).points).all():
            return self.basis.integrals(qoi)[self.kept]
        return super().integrals(qoi)

    def terms_of(self, qoi: ta.QoI) -> list[tuple[float, ta.QoI]] | None:
        """Factors and QoIs that add up to the part of this one in the region, if they are known."""
        region = self.region
        if qoi.is_global_mean and region.area:
            return [(region.area / region.total, region)]
        if qoi.rectangle and region.rectangle:
            boxes = _intersection(Rectangle(*qoi.rectangle), Rectangle(*region.rectangle))
            return [(cast(float, box.area) / cast(float, qoi.area), box) for box in boxes]
        return None

    def stiffness(self) -> ta.Matrix:
        return self.once("stiffness", lambda: _least_energy(self.basis.stiffness(), self.kept))

    def mass(self) -> ta.Array:
        return self.basis.mass()[self.kept]

    def elements(self, sites: ta.Sites) -> tuple[ta.Array, ta.Array]:
        return self.basis.elements(sites)

    def lacks_functions_at(self, sites: ta.Sites) -> ta.Array:
        """Whether each site lies in a sliver of the region whose functions were left out."""
        left_out = np.random.default_rng(0).uniform(1, 2, self.basis.size)
        left_out[self.kept] = 0
        return self._inside(sites) & (np.abs(self.basis.combine(left_out, sites)) > 1e-12)

    @property
    def kept(self) -> ta.Array:
        """The numbers of the whole basis's functions that are not zero in the region."""

        def find() -> ta.Array:
            points = self.region.kept_quadrature(self.spacing_km).points
            seen = _seen_at(self.basis, with_attributes(points, self.basis))
            return np.union1d(seen, np.array(self._also_kept, dtype=int))

        return self.once("kept", find)

    def _inside(self, sites: ta.Sites) -> ta.Array:
        return sites.per_site("inside", self.region.contains, about=self.region)

    def _with_functions_at(self, sites: ta.Sites) -> "Masked":
        """A site can lie in a sliver of the region that the quadrature misses."""
        seen = _seen_at(self.basis, sites.take(self._inside(sites)))
        if np.isin(seen, self.kept).all():
            return self
        wider = Masked(self.basis, self.region)
        object.__setattr__(wider, "_also_kept", tuple(seen.tolist()))
        return wider


class Rectangle(NamedTuple):
    south: float
    north: float
    west: float
    width: float


def _intersection(a: Rectangle, b: Rectangle) -> list[ta.QoI]:
    south = max(a.south, b.south)
    north = min(a.north, b.north)
    wide, narrow = (a, b) if a.width >= b.width else (b, a)
    if wide.width == 360:
        spans = [(narrow.west, narrow.width)]
    else:
        offset = (b.west - a.west) % 360
        ends = [(max(start, 0), min(start + b.width, a.width)) for start in (offset - 360, offset)]
        spans = [(a.west + first, last - first) for first, last in ends]
    boxes = [
        {"south": south, "north": north, "west": west % 360 - 360, "east": west % 360 - 360 + width}
        for west, width in spans
        if south < north and width > 1e-9
    ]
    return [ta.build("qoi", ta.Spec("tempavg.box", box)) for box in boxes]


def _seen_at(basis: ta.Basis, sites: ta.Sites) -> ta.Array:
    """The numbers of the functions that are not zero at all of the sites."""
    sums = np.zeros(basis.size)
    for rows in pieces(basis, len(sites)):
        sums += abs(design(basis, sites.take(rows))).sum(axis=0)
    return np.flatnonzero(sums > 1e-14 * sums.max())


def _least_energy(stiffness: ta.Matrix, kept: ta.Array) -> ta.Matrix:
    """The Schur complement: cᵀ S c, made least over the coefficients that are not kept."""
    if len(kept) == stiffness.shape[0]:
        return stiffness
    whole = sparse.csr_array(stiffness)
    others = np.setdiff1d(np.arange(whole.shape[0]), kept)
    outside = whole[others][:, others]
    across = whole[others][:, kept]
    edge = np.unique(across.indices)
    ta.limits.check_dense(len(others), 2 * len(edge), "The stiffness of a masked basis")
    # The small shift allows for functions outside that have no energy.
    shift = 1e-14 * whole.diagonal().max() * sparse.eye_array(len(others))
    coupling = across[:, edge]
    relief = coupling.T @ splu(sparse.csc_array(outside + shift)).solve(coupling.toarray())
    place = sparse.eye_array(len(kept), format="csr")[edge]
    return whole[kept][:, kept] - place.T @ sparse.csr_array((relief + relief.T) / 2) @ place
