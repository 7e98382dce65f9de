"""The contract of a regulariser. Each check takes a basis that the regulariser can work with."""

from tempavg_core import Basis, Matrix, Regulariser

from . import _tools as tools
from ._tools import as_matrix, require_finite, require_same, require_shape


def shape(regulariser: Regulariser, basis: Basis) -> None:
    """The matrix has a row and a column for each function."""
    basis = basis.for_network(tools.network())
    require_shape(regulariser.matrix(basis), (basis.size, basis.size), "matrix(basis)")


def finite(regulariser: Regulariser, basis: Basis) -> None:
    """Its entries are finite."""
    require_finite(_matrix(regulariser, basis), "the entries")


def symmetric(regulariser: Regulariser, basis: Basis) -> None:
    """It is symmetric."""
    matrix = _matrix(regulariser, basis)
    require_same(matrix, matrix.T, "The matrix is not its own transpose.")


def semidefinite(regulariser: Regulariser, basis: Basis) -> None:
    """No coefficients have a negative penalty."""
    tools.require_semidefinite(_matrix(regulariser, basis), "The matrix")


def inputs_unchanged(regulariser: Regulariser, basis: Basis) -> None:
    """The basis's own matrices are left as they were."""
    basis = basis.for_network(tools.network())
    watched = {name: getattr(basis, name) for name in ("stiffness", "mass") if name in basis.offers}
    with tools.unchanged(**watched):
        regulariser.matrix(basis)


def repeatable(regulariser: Regulariser, basis: Basis) -> None:
    """A second call, and a pickled copy, give the same matrix."""
    first = _matrix(regulariser, basis).copy()
    copy = tools.copy_by_pickle(regulariser)
    for again, what in ((regulariser, "A second call"), (copy, "A copy")):
        require_same(first, _matrix(again, basis), f"{what} gives another matrix.")


REQUIRED = (shape, finite, symmetric, semidefinite, inputs_unchanged, repeatable)
OPTIONAL = ()


def _matrix(regulariser: Regulariser, basis: Basis) -> Matrix:
    return as_matrix(regulariser.matrix(basis.for_network(tools.network())))
