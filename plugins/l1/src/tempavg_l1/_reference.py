"""The program as cvxpy states it: the reference, and the solver of the variants."""

import contextlib
import threading
import warnings
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

import tempavg_core as ta

from ._design import formed
from ._program import NOT_SPREAD, Answer, InfeasibleError, Program, UnsolvedError

_INTERIOR = {"solver": cp.CLARABEL, "tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}
_VERTEX = {
    "solver": cp.HIGHS,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}
# cvxpy numbers its variables with a global counter, and warning filters are global too.
_ONE_AT_A_TIME = threading.RLock()


def by_cvxpy(program: Program, area: ta.Array, *, spread: bool) -> Answer:
    """With a noise term the optimum is unique; otherwise the most even one, or a vertex."""
    with _ONE_AT_A_TIME:
        answer = _optimum(program, _INTERIOR if spread else _VERTEX)
        if not spread or program.noise:
            return answer
        with contextlib.suppress(InfeasibleError, UnsolvedError):
            even = answer._replace(weights=_clipped(program, _most_even(program, area, answer)))
            if program.is_solved_by(even):
                return even
    ta.note(NOT_SPREAD)
    return answer


def _clipped(program: Program, weights: ta.Array) -> ta.Array:
    return np.clip(weights, 0.0 if program.nonnegative else -program.cap, program.cap)


def _optimum(program: Program, options: dict[str, Any]) -> Answer:
    # Tolerances are absolute, so weights are scaled to average about 1.
    count = program.design.shape[0]
    parts = [cp.Variable(count, nonneg=True) for _ in range(1 if program.nonnegative else 2)]
    weights = parts[0] if program.nonnegative else parts[0] - parts[1]
    cost = cp.sum(cp.hstack(parts))
    if program.noise:
        cost += program.noise * cp.norm2(cp.hstack(parts))
    exact = formed(program.design).T @ weights == count * program.target
    capped = [part <= count * program.cap for part in parts if program.cap < np.inf]
    _solve(cp.Problem(cp.Minimize(cost), [exact, *capped]), options)
    return Answer(
        _clipped(program, np.asarray(weights.value) / count), -np.asarray(exact.dual_value)
    )


def _most_even(program: Program, area: ta.Array, optimum: Answer) -> ta.Array:
    """An interior-point optimum shows which weights all optima have at zero, and at the cap."""
    count = len(area)
    dual = program.design @ optimum.multipliers
    signs = np.ones(count) if program.nonnegative else np.sign(dual)
    sizes = np.abs(optimum.weights)
    excess = signs * dual - 1
    at_cap = excess > count * (program.cap - sizes)
    free = np.flatnonzero((-excess < count * sizes) & ~at_cap)
    weights = signs * np.where(at_cap, program.cap, 0.0)
    if len(free):
        signed = sparse.diags_array(signs[free]) @ program.design[free]
        remaining = program.target - weights @ program.design
        weights[free] = signs[free] * least_energy(signed, remaining, area[free], program.cap)
    return weights


def least_energy(
    design: ta.Matrix, target: ta.Array, area: ta.Array, cap: float = np.inf
) -> ta.Array:
    """The exact weights between 0 and `cap` with the least Σ w² / area."""
    count = len(area)
    with _ONE_AT_A_TIME:
        sizes = cp.Variable(count, nonneg=True)
        exact = design.T @ sizes == count * target
        capped = [sizes <= count * cap] if cap < np.inf else []
        energy = cp.sum_squares(cp.multiply(sizes, (area / area.mean()) ** -0.5))
        _solve(cp.Problem(cp.Minimize(energy), [exact, *capped]), _INTERIOR)
    return np.asarray(sizes.value) / count


def _solve(problem: cp.Problem, options: dict[str, Any]) -> None:
    try:
        with warnings.catch_warnings():
            # The answer is verified, which is a sharper test than the solver's own.
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            problem.solve(**options)
    except cp.SolverError as error:
        raise UnsolvedError(f"cvxpy's solver {options['solver']} failed") from error
    if problem.status in (cp.INFEASIBLE, cp.INFEASIBLE_INACCURATE):
        raise InfeasibleError
    if problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise UnsolvedError(f"cvxpy ended with the status {problem.status}")
