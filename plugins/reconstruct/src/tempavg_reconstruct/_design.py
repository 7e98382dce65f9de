"""The components of a model, evaluated at its records and steps.

The coefficients of all but the per-step fields form one vector, here called slow. Every operation
takes many such vectors, as the columns of a matrix.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from scipy import linalg, sparse

import tempavg_core as ta
from tempavg_core import limits
from tempavg_core.linalg import Singular, SparseCholesky

from ._components import Component


@attrs.frozen(eq=False)
class Term:
    """A slow component: its `rows` of the vector, and its `columns` of the functions of time."""

    component: Component
    space: ta.Matrix
    columns: ta.Array
    is_brief: bool
    precision: list[tuple[ta.Array, sparse.csr_array]]
    rows: slice

    def of(self, slow: ta.Array) -> ta.Array:
        """A view of its coefficients: (functions of time, functions of space, vectors)."""
        return slow[self.rows].reshape(len(self.columns), -1, slow.shape[1])


@attrs.frozen(eq=False)
class Design:
    """The slow `terms` with their distinct functions of `time`, and the per-step fields as one."""

    terms: list[Term]
    time: ta.Array
    local: list[Component]
    local_sizes: list[int]
    local_space: sparse.csr_array
    local_precision: sparse.csr_array

    @classmethod
    def evaluate(
        cls, components: Sequence[Component], sites: ta.Sites, years: ta.Array
    ) -> "Design":
        _check_names([component.name for component in components])
        terms = []
        local = []
        size = 0
        numbers: dict[bytes, int] = {}
        for component in components:
            space = component.space(sites)
            time = component.time(years)
            space = sparse.csr_array(space) if sparse.issparse(space) else np.asarray(space, float)
            precision = [
                (np.asarray(t, float), sparse.csr_array(s)) for t, s in component.precision()
            ]
            functions = np.ones((len(years), 1)) if time is None else _dense(time)
            _check(component.name, space, functions, precision, (len(sites), len(years)))
            if time is None:
                local.append((component, space, sum(t.item() * s for t, s in precision)))
                continue
            columns = np.array([numbers.setdefault(f.tobytes(), len(numbers)) for f in functions.T])
            rows = slice(size, size := size + len(columns) * space.shape[1])
            terms.append(Term(component, space, columns, sparse.issparse(time), precision, rows))
        if not (terms and local):
            raise ta.TempavgError("A model needs a Local component, and one of another kind.")
        fields, spaces, priors = zip(*local, strict=True)
        return cls(
            terms,
            np.column_stack([np.frombuffer(function) for function in numbers]),
            list(fields),
            [space.shape[1] for space in spaces],
            sparse.hstack([sparse.csr_array(space) for space in spaces], format="csr"),
            sparse.csr_array(sparse.block_diag(priors)),
        )

    @property
    def size(self) -> int:
        return self.terms[-1].rows.stop

    def spread(
        self, slow: ta.Array, spaces: Mapping[str, ta.Matrix], columns: ta.Array, places: int
    ) -> ta.Array:
        """What multiplies each of these functions of time: (columns, places, vectors).

        `spaces` holds the design at the places for each term that is wanted, by name.
        """
        limits.check_dense(len(columns) * places, slow.shape[1], "The reconstruction")
        total = np.zeros((len(columns), places, slow.shape[1]))
        position = {column: k for k, column in enumerate(columns)}
        for term in self.terms:
            if (space := spaces.get(term.component.name)) is not None:
                for column, coefficients in zip(term.columns, term.of(slow), strict=True):
                    if column in position:
                        total[position[column]] += space @ coefficients
        return total

    @property
    def spaces(self) -> dict[str, ta.Matrix]:
        return {term.component.name: term.space for term in self.terms}

    def gather(self, at_records: ta.Array) -> ta.Array:
        """The transpose of `spread`, for all functions of time at the records."""
        return np.concatenate(
            [term.space.T @ at_records[column] for term in self.terms for column in term.columns]
        )

    def times_prior(self, slow: ta.Array) -> ta.Array:
        """Q x, term by term and without forming Q."""
        product = np.zeros(slow.shape)
        for term in self.terms:
            for time, space in term.precision:
                term.of(product)[:] += _kronecker(time, space, term.of(slow))
        return product

    def prior_noise(self, rng: np.random.Generator, count: int) -> ta.Array:
        """Draws from N(0, Q), by a root of each Kronecker product."""
        noise = np.zeros((self.size, count))
        for term in self.terms:
            for time, space in term.precision:
                values, vectors = linalg.eigh(time)
                time_root = (vectors * np.sqrt(np.abs(values)))[:, values > 1e-14 * values[-1]]
                normals = rng.standard_normal((time_root.shape[1], space.shape[0], count))
                space_root = root(space, term.component.name)
                term.of(noise)[:] += _kronecker(time_root, space_root, normals)
        return noise

    def arrays(self) -> Iterator[ta.Matrix]:
        """Every number that defines the design."""
        yield from (self.time, self.local_space, self.local_precision)
        for term in self.terms:
            yield from (term.space, term.columns, *(m for pair in term.precision for m in pair))


def root(precision: sparse.csr_array, name: str) -> sparse.csr_array:
    """A sparse R with R Rᵀ = `precision`."""
    try:
        return SparseCholesky(precision).factor(precision).root()
    except Singular:
        raise ta.TempavgError(
            f"The prior precision of {name} is not positive definite. Use a regulariser that holds "
            "every coefficient, such as matern or ridge."
        ) from None


def _kronecker(time: ta.Array, space: sparse.csr_array, values: ta.Array) -> ta.Array:
    mixed = np.tensordot(time, values, axes=1)
    return np.array([space @ one for one in mixed])


def _dense(matrix: Any) -> ta.Array:
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix, dtype=float)


def _check_names(names: list[str]) -> None:
    for name in names:
        if names.count(name) > 1 or not re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII):
            raise ta.TempavgError(
                f"Give each component a name of its own, of letters, digits and _, not {name!r}."
            )


def _check(
    name: str,
    space: ta.Matrix,
    time: ta.Array,
    precision: list[tuple[ta.Array, sparse.csr_array]],
    lengths: tuple[int, int],
) -> None:
    if (space.ndim, time.ndim) != (2, 2) or (space.shape[0], len(time)) != lengths:
        raise ta.TempavgError(
            f"The component {name} gave shapes {space.shape} and {time.shape}; they need a row for "
            f"each of {lengths[0]} sites and {lengths[1]} steps."
        )
    if not np.isfinite(space.sum() + time.sum()):
        raise ta.TempavgError(f"The design of the component {name} holds NaN or infinity.")
    shapes = (time.shape[1],) * 2, (space.shape[1],) * 2
    if not precision or any((t.shape, s.shape) != shapes for t, s in precision):
        raise ta.TempavgError(f"The precision of {name} must be pairs with the shapes {shapes}.")
