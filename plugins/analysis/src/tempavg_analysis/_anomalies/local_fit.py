"""Offsets fitted against the field around each site.

An offset is the site's mean over the base years. Where the site lacks some of those years, or all,
they are filled in from the least-squares fit

    value[site, step] = level[site] + field[step](site),

with a smooth field for each step, and the level of every site with a complete base held fixed.
Air over land and water differ, so each has a fit of its own, in which the other counts for little.
"""

from collections.abc import Callable

import attrs
import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import LinearOperator, aslinearoperator, cg

from tempavg_core import Array, Observations, Sites, TempavgError, option, sphere
from tempavg_core.calendar import Years

from .slots import Anomalies, fit_slots, in_years

# Nodes about 1,200 km apart, the distance over which monthly anomalies stay correlated.
_H = 6
# Of ∫|∇f|² against a site's squared misfit. A stronger penalty draws a region towards the rest of
# the world, and so loses some of its own warming.
_SMOOTHING = 0.01
# What the other surface counts around one node, in sites: enough to serve an island.
_OTHER_SURFACE = 0.01
# Of the residual for each site, as a share of the anomalies' standard deviation.
_TOLERANCE = 3e-3


def local_anomalies(observations: Observations, base: Years, jobs: int) -> Anomalies:
    """Values less offsets; NaN in steps that no chain of shared sites links to the base."""
    in_base = in_years(observations, base)
    space = _Space.at(observations.sites, condense=observations.cadence in ("day", "week"))

    def fit(steps: Array) -> Array:
        values = np.zeros((len(observations.sites), len(steps)))
        reports = np.zeros(values.shape, bool)
        for column, own in enumerate(map(observations.entries, steps)):
            sites = observations.site_index[own]
            values[sites, column] = observations.values[own]
            reports[sites, column] = True
        return _offsets(space, values, reports, in_base[steps], observations.sites.is_sea)

    return fit_slots(observations, observations.counts > 0, fit, in_base, jobs)


def _offsets(
    space: "_Space", values: Array, reports: Array, in_base: Array, is_sea: Array
) -> Array:
    """Each site's mean over the base, from (sites, steps) tables with zero in the gaps."""
    counts = reports.sum(axis=1)
    is_complete = reports[:, in_base].all(axis=1)
    base_means = values @ (in_base / in_base.sum())
    offsets = np.where(is_complete, base_means, values.sum(axis=1) / np.maximum(counts, 1))
    is_free = ~is_complete & (counts > 0)
    if not is_free.any():
        return offsets
    anomalies = (values - offsets[:, None]) * reports
    levels = _against_one_series(anomalies, reports, is_free)
    anomalies[is_free] -= levels[:, None] * reports[is_free]
    offsets[is_free] += levels

    for surface in np.unique(is_sea[is_free]):
        is_other = (is_sea != surface) & (counts > 0)
        crowding = space.design @ (is_other @ space.design)
        kernel = np.where(is_other, _OTHER_SURFACE / np.maximum(crowding, 1), 1)
        free = np.flatnonzero(is_free & ~is_other)
        levels, fields = _fit(space, anomalies, reports * kernel[:, None], free)
        fitted = levels[:, None] + space.design[free] @ fields[:, in_base]
        filled = np.where(reports[free][:, in_base], anomalies[free][:, in_base], fitted)
        offsets[free] += filled.mean(axis=1)
    return offsets


def _against_one_series(values: Array, reports: Array, is_free: Array) -> Array:
    """The free sites' levels if each field were a constant: exact where all sites move together."""
    seen = reports[is_free].astype(float)
    shares = seen / seen.sum(axis=1, keepdims=True)
    normal = np.diag(reports.sum(axis=0)) - seen.T @ shares
    return -shares @ np.linalg.lstsq(normal, values.sum(axis=0), rcond=1e-11)[0]


