"""The iteration that removes the regulariser's smoothing where there are data."""

import attrs
from attrs.validators import ge, le

import tempavg_core as ta


@attrs.frozen
class Desmooth(ta.Solver):
    """Least squares, solved again `iterations` times with the last penalty added to the data.

    Each pass is (HᵀKH + R) c′ = HᵀKy + R c. The limit is the smoothest of the fits that are best
    without a penalty, so gaps stay filled.
    """

    needs = frozenset({"kernel.weights"})

    iterations: int = attrs.field(default=2, validator=[ge(0), le(10_000)])
    solver: ta.Solver | str = attrs.field(
        default="cholesky", converter=lambda solver: ta.build("solver", solver)
    )

    @property
    def offers(self) -> frozenset[str]:
        return frozenset({"least_squares"})

    def refusal(self, method: ta.Composed) -> str | None:
        assert isinstance(self.solver, ta.Solver)
        if "least_squares" not in self.solver.offers:
            return f"it repeats a least-squares solver such as cholesky, not {self.solver.spec}."
        attrs.evolve(method, solver=self.solver)
        return None

    def solve(self, problem: ta.Problem) -> ta.Solution:
        assert isinstance(self.solver, ta.Solver)
        smooth = self.solver.solve(problem)
        assert isinstance(smooth, ta.LeastSquares)

        def inverse(right: ta.Array) -> ta.Array:
            answer = smooth.inverse(right)
            for _ in range(self.iterations):
                answer = smooth.inverse(right + problem.penalty @ answer)
            return answer

        return ta.LeastSquares(problem, inverse)
