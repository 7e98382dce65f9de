"""What the bases here share: values at many places in bounded memory, and places to try."""

import collections
import operator
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np
from scipy import sparse

import tempavg_core as ta
from tempavg_core.hosting import walk

B = TypeVar("B", bound=ta.Basis)

#: The start of the capability of a basis that is a function of an attribute. Its name follows.
ATTRIBUTE = "attribute:"

_VALUES_AT_ONCE = 2**22
_RECENT = 16


def design(basis: ta.Basis, sites: ta.Sites) -> ta.Matrix:
    """H as a dense or CSR array, whichever form `evaluate` gave it in."""
    values = basis.evaluate(sites)
    return sparse.csr_array(values) if sparse.issparse(values) else np.asarray(values, float)


def is_dense(basis: ta.Basis) -> bool:
    return basis.once("is dense", lambda: not sparse.issparse(design(basis, lattice(1))))


def dense(matrix: ta.Matrix) -> ta.Array:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def pieces(basis: ta.Basis, count: int) -> Iterator[slice]:
    """Slices of `count` places, each few enough to evaluate the basis at."""
    width = basis.size if is_dense(basis) else max(16, design(basis, lattice(8)).size // 8)
    rows = max(1, _VALUES_AT_ONCE // width)
    return (slice(start, start + rows) for start in range(0, count, rows))


def reused(owner: ta.Basis, members: tuple[ta.Basis, ...], make: Callable[[], B]) -> B:
    """`make()`, shared by recent networks for which `owner` had these very members."""
    recent: collections.deque[tuple[tuple[ta.Basis, ...], B]]
    recent = owner.once("recent", lambda: collections.deque(maxlen=_RECENT))
    for known, basis in recent.copy():
        if all(map(operator.is_, known, members)):
            return basis
    recent.append((members, basis := make()))
    return basis


def lattice(count: int) -> ta.Sites:
    """A Fibonacci lattice: points that each stand for the same area."""
    turns = np.arange(count)
    lat = np.degrees(np.arcsin((2 * turns + 1) / count - 1))
    return ta.Sites(lat=lat, lon=(180 * (3 - np.sqrt(5)) * turns + 11.3) % 360)


def attributes_in(basis: ta.Basis) -> list[str]:
    """The attributes that a basis, or one within it, says that it is a function of."""
    offered = {word for part in walk(basis) for word in part.offers}
    return sorted(word.removeprefix(ATTRIBUTE) for word in offered if word.startswith(ATTRIBUTE))


def with_attributes(places: ta.Sites, basis: ta.Basis) -> ta.Sites:
    """The places with random attributes, so that the basis's functions of those vary too."""
    rng = np.random.default_rng(0)
    heights, coins = rng.random((2, len(places)))
    columns = {name: rng.random(len(places)) for name in attributes_in(basis)}
    columns |= {"lat": places.lat, "lon": places.lon}
    columns |= {"elevation": 2000 * heights, "is_sea": coins < 0.5}
    return ta.Sites(**columns).as_places()
