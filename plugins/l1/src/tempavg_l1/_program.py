"""The convex program, and the proof that weights solve it."""

from typing import NamedTuple

import attrs
import numpy as np

import tempavg_core as ta

from ._design import Design

#: Weights are refused if |Hᵀw − q|₁ / |q|₁ or the relative duality gap is larger.
EXACT_TO = 1e-8
OPTIMAL_TO = 1e-6

NOT_SPREAD = "The weights are optimal, but the most even of the optimal rules was not found."


class InfeasibleError(Exception):
    """No weights meet the constraints."""


class UnsolvedError(Exception):
    """A solver stopped without an answer or a proof that there is none."""


class Answer(NamedTuple):
    """Weights w, and the multipliers λ of Hᵀw = q that prove them optimal."""

    weights: ta.Array
    multipliers: ta.Array


@attrs.frozen(eq=False, kw_only=True)
class Program:
    """Minimise |w|₁ + noise |w|₂ subject to Hᵀw = q and |w| ≤ cap; w ≥ 0 if `nonnegative`."""

    design: Design
    target: ta.Array
    nonnegative: bool = False
    cap: float = np.inf
    noise: float = 0.0

    def cost(self, weights: ta.Array) -> float:
        return float(np.abs(weights).sum() + self.noise * np.linalg.norm(weights))

    def is_exact(self, weights: ta.Array) -> bool:
        misfit = np.abs(weights @ self.design - self.target).sum()
        return bool(misfit <= EXACT_TO * np.abs(self.target).sum())

    def is_within_limits(self, weights: ta.Array) -> bool:
        lowest = 0.0 if self.nonnegative else -self.cap
        return bool(lowest - 1e-12 <= weights.min() and weights.max() <= self.cap + 1e-12)

    def is_optimal(self, answer: Answer) -> bool:
        """Whether weak duality shows that no exact rule costs less, to `OPTIMAL_TO`.

        Any exact w has |w|₁ ≥ q · λ − Σ |w| excess, where excess is what |Hλ| has above 1.
        """
        weights, multipliers = answer
        cost = self.cost(weights)
        dual = self.design @ multipliers
        excess = np.maximum((dual if self.nonnegative else np.abs(dual)) - 1, 0)
        if self.noise:
            # By Cauchy-Schwarz the noise term pays for any part of the excess of length `noise`.
            paid = np.minimum(excess, self.noise * self.cap / np.linalg.norm(weights))
            excess -= paid * self.noise / max(np.linalg.norm(paid), self.noise)
        unpaid = min(cost * excess.max(), min(self.cap, cost) * excess.sum())
        return bool(self.target @ multipliers - unpaid >= (1 - OPTIMAL_TO) * cost)

    def is_solved_by(self, answer: Answer) -> bool:
        weights = answer.weights
        return self.is_exact(weights) and self.is_within_limits(weights) and self.is_optimal(answer)
