"""The normal equations of the slow coefficients, with the per-step fields eliminated exactly.

With Z the slow design and P = W - W H F⁻¹ Hᵀ W at each step, they are S x = Zᵀ P y for the Schur
complement S = Q + Zᵀ P Z, which is also the slow coefficients' posterior precision.
"""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta

from ._design import Design, root
from ._run import Run, fingerprint
from ._steps import Chunk, StepSolver, cut_chunks


@attrs.frozen(eq=False, slots=False)
class System:
    """A design, with (steps, records) tables of the values and the weights of their errors."""

    design: Design
    solver: StepSolver
    weights: sparse.csr_array
    values: sparse.csr_array
    run: Run

    @functools.cached_property
    def chunks(self) -> list[Chunk]:
        return cut_chunks(self.weights, self.values, self.design.time)

    @functools.cached_property
    def key(self) -> str:
        """Differs if any number of the system does."""
        return fingerprint(*self.design.arrays(), self.weights, self.values.data)

    def times(self, slow: ta.Array) -> ta.Array:
        """S x."""
        misfit = self._summed(_misfit_of_slow, self._at_records(slow), slow.shape[1])
        return self.design.times_prior(slow) + misfit

    def data_side(self) -> ta.Array:
        """Zᵀ P y, as one column."""
        return self._summed(_misfit_of_values, None, 1)

    def noise(self, seed: tuple[int, ...], count: int) -> ta.Array:
        """Draws from N(0, S); S⁻¹ turns them into draws of the posterior's error."""
        shared = root(self.design.local_precision, "a Local component"), seed, count
        prior = self.design.prior_noise(np.random.default_rng([*seed, 0]), count)
        return prior + self._summed(_misfit_of_noise, shared, count)

    def residuals(self, slow: ta.Array) -> ta.Array:
        """For each entry, the value less all components, given one slow vector."""
        return np.concatenate(list(self.sweep(_residuals, self._at_records(slow))))

    def sweep(self, function: Callable[..., Any], shared: Any) -> Iterator[Any]:
        """``function(solver, shared, chunk)`` for each chunk, in parallel and in order."""
        return self.run.map(_call, (function, self.solver, shared), self.chunks)

    def _at_records(self, slow: ta.Array) -> ta.Array:
        columns = np.arange(self.design.time.shape[1])
        return self.design.spread(slow, self.design.spaces, columns, self.weights.shape[1])

    def _summed(self, function: Callable[..., ta.Array], shared: Any, count: int) -> ta.Array:
        total = np.zeros((self.design.time.shape[1], self.weights.shape[1], count))
        for chunk, part in zip(self.chunks, self.sweep(function, shared), strict=True):
            for column, values in zip(chunk.columns, part, strict=True):
                total[column, chunk.records] += values
        return self.design.gather(total)


def _call(shared: tuple[Callable[..., Any], StepSolver, Any], chunk: Chunk) -> Any:
    function, solver, given = shared
    return function(solver, given, chunk)


def _misfit_of_slow(solver: StepSolver, at_records: ta.Array, chunk: Chunk) -> ta.Array:
    at_steps = chunk.at_steps(at_records)
    for step, values in zip(solver.steps(chunk), at_steps, strict=True):
        np.multiply(step.weights, step.residuals(values), out=values)
    return np.tensordot(chunk.time.T, at_steps, axes=1)


def _misfit_of_values(solver: StepSolver, _: None, chunk: Chunk) -> ta.Array:
    misfits = [step.weights * step.residuals(step.values) for step in solver.steps(chunk)]
    return np.tensordot(chunk.time.T, misfits, axes=1)


def _misfit_of_noise(
    solver: StepSolver, shared: tuple[sparse.csr_array, tuple[int, ...], int], chunk: Chunk
) -> ta.Array:
    """e - W H F⁻¹ (Hᵀ e + q), for e ~ N(0, W) and q ~ N(0, Q), has the covariance P."""
    prior_root, seed, count = shared
    draws = np.empty((len(chunk.steps), len(chunk.records), count))
    for step, draw in zip(solver.steps(chunk), draws, strict=True):
        rng = np.random.default_rng([*seed, 1 + step.number])
        draw[:] = np.sqrt(step.weights) * rng.standard_normal(draw.shape)
        prior = prior_root @ rng.standard_normal((prior_root.shape[1], count))
        draw -= step.weights * (step.space @ step.factor.solve(step.space.T @ draw + prior))
    return np.tensordot(chunk.time.T, draws, axes=1)


def _residuals(solver: StepSolver, at_records: ta.Array, chunk: Chunk) -> ta.Array:
    pairs = zip(solver.steps(chunk), chunk.at_steps(at_records), strict=True)
    return chunk.entries(np.array([step.residuals(step.values - slow) for step, slow in pairs]))
