"""The mode of the posterior when values are a nonlinear function of the components."""

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta

from ._pcg import ConjugateGradients
from ._power_tail import PowerTail
from ._system import System

_SHORTEST_STEP = 2.0**-12
# The share of the predicted decrease that a step must give (Armijo's rule).
_SUFFICIENT = 0.1


def linearise(
    system: System, link: PowerTail, tolerance: float, max_iterations: int
) -> tuple[System, ta.Array]:
    """The linear system at the mode, and its slow coefficients, by Gauss-Newton.

    The iteration runs on η, the sum of the components at the observations. Each linear solution
    has Q x = Aᵀ α for the weighted residuals α (the dual), so the prior's term xᵀ Q x is αᵀ η,
    and the line search needs no per-step fields.
    """
    values = system.values.data
    weights = system.weights.data

    def table(entries: ta.Array) -> sparse.csr_array:
        like = system.values
        return sparse.csr_array((entries, like.indices, like.indptr), shape=like.shape)

    def cost(latent: ta.Array, dual: ta.Array) -> float:
        return float(weights @ (values - link(latent)) ** 2 + dual @ latent)

    latent = np.zeros(len(values))
    dual = np.zeros(len(values))
    slow = None
    for iteration in range(1, max_iterations + 1):
        slope = link.slope(latent)
        working = latent + (values - link(latent)) / slope
        scaled = weights * slope**2
        system.solver.forget()
        linear = attrs.evolve(system, weights=table(scaled), values=table(working))
        slow = ConjugateGradients(linear, tolerance, max_iterations).mean_and_errors(0, 0, slow)
        residuals = linear.residuals(slow)
        move = working - residuals - latent
        dual_move = scaled * residuals - dual
        # The move's squared length under the posterior precision, and the predicted decrease.
        predicted = scaled @ move**2 + dual_move @ move
        size = np.sqrt(abs(predicted) / len(values))
        system.run.say(f"Gauss-Newton step {iteration}: size {size:.2g}.")
        if size <= 10 * tolerance:
            return linear, slow
        length = 1.0
        now = cost(latent, dual)
        while not (
            cost(latent + length * move, dual + length * dual_move)
            <= now - _SUFFICIENT * length * predicted
        ):
            if (length := length / 2) < _SHORTEST_STEP:
                raise ta.TempavgError(
                    "The Gauss-Newton iteration did not converge: no step improves the fit. Look "
                    f"for wrong values, or raise {ta.option('tolerance')}."
                )
        latent = latent + length * move
        dual = dual + length * dual_move
    raise ta.TempavgError(
        f"The Gauss-Newton iteration did not converge in {max_iterations} steps. Raise "
        f"{ta.option('max_iterations')} or {ta.option('tolerance')}."
    )