def _fit(space: "_Space", values: Array, kernel: Array, free: Array) -> tuple[Array, Array]:
    """The levels of the `free` sites, and the fields' coefficients as (functions, steps)."""
    fields = space.factor(kernel)
    weighted = kernel * values
    design = space.design[free]
    seen = kernel[free]
    loads = space.design.T @ weighted
    spread = design.T.tocsr()
    counts = seen.sum(axis=1)

    def loads_of(levels: Array) -> Array:
        return spread @ (seen * levels[:, None])

    def explained(loads: Array) -> Array:
        return np.einsum("st,st->s", seen, design @ fields(loads))

    # With the fields eliminated, the normal equations hold the levels alone.
    normal = LinearOperator(
        (len(free), len(free)), lambda x: counts * x - explained(loads_of(x)), dtype=float
    )
    # The field follows a lone site, so a step tells of its level only as far as others are near.
    around = design @ (space.design.T @ kernel) + _SMOOTHING
    scale = np.sqrt(np.sum(seen * (1 - design.power(2).sum(axis=1)[:, None] / around), axis=1))
    scaling = aslinearoperator(sparse.diags_array(1 / scale))
    deviation = np.sqrt(np.vdot(weighted, values) / kernel.sum())
    scaled, failed = cg(
        scaling @ normal @ scaling,
        (weighted[free].sum(axis=1) - explained(loads)) / scale,
        rtol=0,
        atol=_TOLERANCE * deviation * np.sqrt(len(free)) + 1e-300,
        maxiter=2000,
    )
    if failed:
        raise TempavgError(
            "The sites' offsets cannot be fitted, because their records hardly overlap. Use "
            f"{option('anomalies', 'baseline')}, or {option('anomalies', 'none')} if the values "
            "are anomalies."
        )
    return scaled / scale, fields(loads - loads_of(scaled / scale))


@attrs.frozen(eq=False)
class _Space:
    """Hat functions, numbered so that HᵀKH + R is banded: all steps then make one banded matrix.

    Attributes
    ----------
    design
        H at the whole inventory.
    penalty
        The lower band of R, a row for each function.
    products, places
        Each site's terms of HᵀH, as a column, and where each term lies in the flattened band.
    """

    design: sparse.csr_array
    penalty: Array
    products: sparse.csc_array
    places: Array

    @classmethod
    def at(cls, sites: Sites, *, condense: bool) -> "_Space":
        """To `condense` is to drop the nodes that no site touches, which pays over many slots."""
        mesh = sphere.Icosphere(_H)
        stiffness = sparse.csr_matrix(sphere.cotangent_stiffness(mesh.vertices, mesh.triangles))
        order = csgraph.reverse_cuthill_mckee(stiffness, symmetric_mode=True)
        stiffness = stiffness[order][:, order]
        triangle, heights = mesh.locate(sites.xyz)
        corners = np.argsort(order)[mesh.triangles[triangle]]
        touched = np.unique(corners)
        # The condensed penalty is dense, so it must be no larger than the band.
        if condense and len(touched) ** 2 < _band(stiffness).size:
            stiffness = _condensed(stiffness.toarray(), touched)
            corners = np.searchsorted(touched, corners)
        penalty = _SMOOTHING * _band(stiffness)
        size = len(penalty)

        rows = np.arange(len(sites) + 1)
        entries = heights.ravel(), corners.ravel(), 3 * rows
        one, other = np.triu_indices(3)
        pairs = np.sort([corners[:, one], corners[:, other]], axis=0)
        in_band = pairs[0] * penalty.shape[1] + pairs[1] - pairs[0]
        places, term = np.unique(in_band, return_inverse=True)
        terms = (heights[:, one] * heights[:, other]).ravel(), term.ravel(), 6 * rows
        design = sparse.csr_array(entries, shape=(len(sites), size))
        return cls(design, penalty, sparse.csc_array(terms), places)

    def factor(self, kernel: Array) -> Callable[[Array], Array]:
        """HᵀKy ↦ each step's field, both as (functions, steps), where K is (sites, steps)."""
        size, width = self.penalty.shape
        steps = kernel.shape[1]
        band = np.tile(self.penalty.ravel(), (steps, 1))
        band[:, self.places] += (self.products @ kernel).T
        lower = linalg.cholesky_banded(band.reshape(-1, width).T, True, True, check_finite=False)

        def fields(loads: Array) -> Array:
            solved = linalg.cho_solve_banded((lower, True), loads.T.ravel(), check_finite=False)
            return solved.reshape(steps, size).T

        return fields


def _band(matrix: sparse.csr_matrix) -> Array:
    lower = sparse.tril(matrix).tocoo()
    band = np.zeros((matrix.shape[0], (lower.row - lower.col).max() + 1))
    band[lower.col, lower.row - lower.col] = lower.data
    return band


def _condensed(penalty: Array, kept: Array) -> sparse.csr_matrix:
    """The penalty on the kept nodes when the others make it least: its Schur complement."""
    rest = np.setdiff1d(np.arange(len(penalty)), kept)
    across = penalty[np.ix_(rest, kept)]
    relief = across.T @ np.linalg.solve(penalty[np.ix_(rest, rest)], across)
    return sparse.csr_matrix(penalty[np.ix_(kept, kept)] - relief)
