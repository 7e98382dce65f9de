"""``strength=auto``: a penalty's strength by blocked cross-validation.

Whole blocks of sites are held out, because a method's work is to fill gaps, and a site beside its
neighbours is too easy to predict (Roberts et al., 2017).
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np

import tempavg_core as ta

_FOLDS = 5
_TRIALS = 40
_BLOCK_KM = 1000.0
_LEAST_BLOCK_KM = 1.0
_LEAST_BLOCKS = 40
# The search runs this many powers of ten each way from where penalty and misfit balance.
_DECADES = 6
# A step of the search that gains less than this share of the error is not taken.
_LEAST_GAIN = 1e-4


@attrs.frozen(eq=False)
class AutoStrength(ta.Regulariser):
    """Any regulariser with ``strength=auto``. `of` has the strength that holds without data."""

    of: ta.Regulariser

    @property
    def needs(self) -> frozenset[str]:  # type: ignore[override]
        return self.of.needs

    @property
    def offers(self) -> frozenset[str]:
        return self.of.offers | {"learn"}

    def refusal(self, method: ta.Composed) -> str | None:
        return self.of.refusal(method)

    def matrix(self, basis: ta.Basis) -> ta.Matrix:
        ta.note(f"There are no values to choose a strength from, so {self.of.spec} is used.")
        return self.of.matrix(basis)

    def learn_within(self, method: ta.Composed, anomalies: ta.Observations) -> ta.Regulariser:
        def method_at(power: float) -> ta.Composed:
            return method.replacing(self, self._with_strength(10**power))

        with ta.collect_notes():
            trials = _trials(anomalies)
            power = _best_power(method_at, trials) if trials else None
        if power is None:
            ta.note(f"Cross-validation cannot choose a strength here, so {self.of.spec} is used.")
            return self.of
        chosen = self._with_strength(float(f"{10**power:.2g}"))
        ta.note(f"Blocked cross-validation chose {chosen.spec}.")
        return chosen

    def _with_strength(self, strength: float) -> ta.Regulariser:
        return ta.build(
            "regulariser", ta.Spec.parse(self.of.spec).with_arguments(strength=strength)
        )


class Trial(NamedTuple):
    """One split of one network, and the values of each step that is tried on it."""

    known: ta.Sites
    held: ta.Sites
    #: For each held site, 1 over the number of sites in its block.
    shares: ta.Array
    values: list[tuple[ta.Array, ta.Array]]

    def error(self, method: ta.Method) -> float:
        """The sum of squares of the errors at the held sites; infinite without an estimate."""
        try:
            fit = method.solve(self.known)
            errors = [fit.field(known)(self.held) - held for known, held in self.values]
        except ta.NoEstimate:
            return np.inf
        return float(np.nansum(self.shares * np.square(errors)))


def _trials(anomalies: ta.Observations) -> list[Trial]:
    """Steps from the whole record, with the folds taken in turn."""
    steps = np.flatnonzero(anomalies.counts > 1)
    if len(steps) == 0:
        return []
    chosen = steps[np.arange(_TRIALS) * len(steps) // _TRIALS]
    reporting = np.unique(np.concatenate([anomalies.network(step).index for step in chosen]))
    blocks = _blocks(anomalies.sites.inventory.xyz, reporting)
    folds = np.random.default_rng(0).permutation(blocks.max() + 1) % _FOLDS
    trials: dict[tuple[int, bytes, bytes], Trial] = {}
    for step, fold in sorted({(step, turn % _FOLDS) for turn, step in enumerate(chosen)}):
        sites = anomalies.network(step)
        values = anomalies.values[anomalies.entries(step)]
        block = blocks[sites.index]
        is_held = folds[block] == fold
        if is_held.any() and not is_held.all():
            shares = 1 / np.bincount(block)[block[is_held]]
            key = fold, sites.index.tobytes(), sites.attribute("uncertainty").tobytes()
            trial = Trial(sites.take(~is_held), sites.take(is_held), shares, [])
            trials.setdefault(key, trial).values.append((values[~is_held], values[is_held]))
    return list(trials.values())


def _blocks(xyz: ta.Array, reporting: ta.Array) -> ta.Array:
    """The cube that holds each reporting site. Cubes are halved until a region has enough."""
    wanted = min(_LEAST_BLOCKS, len(reporting) / 2)
    side_km = _BLOCK_KM
    while True:
        cubes = np.floor(xyz[reporting] * ta.sphere.EARTH_RADIUS_KM / side_km)
        numbers = np.unique(cubes, axis=0, return_inverse=True)[1].ravel()
        if numbers.max() + 1 >= wanted or side_km < _LEAST_BLOCK_KM:
            break
        side_km /= 2
    blocks = np.zeros(len(xyz), dtype=int)
    blocks[reporting] = numbers
    return blocks


def _best_power(method_at: Callable[[float], ta.Composed], trials: list[Trial]) -> float | None:
    """log₁₀ of the strength with the least error: downhill by decades, and then by a parabola."""
    start = _balance(method_at, trials[0].known)
    if start is None:
        return None

    @functools.cache
    def errors(shift: float) -> ta.Array:
        method = method_at(start + shift)
        return np.array([trial.error(method) for trial in trials])

    # A split can leave a function undetermined, whatever the strength.
    if not (usable := np.isfinite(errors(0))).any():
        return None

    def error(shift: float) -> float:
        return errors(shift)[usable].sum() if abs(shift) <= _DECADES else np.inf

    best = 0.0
    for step in (1.0, 0.5):
        while True:
            neighbour = min(best - step, best + step, key=error)
            is_better = error(neighbour) < error(best) * (1 - _LEAST_GAIN)
            if not is_better:
                break
            best = neighbour
    below = error(best - 0.5)
    middle = error(best)
    above = error(best + 0.5)
    if middle < min(below, above) and np.isfinite(below + above):
        best += (below - above) / (below - 2 * middle + above) / 4
    return start + best


def _balance(method_at: Callable[[float], ta.Composed], sites: ta.Sites) -> float | None:
    """log₁₀ of the strength at which the penalty's diagonal is a tenth of the misfit's."""
    weak = method_at(0)
    strong = method_at(1)
    try:
        basis = weak.basis.for_network(sites)
    except ta.NoEstimate:
        return None
    problem = ta.Problem(sites=sites, basis=basis, kernel=weak.kernel, regulariser=weak.regulariser)
    # The difference leaves out any other terms of the penalty.
    unit = (strong.regulariser.matrix(basis).diagonal() - problem.penalty.diagonal()) / 9
    misfit = (problem.misfit_weights @ (problem.design**2))[unit > 0].sum()
    return round(np.log10(0.1 * misfit / unit[unit > 0].sum())) if misfit > 0 else None
