"""A sum of spaces."""

import operator
from collections.abc import Iterator

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta
from tempavg_core.hosting import walk

from . import _quadrature
from ._design import attributes_in, dense, design, is_dense, lattice, reused, with_attributes
from ._masked import Masked
from ._overlap import Overlap, find_overlap

_PLACES_PER_FUNCTION = 12
_LEAST_PLACES = 10_000


@attrs.frozen(eq=False)
class Sum(ta.Basis):
    """The sum of spaces: the functions of all the members, less any that the others span.

    The largest member is kept whole. The stiffness is that of the summed field, except that a
    member with jumps, such as cells or a masked basis, adds its own energy separately.

    Parameters
    ----------
    of
        The members: bases in space.

    Examples
    --------
    >>> ta.build("basis", "plus(of=[sh(degree=1), hats(h=1)])").size  # 4 + 12, less the constant
    15
    """

    of: tuple[ta.Basis, ...]

    def __attrs_post_init__(self) -> None:
        if any("time" in member.offers for member in self.of):
            raise ValueError("the members must be in space. Write spacetime(basis=plus(...)).")

    @property
    def offers(self) -> frozenset[str]:
        offered = [member.offers for member in self.of]
        by_any = frozenset().union(*offered) & {"for_network", "elements", "learn"}
        return by_any | frozenset({"stiffness", "mass"}).intersection(*offered)

    @property
    def size(self) -> int:
        return len(self.overlap.kept)

    @property
    def spacing_km(self) -> float:
        return self._joined.spacing_km

    @property
    def overlap(self) -> Overlap:
        """Numbered through all the members' functions, in order."""

        def find() -> Overlap:
            members = [self.functions_of(k) for k in range(len(self.of))]
            return find_overlap(self._joined, members, places_to_try(self._joined))

        return self.once("overlap", find)

    def functions_of(self, member: int) -> ta.Array:
        """The numbers that `overlap` gives to the functions of ``of[member]``."""
        return sum(one.size for one in self.of[:member]) + np.arange(self.of[member].size)

    def for_network(self, sites: ta.Sites) -> ta.Basis:
        members = tuple(member.for_network(sites) for member in self.of)
        if all(map(operator.is_, members, self.of)):
            return self
        return reused(self, members, lambda: Sum(members))

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        return self._joined.evaluate(sites)[:, self.overlap.kept]

    def integrals(self, qoi: ta.QoI) -> ta.Array:
        def of_member(member: ta.Basis) -> ta.Array:
            return member.once("integrals", lambda: member.integrals(qoi), about=qoi)

        return np.concatenate([of_member(member) for member in self.of])[self.overlap.kept]

    def stiffness(self) -> ta.Matrix:
        return self.once("stiffness", self._stiffness)

    def mass(self) -> ta.Array:
        return np.concatenate([member.mass() for member in self.of])[self.overlap.kept]

    def elements(self, sites: ta.Sites) -> tuple[ta.Array, ta.Array]:
        holders = [member for member in self.of if "elements" in member.offers]
        return max(holders or self.of, key=lambda member: member.size).elements(sites)

    @property
    def _joined(self) -> "_SideBySide":
        return self.once("joined", lambda: _SideBySide(self.of))

    def _stiffness(self) -> ta.Matrix:
        smooth = [k for k, member in enumerate(self.of) if _is_smooth(member)]
        together = smooth if len(smooth) > 1 else []
        alone = [k for k in range(len(self.of)) if k not in together]
        blocks = [self.of[k].stiffness() for k in alone]
        if together:
            blocks.append(_quadrature.stiffness(_SideBySide(tuple(self.of[k] for k in together))))
        order = np.concatenate([self.functions_of(k) for k in (*alone, *together)])
        whole = sparse.csr_array(sparse.block_diag([sparse.csr_array(block) for block in blocks]))
        # What members share is split between them in the way that has the least energy.
        kept = np.argsort(order)[self.overlap.kept]
        return self.overlap.freed(whole, order)[kept][:, kept]


@attrs.frozen(eq=False)
class _SideBySide(ta.Basis):
    """All the functions of several bases, whether or not they are independent."""

    _spec_name = "plus"

    of: tuple[ta.Basis, ...]

    @property
    def size(self) -> int:
        return sum(member.size for member in self.of)

    @property
    def spacing_km(self) -> float:
        return min(member.spacing_km for member in self.of)

    def evaluate(self, sites: ta.Sites) -> ta.Matrix:
        blocks = [design(member, sites) for member in self.of]
        if 2 * sum(member.size for member in self.of if is_dense(member)) > self.size:
            return np.hstack([dense(block) for block in blocks])
        return sparse.csr_array(sparse.hstack([sparse.csr_array(one) for one in blocks], "csr"))


def places_to_try(basis: ta.Basis) -> ta.Sites:
    """A lattice, and points in each mask, whose region may be too small for the lattice."""
    masks = list(_masks(basis))
    count = max(_LEAST_PLACES, _PLACES_PER_FUNCTION * basis.size)
    within = (mask.region.kept_quadrature(mask.spacing_km).points for mask in masks)
    places = with_attributes(ta.Sites.concatenate([lattice(count), *within]), basis)
    for mask in masks:
        places = places.take(~mask.lacks_functions_at(places))
    return places


def _masks(basis: ta.Basis) -> Iterator[Masked]:
    return (part for part in walk(basis) if isinstance(part, Masked))


def _is_smooth(basis: ta.Basis) -> bool:
    is_plain = next(_masks(basis), None) is None and not attributes_in(basis)
    return is_plain and _quadrature.is_continuous(basis)
