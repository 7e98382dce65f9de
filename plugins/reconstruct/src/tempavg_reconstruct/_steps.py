"""The per-step fields, which are solved exactly, a run of steps in each task."""

import hashlib
import itertools
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta
from tempavg_core.linalg import CholeskyFactor, SparseCholesky

from ._forecast import KEPT_FACTOR_BYTES

_RECORD_STEPS_IN_CHUNK = 2**18
_MOST_STEPS_IN_CHUNK = 32


@attrs.frozen(eq=False)
class Chunk:
    """Consecutive steps, with the records that report and the functions of time that act in them.

    `weights` and `values` are (steps, records); a weight is zero where there is no value.
    """

    steps: range
    records: ta.Array
    columns: ta.Array
    time: ta.Array
    weights: sparse.csr_array
    values: sparse.csr_array
    networks: list[bytes]

    def at_steps(self, at_records: ta.Array) -> ta.Array:
        """From all (functions of time, records, vectors) to its own (steps, records, vectors)."""
        return np.tensordot(self.time, at_records[np.ix_(self.columns, self.records)], axes=1)

    def entries(self, table: ta.Array) -> ta.Array:
        """From (steps, records, 1) to the entries, in the order of the observations."""
        row = np.repeat(np.arange(len(table)), np.diff(self.weights.indptr))
        return table[row, self.weights.indices, 0]


def cut_chunks(weights: sparse.csr_array, values: sparse.csr_array, time: ta.Array) -> list[Chunk]:
    count, records = weights.shape
    length = int(np.clip(_RECORD_STEPS_IN_CHUNK // records, 1, _MOST_STEPS_IN_CHUNK))
    chunks = []
    for start in range(0, count, length):
        steps = range(start, min(start + length, count))
        bounds = weights.indptr[steps.start : steps.stop + 1]
        entries = slice(bounds[0], bounds[-1])
        is_used = np.bincount(weights.indices[entries], minlength=records) > 0
        places = (np.cumsum(is_used, dtype=np.int32) - 1)[weights.indices[entries]]
        tables = [sparse.csr_array((len(steps), int(is_used.sum()))) for _ in range(2)]
        for table, whole in zip(tables, (weights, values), strict=True):
            # Set directly, as the constructor would copy a slice of a larger array.
            table.data = whole.data[entries]
            table.indices = places
            table.indptr = bounds - bounds[0]
        networks = [
            hashlib.sha256(weights.indices[a:b].tobytes() + weights.data[a:b].tobytes()).digest()
            for a, b in itertools.pairwise(bounds)
        ]
        columns = np.flatnonzero(time[steps].any(axis=0))
        used = np.flatnonzero(is_used)
        functions = time[steps][:, columns]
        chunks.append(Chunk(steps, used, columns, functions, tables[0], tables[1], networks))
    return chunks


@attrs.frozen(eq=False)
class Step:
    """One step's design H, weights W and values, and the factor of F = Q + Hᵀ W H."""

    number: int
    space: sparse.csr_array
    weights: ta.Array
    values: ta.Array
    factor: CholeskyFactor

    def field(self, residuals: ta.Array) -> ta.Array:
        """F⁻¹ Hᵀ W r: the field that best explains each column of residuals."""
        return self.factor.solve(self.space.T @ (self.weights * residuals))

    def residuals(self, values: ta.Array) -> ta.Array:
        """What that field leaves of each column."""
        left = self.space @ self.field(values)
        return np.subtract(values, left, out=left)


class StepSolver:
    """Factors each step's system. Steps with equal weights share a factor."""

    def __init__(self, space: sparse.csr_array, precision: sparse.csr_array) -> None:
        self.space = space
        self.precision = precision
        self.pattern = abs(precision) + abs(space).T @ abs(space)
        self.analysis = SparseCholesky(self.pattern)
        self._kept: dict[bytes, CholeskyFactor] = {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_kept": {}}

    def forget(self) -> None:
        self._kept = {}

    def steps(self, chunk: Chunk) -> Iterator[Step]:
        space = self.space[chunk.records]
        tables = chunk.weights.toarray()[..., None], chunk.values.toarray()[..., None]
        for number, key, weights, values in zip(chunk.steps, chunk.networks, *tables, strict=True):
            if (factor := self._kept.get(key)) is None:
                weighted = space.copy()
                weighted.data *= np.repeat(weights, np.diff(space.indptr))
                factor = self.analysis.factor(self.precision + space.T @ weighted)
                if 8 * self.analysis.entries * len(self._kept) < KEPT_FACTOR_BYTES:
                    self._kept[key] = factor
            yield Step(number, space, weights, values, factor)
