"""The posterior of linear functions of the components, a run of steps at a time."""

from collections.abc import Mapping
from typing import NamedTuple

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta
from tempavg_core.linalg import CholeskyFactor

from ._design import Design
from ._steps import Chunk, StepSolver


class Piece(NamedTuple):
    """Arrays of (steps, targets), and `members` of (members, steps, targets)."""

    steps: range
    mean: ta.Array
    variance: ta.Array
    members: ta.Array
    constraint: ta.Array
    components: dict[str, ta.Array]


class QuadraticForms:
    """hᵀ A⁻¹ h for each row h of `design`, exactly.

    Takahashi's recursions give it for rows within one element; others, as a QoI's, need a solve.
    """

    def __init__(self, design: sparse.csr_array, pattern: sparse.csr_array) -> None:
        touched = sparse.csr_array(design != 0).astype(float)
        lengths = touched.sum(axis=1)
        self._is_near = (touched @ (pattern != 0) * touched).sum(axis=1) == lengths**2
        self._near = design[self._is_near]
        self._far = design[~self._is_near]
        self._pairs = touched[self._is_near].T @ touched[self._is_near]

    def __call__(self, factor: CholeskyFactor) -> ta.Array:
        variances = np.zeros(len(self._is_near))
        if self._pairs.nnz:
            inverse = factor.selected_inverse(self._pairs)
            variances[self._is_near] = (self._near @ inverse * self._near).sum(axis=1)
        far = np.flatnonzero(~self._is_near)
        for start in range(0, len(far), 64):
            rows = self._far[start : start + 64].toarray().T
            variances[far[start : start + 64]] = (rows * factor.solve(rows)).sum(axis=0)
        return variances


@attrs.frozen(eq=False)
class Targets:
    """What is wanted: the sum of the components in `summed`, and the mean of each in `apart`.

    Both map a component's name to its design at the targets.
    """

    design: Design
    slow: ta.Array
    members: int
    seed: int
    summed: Mapping[str, ta.Matrix]
    apart: Mapping[str, ta.Matrix]
    local_space: sparse.csr_array
    variances: QuadraticForms
    prior_variance: ta.Array

    @classmethod
    def prepare(
        cls,
        design: Design,
        solver: StepSolver,
        draws: tuple[ta.Array, int, int],
        summed: Mapping[str, ta.Matrix],
        apart: Mapping[str, ta.Matrix],
    ) -> "Targets":
        count = next(iter(summed.values())).shape[0]
        blocks = [
            sparse.csr_array(summed.get(field.name, (count, size)))
            for field, size in zip(design.local, design.local_sizes, strict=True)
        ]
        space = sparse.hstack(blocks, format="csr")
        variances = QuadraticForms(space, solver.pattern)
        prior = variances(solver.analysis.factor(solver.precision))
        return cls(design, *draws, summed, apart, space, variances, prior)


def evaluate(solver: StepSolver, targets: Targets, chunk: Chunk) -> Piece:
    """Rao-Blackwellised: Var = Var(f | slow), which is exact, + Var E(f | slow) over the draws."""
    design = targets.design
    slow = targets.slow
    count = len(targets.prior_variance)
    at_records = design.spread(slow, design.spaces, chunk.columns, solver.space.shape[0])
    at_records = at_records.take(chunk.records, axis=1)
    at_targets = design.spread(slow, targets.summed, chunk.columns, count)
    mean, variance, given_slow = np.empty((3, len(chunk.steps), count))
    members = np.empty((targets.members, *mean.shape))
    fields = []
    factor = None
    for k, step in enumerate(solver.steps(chunk)):
        # Column 0 is the mean and the others are errors, for which the data are zero.
        residuals = -np.tensordot(chunk.time[k], at_records, axes=1)
        residuals[:, :1] += step.values
        field = step.field(residuals)
        total = np.tensordot(chunk.time[k], at_targets, axes=1) + targets.local_space @ field
        fields.append(field[:, 0].copy())

        is_repeat = step.factor is factor
        factor = step.factor
        given_slow[k] = given_slow[k - 1] if is_repeat else targets.variances(factor)
        mean[k] = total[:, 0]
        variance[k] = given_slow[k] + np.mean(total[:, 1:] ** 2, axis=1)
        rng = np.random.default_rng([targets.seed, 1, step.number])
        weather = factor.sample(rng.standard_normal((targets.members, len(field))).T)
        errors = total[:, 1 : 1 + targets.members] + targets.local_space @ weather
        members[:, k] = mean[k] + errors.T

    constraint = 1 - given_slow / np.maximum(targets.prior_variance, np.finfo(float).tiny)
    components = _components(targets, chunk, np.array(fields))
    return Piece(chunk.steps, mean, variance, members, constraint.clip(0, 1), components)


def _components(targets: Targets, chunk: Chunk, fields: ta.Array) -> dict[str, ta.Array]:
    design = targets.design
    mean = np.ascontiguousarray(targets.slow[:, :1])
    parts = np.split(fields, np.cumsum(design.local_sizes)[:-1], axis=1)
    local = {field.name: part for field, part in zip(design.local, parts, strict=True)}
    return {
        name: (space @ local[name].T).T
        if name in local
        else chunk.time @ design.spread(mean, {name: space}, chunk.columns, space.shape[0])[..., 0]
        for name, space in targets.apart.items()
    }
