"""The preconditioner: exact solves on overlapping blocks of the components (additive Schwarz).

A block is a few functions of time with every component that has them, and a copy of the per-step
fields for each. Components that can stand in for each other, as a station's offset, the mapped
climate and the mean of the weather can, are so solved together; updating them in turn would stall.
"""

import attrs
import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components

import tempavg_core as ta
from tempavg_core.linalg import CholeskyFactor, SparseCholesky

from ._design import Design, Term

# Past this many nodes times functions, each function of the seasonal block is solved alone.
_LARGEST_JOINT_BLOCK = 50_000


@attrs.frozen(eq=False)
class _Member:
    """A term, and the mix of its functions of time that makes the block's `function`."""

    term: Term
    function: int
    mix: ta.Array


@attrs.frozen(eq=False)
class _Block:
    """Its matrix [[D, E], [Eᵀ, F]], where D is for stations, as D⁻¹, D⁻¹ E and F - Eᵀ D⁻¹ E."""

    members: list[_Member]
    is_station: ta.Array
    station_inverse: sparse.csr_array
    coupling: sparse.csr_array
    factor: CholeskyFactor

    def add_solution(self, residual: ta.Array, total: ta.Array) -> None:
        pieces = [np.tensordot(m.mix, m.term.of(residual), axes=1) for m in self.members]
        ends = np.cumsum([len(piece) for piece in pieces])
        x = np.zeros((len(self.is_station), residual.shape[1]))
        x[: ends[-1]] = np.concatenate(pieces)
        stations = x[self.is_station]
        x[~self.is_station] = rest = self.factor.solve(
            x[~self.is_station] - self.coupling.T @ stations
        )
        x[self.is_station] = self.station_inverse @ stations - self.coupling @ rest
        for member, piece in zip(self.members, np.split(x, ends), strict=False):
            for k in np.flatnonzero(member.mix):
                member.term.of(total)[k] += member.mix[k] * piece


class Preconditioner:
    """r ↦ Σ Rᵀ A⁻¹ R r over the blocks, for a (steps, records) table of weights."""

    def __init__(self, design: Design, weights: sparse.csr_array) -> None:
        blocks = [*_lasting_blocks(design), *_mode_blocks(design)]
        self._blocks = [
            _factored(design, weights, functions, members)
            for functions, members in ta.progress(blocks, "Preconditioner")
        ]

    def __call__(self, residual: ta.Array) -> ta.Array:
        residual = np.ascontiguousarray(residual)
        total = np.zeros(residual.shape)
        for block in self._blocks:
            block.add_solution(residual, total)
        return total


def _lasting_blocks(design: Design) -> list[tuple[ta.Array, list[_Member]]]:
    """The functions that span the record, such as the annual mean and the harmonics."""
    lasting = [term for term in design.terms if not term.is_brief]
    columns = sorted({column for term in lasting for column in term.columns})
    is_joint = len(columns) * design.local_space.shape[1] <= _LARGEST_JOINT_BLOCK
    blocks = []
    for group in [columns] if is_joint and columns else [[column] for column in columns]:
        members = [
            _Member(term, group.index(column), mix)
            for term in lasting
            for column, mix in zip(term.columns, np.eye(len(term.columns)), strict=True)
            if column in group
        ]
        function = design.time[:, group[0]]
        for term in design.terms:
            if term.is_brief:
                mix = linalg.lstsq(own := design.time[:, term.columns], function)[0]
                if np.allclose(own @ mix, function):
                    members.append(_Member(term, 0, mix))
        blocks.append((design.time[:, group], members))
    return blocks


def _mode_blocks(design: Design) -> list[tuple[ta.Array, list[_Member]]]:
    """Terms on the same knots, in the modes of time that nearly uncouple both data and prior."""
    groups: dict[bytes, list[Term]] = {}
    for term in design.terms:
        if term.is_brief:
            groups.setdefault(term.columns.tobytes(), []).append(term)
    blocks = []
    for terms in groups.values():
        time = design.time[:, terms[0].columns]
        prior = sum(t for term in terms for t, _ in term.precision)
        for mix in linalg.eigh(time.T @ time, prior)[1].T:
            blocks.append((time @ mix[:, None], [_Member(term, 0, mix) for term in terms]))
    return blocks


def _factored(
    design: Design, weights: sparse.csr_array, functions: ta.Array, members: list[_Member]
) -> _Block:
    count = functions.shape[1]
    members = sorted(members, key=lambda member: member.function)
    spaces = [(m.function, sparse.csr_array(m.term.space)) for m in members]
    spaces += [(function, design.local_space) for function in range(count)]
    # One copy of the records for each function, linked by the sums of weight × both functions.
    empty = [sparse.csr_array(space.shape) for _, space in spaces]
    space = sparse.block_array(
        [[s if f == row else e for (f, s), e in zip(spaces, empty, strict=True)]
         for row in range(count)], format="csc",
    )  # fmt: skip
    products = (functions[:, :, None] * functions[:, None, :]).reshape(len(functions), -1)
    sums = (weights.T @ products).T.reshape(count, count, -1)
    linked = sparse.block_array(
        [[sparse.diags_array(s) for s in row] for row in sums], format="csr"
    )

    # The ridge keeps copies apart where the functions are dependent or zero.
    gram = functions.T @ functions
    gram += (1e-6 * np.trace(gram) or 1.0) * np.eye(count)
    slow_prior = sparse.block_array([[_prior(a, b) for b in members] for a in members])
    prior = sparse.block_diag([slow_prior, sparse.kron(gram, design.local_precision, "csr")], "csr")

    is_station = np.zeros(space.shape[1], bool)
    flags = [member.term.component.is_by_station for member in members]
    is_station[: slow_prior.shape[0]] = np.repeat(flags, [m.term.space.shape[1] for m in members])
    own = space[:, is_station]
    rest = sparse.csr_array(space[:, ~is_station])
    inverse = _invert_by_parts(prior[is_station][:, is_station] + own.T @ linked @ own)
    absorbed = inverse @ sparse.csr_array(own.T @ linked)
    remaining = linked - linked @ own @ absorbed
    matrix = prior[~is_station][:, ~is_station] + sparse.csr_array(rest.T) @ (remaining @ rest)
    matrix = (matrix + matrix.T) / 2
    factor = SparseCholesky(matrix).factor(matrix)
    return _Block(members, is_station, inverse, absorbed @ rest, factor)


def _prior(a: _Member, b: _Member) -> sparse.csr_array | None:
    if a.term is not b.term:
        return None
    return sum(float(a.mix @ time @ b.mix) * space for time, space in a.term.precision)


def _invert_by_parts(matrix: sparse.csr_array) -> sparse.csr_array:
    """The inverse of a matrix whose graph falls into many small parts."""
    matrix = sparse.csr_array(matrix)
    inverse = sparse.csr_array(matrix.shape)
    _, part = connected_components(matrix, directed=False)
    order = np.argsort(part, kind="stable")
    sizes = np.bincount(part)[part[order]]
    for size in np.unique(sizes):
        index = order[sizes == size].reshape(-1, size)
        rows = np.repeat(index, size, axis=1).ravel()
        columns = np.tile(index, size).ravel()
        values = np.linalg.inv(matrix[rows, columns].reshape(-1, size, size))
        inverse += sparse.csr_array((values.ravel(), (rows, columns)), shape=matrix.shape)
    return inverse
