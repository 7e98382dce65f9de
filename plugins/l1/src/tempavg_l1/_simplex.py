"""A vertex of least |w|₁ for a dense basis, by the simplex method with column generation.

Any n sites that determine the n functions give an exact rule, so there is no first phase. A step
goes on past the sign changes of other weights while |w|₁ still falls, as in Barrodale and
Roberts (1973). Pivots run on a few candidates at a time, and all sites are priced between rounds.
"""

import numpy as np
from scipy.linalg import lapack

import tempavg_core as ta

from ._design import Design
from ._program import Answer, UnsolvedError

_TOLERANCE = 1e-9
_MOST_ROUNDS = 200
_MOST_IDLE_ROUNDS = 5


def dense_vertex(design: Design, target: ta.Array, hint: ta.Array) -> Answer:
    """The optimum or, where rounding stops progress, the best rule and best bound that were met.

    Rows of `design` that are near each other should be sites that are; `hint` marks a start.
    """
    size = len(target)
    support = _first_support(design, hint)
    # A fixed nudge to q keeps weights off zero, where the method could cycle.
    nudge = np.random.default_rng(0).uniform(1, 2, size) @ design[support]
    nudged = target + 1e-12 * np.abs(target).max() / np.abs(design[support]).max() * nudge
    waiting = np.empty(0, int)
    best_support = support.copy()
    best_multipliers = np.zeros(size)
    least_cost = np.inf
    idle_rounds = 0
    for _ in range(_MOST_ROUNDS):
        try:
            inverse = np.linalg.inv(design[support])
        except np.linalg.LinAlgError:
            break
        weights = nudged @ inverse
        signs = np.where(weights < 0, -1.0, 1.0)
        multipliers = inverse @ signs
        gain = np.abs(design @ multipliers) - 1
        if target @ multipliers / (1 + gain.max()) > target @ best_multipliers:
            best_multipliers = multipliers / (1 + gain.max())
        if signs @ weights < least_cost:
            best_support = support.copy()
            least_cost = signs @ weights
            idle_rounds = 0
        elif (idle_rounds := idle_rounds + 1) > _MOST_IDLE_ROUNDS:
            break
        gain[support] = -np.inf
        waiting = waiting[np.argsort(-gain[waiting], kind="stable")[:size]]
        candidates = np.union1d(waiting, _peaks(gain, 2 * size))
        tableau = design[candidates] @ inverse
        if not _pivot(tableau, candidates, support, weights, signs, 20 * size):
            best_support = support
            best_multipliers = multipliers
            break
        waiting = candidates
    if least_cost == np.inf:
        raise UnsolvedError("no sites determine the functions")
    exact = np.zeros(design.shape[0])
    exact[best_support] = np.linalg.solve(design[best_support].T, target)
    return Answer(exact, best_multipliers)


def _first_support(design: Design, hint: ta.Array) -> ta.Array:
    """Independent sites, by elimination on a sample, or on all if the sample lacks some."""
    count, size = design.shape
    sample = np.union1d(np.flatnonzero(hint), np.arange(0, count, max(1, count // (4 * size))))
    for rows in (sample, np.arange(count)):
        values = design[rows]
        factors, swaps, _ = lapack.dgetrf(values * np.where(hint[rows], 1e3, 1.0)[:, None])
        if np.all(np.abs(factors.diagonal()) > 1e-4 * np.abs(values).max(axis=0)):
            break
    for place, other in enumerate(swaps):
        rows[place], rows[other] = rows[other], rows[place]
    return rows[:size].copy()


def _peaks(gain: ta.Array, groups: int) -> ta.Array:
    """The best site in each run of neighbours, since the best overall crowd on one peak."""
    length = -(-len(gain) // groups)
    runs = np.append(gain, np.full(groups * length - len(gain), -np.inf)).reshape(groups, length)
    best = runs.argmax(axis=1) + length * np.arange(groups)
    return best[runs.max(axis=1) > _TOLERANCE]


@ta.compiled(fastmath={"reassoc", "contract"})
def _pivot(
    tableau: ta.Array,
    candidates: ta.Array,
    support: ta.Array,
    weights: ta.Array,
    signs: ta.Array,
    most: int,
) -> int:
    """Exchange sites by the steepest edge, in place, and return the number of exchanges.

    Row j of the tableau writes candidate j's function values in terms of the support's.
    """
    edge = np.zeros(len(support))
    leaving = -1
    for exchanges in range(most):
        entering = -1
        steepest = 0.0
        entering_dual = 0.0
        for j in range(len(candidates)):
            # The last exchange is applied in the same pass that prices the next.
            row = tableau[j]
            dual = 0.0
            length = 1.0
            factor = row[leaving] if leaving >= 0 else 0.0
            for i in range(len(row)):
                row[i] -= factor * edge[i]
                dual += row[i] * signs[i]
                length += row[i] * row[i]
            gain = abs(dual) - 1
            if gain > _TOLERANCE and gain * gain > steepest * length:
                entering = j
                steepest = gain * gain / length
                entering_dual = dual
        if entering < 0:
            return exchanges
        row = tableau[entering]
        sign = 1.0 if entering_dual > 0 else -1.0
        leaving = _step(row, sign, abs(entering_dual) - 1, weights, signs)
        if leaving < 0:
            return exchanges
        support[leaving], candidates[entering] = candidates[entering], support[leaving]
        pivot = row[leaving]
        for i in range(len(row)):
            edge[i] = row[i] / pivot
            row[i] = 0.0
        edge[leaving] = 1 - 1 / pivot
        row[leaving] = 1.0
    return most


@ta.compiled(inner=True)
def _step(row: ta.Array, sign: float, gain: float, weights: ta.Array, signs: ta.Array) -> int:
    """Raise the entering weight until |w|₁ stops falling, and return the place it takes."""
    leaving = -1
    length = 0.0
    while gain > 0:
        nearest = -1
        distance = np.inf
        for i in range(len(row)):
            rate = sign * signs[i] * row[i]
            if rate > 1e-11 and abs(weights[i]) < distance * rate:
                nearest = i
                distance = abs(weights[i]) / rate
        if nearest < 0:
            break
        leaving = nearest
        length = distance
        signs[leaving] = -signs[leaving]
        gain -= 2 * abs(row[leaving])
    if leaving >= 0:
        for i in range(len(row)):
            weights[i] -= sign * length * row[i]
        weights[leaving] = sign * length
        signs[leaving] = sign
    return leaving
