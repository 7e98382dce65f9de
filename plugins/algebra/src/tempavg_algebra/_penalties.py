"""A sum of penalties, and a penalty on one member of a sum of spaces."""

import functools
import operator

import attrs
from attrs.validators import ge
from scipy import sparse

import tempavg_core as ta

from ._sum import Sum


@attrs.frozen(eq=False)
class PenaltySum(ta.Regulariser):
    """The sum of penalties.

    Parameters
    ----------
    of
        The regulariser of each term.
    """

    of: tuple[ta.Regulariser, ...]

    @property
    def needs(self) -> frozenset[str]:  # type: ignore[override]
        return frozenset().union(*(term.needs for term in self.of))

    @property
    def offers(self) -> frozenset[str]:
        by_all = frozenset({"zero", "free_constants"}).intersection(*(t.offers for t in self.of))
        return super().offers | by_all

    def refusal(self, method: ta.Composed) -> str | None:
        return next(filter(None, (term.refusal(method) for term in self.of)), None)

    def matrix(self, basis: ta.Basis) -> ta.Matrix:
        return functools.reduce(operator.add, (sparse.csr_array(t.matrix(basis)) for t in self.of))


@attrs.frozen(eq=False)
class OnMember(ta.Regulariser):
    """A penalty on one member of the basis ``plus``. What the other members span stays free.

    Parameters
    ----------
    member
        Its place in the list, counted from 1.
    regulariser
        The penalty on it.

    Examples
    --------
    >>> method = ta.compose(
    ...     "plus(of=[sh(degree=1), hats(h=8)])",
    ...     regulariser="on_member(member=2, regulariser=laplace)",
    ... )
    """

    member: int = attrs.field(validator=ge(1))
    regulariser: ta.Regulariser

    @property
    def offers(self) -> frozenset[str]:
        return super().offers | self.regulariser.offers & {"zero", "free_constants"}

    def refusal(self, method: ta.Composed) -> str | None:
        try:
            member = self._as_sum(method.basis).of[self.member - 1]
            ta.compose(member, "tempavg.uniform", self.regulariser, "tempavg.cholesky")
        except ta.TempavgError as reason:
            return str(reason)
        return None

    def matrix(self, basis: ta.Basis) -> ta.Matrix:
        total = self._as_sum(basis)
        overlap = total.overlap
        own = total.functions_of(self.member - 1)
        penalty = sparse.csr_array(self.regulariser.matrix(total.of[self.member - 1]))
        to_member = sparse.eye_array(len(overlap.null), format="csr")[own][:, overlap.kept]
        return to_member.T @ overlap.freed(penalty, own) @ to_member

    def _as_sum(self, basis: ta.Basis) -> Sum:
        if not isinstance(basis, Sum) or len(basis.of) < self.member:
            raise ta.TempavgError(
                f"it needs a basis plus(of=[...]) with a member {self.member}, not {basis.spec}."
            )
        return basis
