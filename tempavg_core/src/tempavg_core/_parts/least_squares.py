"""The solvers of w = K H (Hᵀ K H + R)⁻¹ q."""

from collections.abc import Callable

import attrs
import numpy as np
from attrs.validators import gt, lt
from scipy import sparse

from .. import limits
from .._errors import NoEstimate
from .._interfaces.qoi import QoI
from .._interfaces.solver import Problem, Solution, Solver
from .._linalg.factor import Singular, factorise
from .._types import Array, Matrix, as_dense


@attrs.frozen(eq=False)
class LeastSquares(Solution):
    """The penalised least-squares fit.

    Parameters
    ----------
    problem
        What was solved.
    inverse
        The function b ↦ (Hᵀ K H + R)⁻¹ b.
    """

    inverse: Callable[[Array], Array]

    def weights(self, qoi: QoI) -> Array:
        problem = self.problem
        return problem.misfit_weights * (problem.design @ self.inverse(problem.target(qoi)))

    def coefficients(self, values: Array) -> Array:
        return self.inverse(self.problem.design.T @ (self.problem.misfit_weights * values))


class _LeastSquaresSolver(Solver):
    """Its solution is a `LeastSquares`, which other solvers can build on."""

    needs = frozenset({"kernel.weights"})

    @property
    def offers(self) -> frozenset[str]:
        return frozenset({"least_squares"})


@attrs.frozen
class Cholesky(_LeastSquaresSolver):
    """Least squares by a direct factorisation: diagonal, dense or sparse, as the basis allows."""

    def solve(self, problem: Problem) -> Solution:
        try:
            return LeastSquares(problem, factorise(normal_matrix(problem)))
        except Singular:
            raise _undetermined(problem) from None


@attrs.frozen
class ConjugateGradients(_LeastSquaresSolver):
    """Least squares by conjugate gradients, preconditioned by symmetric Gauss-Seidel."""

    tolerance: float = attrs.field(default=1e-11, validator=[gt(0), lt(1)])
    max_iterations: int = attrs.field(default=10_000, validator=gt(0))

    def solve(self, problem: Problem) -> Solution:
        from .._linalg.cg import conjugate_gradients

        normal = normal_matrix(problem)
        if not np.all(normal.diagonal() > 0):
            raise _undetermined(problem)
        iterate = conjugate_gradients(normal, self.tolerance, self.max_iterations)

        def inverse(right: Array) -> Array:
            answer = iterate(right)
            if answer is None:
                raise NoEstimate(
                    f"pcg did not converge in {self.max_iterations} iterations. "
                    f"{_undetermined(problem)}"
                )
            return answer

        return LeastSquares(problem, inverse)


def normal_matrix(problem: Problem) -> Matrix:
    """Hᵀ K H + R, sparse where both H and R are."""
    design = problem.design
    penalty = problem.penalty
    if sparse.issparse(design) and sparse.issparse(penalty):
        return _sparse_normal_matrix(design, problem.misfit_weights, penalty)
    limits.check_dense(design.shape[1], design.shape[1], f"The basis {problem.basis.spec}")
    scaled = design * np.sqrt(problem.misfit_weights)[:, None]
    return as_dense(scaled.T @ scaled) + as_dense(penalty)


def _sparse_normal_matrix(
    design: sparse.csr_array, weights: Array, penalty: sparse.csr_array
) -> sparse.csr_array:
    if penalty.nnz == 0 and np.all(np.diff(design.indptr) == 1):
        # Cells, and hats on the sites, have one function at each site.
        diagonal = np.bincount(design.indices, weights * design.data**2, design.shape[1])
        starts = np.arange(len(diagonal) + 1, dtype=np.int32)
        return sparse.csr_array((diagonal, starts[:-1].copy(), starts), shape=penalty.shape)
    from .._linalg.assembly import assemble

    return assemble(design, weights, penalty)


def _undetermined(problem: Problem) -> NoEstimate:
    if "zero" not in problem.regulariser.offers:
        remedy = "Use a smaller basis or a stronger regulariser."
    else:
        remedy = "Use a smaller basis, or add a regulariser such as regulariser=laplace."
    return NoEstimate(
        f"{len(problem.sites):,} sites do not determine the {problem.basis.size:,} functions of "
        f"{problem.basis.spec}: some combination of them is zero at every site, so mu is infinite. "
        + remedy
    )
