"""The iteration that removes the regulariser's smoothing where there are data."""

import attrs
from attrs.validators import ge, le

import tempavg_core as ta


def _as_solver(solver: ta.Solver | str) -> ta.Solver:
    return ta.build("solver", solver)


@attrs.frozen
class Desmooth(ta.Solver):
    """Least squares, solved again `iterations` times with the last penalty added to the data.

    Each pass is (HᵀKH + R) c′ = HᵀKy + R c. The limit is the smoothest of the fits that are best
    without a penalty, so gaps stay filled.

    Parameters
    ----------
    iterations
        The passes after the first fit.
    solver
        The least-squares solver that is repeated, or its spec.
    """

    needs = frozenset({"kernel.weights"})

    iterations: int = attrs.field(default=2, validator=[ge(0), le(10_000)])
    solver: ta.Solver = attrs.field(default="cholesky", converter=_as_solver)  # type: ignore[assignment]

    @property
    def offers(self) -> frozenset[str]:
        return frozenset({"least_squares"})

    def refusal(self, method: ta.Composed) -> str | None:
        if "least_squares" not in self.solver.offers:
            return f"it repeats a least-squares solver such as cholesky, not {self.solver.spec}."
        # Composing with the inner solver checks its own needs.
        attrs.evolve(method, solver=self.solver)
        return None

    def solve(self, problem: ta.Problem) -> ta.Solution:
        smooth = self.solver.solve(problem)
        assert isinstance(smooth, ta.LeastSquares)

        def inverse(right: ta.Array) -> ta.Array:
            answer = smooth.inverse(right)
            for _ in range(self.iterations):
                answer = smooth.inverse(right + problem.penalty @ answer)
            return answer

        return ta.LeastSquares(problem, inverse)
