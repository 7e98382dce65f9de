"""What the checks share: networks to try parts on, and comparisons."""

import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tempavg_core import Array, Matrix, Observations, Part, Sites, Variable
from tempavg_core.hosting import walk

T = TypeVar("T")

_DAY = 5675.0  # 16 July 1985
_USUAL_ATTRIBUTES = ("lat", "lon", "elevation", "is_sea", "source", "day")
_own_attributes: ContextVar[tuple[str, ...]] = ContextVar("own_attributes", default=())


class CheckFailed(AssertionError):
    """A part breaks its contract."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise CheckFailed(message)


def sites_at(lat: ArrayLike, lon: ArrayLike) -> Sites:
    """Sites whose attributes follow from their positions."""
    bare = Sites(lat=lat, lon=lon)
    x, y, z = bare.xyz.T
    relief = np.sin(5 * x + 1) * np.cos(4 * y + 2) + 0.3 * z + 0.11
    return Sites(
        lat=bare.lat,
        lon=bare.lon,
        elevation=1500 * np.maximum(relief, 0),
        is_sea=relief < 0,
        source="synthetic",
        day=_DAY,
        **{
            name: (1 + np.sin((7 + k) * x + 3 * y - 5 * z)) / 2
            for k, name in enumerate(_own_attributes.get())
        },
    )


@contextmanager
def sites_for(part: Part) -> Iterator[None]:
    """Within the block, sites also have the attributes that the part is a function of."""
    offered = {word for one in walk(part) for word in one.offers if word.startswith("attribute:")}
    names = {word.partition(":")[2] for word in offered} - set(_USUAL_ATTRIBUTES)
    token = _own_attributes.set(tuple(sorted(names)))
    try:
        yield
    finally:
        _own_attributes.reset(token)


def network(count: int = 600, seed: int = 0) -> Sites:
    """Irregular sites that leave no large gap: a Fibonacci lattice, shaken."""
    rng = np.random.default_rng(seed)
    lat = np.degrees(np.arcsin((2 * np.arange(count) + 1) / count - 1))
    lattice = Sites(lat=lat, lon=(137.50776405 * np.arange(count)) % 360)
    shaken = Sites.from_xyz(lattice.xyz + rng.normal(size=(count, 3)) * 0.7 / np.sqrt(count))
    return sites_at(shaken.lat, shaken.lon)


def clustered(sites: Sites) -> Sites:
    """With as many sites again, crowded into two places."""
    centres = Sites(lat=[25, -25], lon=[135, 150]).xyz[np.arange(len(sites)) % 2]
    crowd = Sites.from_xyz(centres + 0.07 * np.random.default_rng(3).normal(size=centres.shape))
    return sites_at(np.r_[sites.lat, crowd.lat], np.r_[sites.lon, crowd.lon])


def record(years: int = 6) -> Observations:
    """Monthly temperatures with gaps. A record of over two years has spikes and a break."""
    rng = np.random.default_rng(0)
    sites = network(150)
    steps = 12 * years
    values = rng.normal(size=(steps, 3)) @ sites.xyz.T + 0.3 * rng.normal(size=(steps, 150))
    if years > 2:
        values[[7, 30], [3, 90]] += 50
        values[steps // 2 :, 40] += 3
    values[rng.random(values.shape) < 0.05] = np.nan
    times = np.datetime64("1981-01") + np.arange(steps)
    return Observations.from_matrix(sites, times, values, variable=Variable("temperature", "degC"))


def awkward(sites: Sites) -> Sites:
    """With both poles, sites on 180°, 0° and the equator, and two at one place."""
    lat = [90, -90, 0, 0, 45, -30, 10, 10]
    lon = [0, 0, 0, 180, -180, 90, 20, 20]
    return sites_at(np.r_[sites.lat, lat], np.r_[sites.lon, lon])


def reordered(sites: Sites, rows: Array) -> Sites:
    """A new inventory, so that nothing kept for the old one can serve."""
    return sites_at(sites.lat[rows], sites.lon[rows])


def shuffle(count: int) -> Array:
    return np.random.default_rng(1).permutation(count)


def as_matrix(matrix: Matrix) -> Matrix:
    return sparse.csr_array(matrix) if sparse.issparse(matrix) else np.asarray(matrix, float)


def as_dense(matrix: Matrix) -> Array:
    return sparse.csr_array(matrix).toarray() if sparse.issparse(matrix) else matrix


def entries(matrix: Matrix) -> Array:
    return sparse.csr_array(matrix).data if sparse.issparse(matrix) else np.asarray(matrix, float)


def require_finite(values: Matrix, what: str) -> None:
    bad = np.count_nonzero(~np.isfinite(entries(values)))
    require(not bad, f"{bad:,} of {what} are NaN or infinite.")


def require_shape(values: Matrix, shape: tuple[int, ...], what: str) -> None:
    require(np.shape(values) == shape, f"{what} has shape {np.shape(values)}, not {shape}.")


def require_same(one: Matrix, other: Matrix, message: str, tolerance: float = 1e-9) -> None:
    """To within `tolerance` of the largest entry."""
    require(np.shape(one) == np.shape(other), message)
    if not (sparse.issparse(one) and sparse.issparse(other)):
        one, other = (np.nan_to_num(np.asarray(as_dense(m), float)) for m in (one, other))
    change = np.abs(entries(one - other)).max(initial=0)
    size = np.abs(entries(one)).max(initial=0)
    require(change <= tolerance * size, f"{message} They differ by up to {change:.3g}.")


def require_semidefinite(matrix: Matrix, what: str) -> None:
    """Exact for up to 700 rows; beyond that, for the first 700 and for every diagonal entry."""
    matrix = sparse.csr_array(matrix) if sparse.issparse(matrix) else np.asarray(matrix)
    eigenvalues = np.linalg.eigvalsh(as_dense(matrix[:700, :700]))
    least = min(eigenvalues[0], matrix.diagonal().min())
    require(
        least >= -1e-9 * np.abs(eigenvalues).max(),
        f"{what} is not positive semi-definite: it gives {least:.3g} for a unit vector.",
    )


def copy_by_pickle(part: T) -> T:
    try:
        return pickle.loads(pickle.dumps(part))
    except Exception as error:
        raise CheckFailed(f"It cannot be pickled, which Dask needs: {error}") from error


@contextmanager
def unchanged(**watched: Callable[[], Matrix]) -> Iterator[None]:
    """Fail if the block writes to what one of the functions returns."""
    before = {name: look().copy() for name, look in watched.items()}
    try:
        yield
    except ValueError as error:
        require("read-only" not in str(error), "It writes to an input. Work on a copy.")
        raise
    for name, look in watched.items():
        require_same(before[name], look(), f"It changed the {name} that it was given.", 0)


def site_data(sites: Sites) -> Callable[[], Array]:
    return lambda: np.column_stack([sites.lat, sites.lon, sites.xyz, sites.elevation, sites.is_sea])
