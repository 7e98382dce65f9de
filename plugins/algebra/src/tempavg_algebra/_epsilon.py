"""The distance ε of a field from a space, for the bound mu × ε of Foucart et al. (2019)."""

import os

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

import tempavg_core as ta

from ._design import design
from ._fields import FieldLike, read_field

_TOLERANCE = 0.02
_MOST_ITERATIONS = 1000
# Three points across a cell see two thirds of a slope's range over it, and one point sees none.
_POINTS_PER_FUNCTION = 9


def epsilon(
    basis: ta.Basis | ta.Spec | str,
    field: FieldLike,
    *,
    variable: str | None = None,
    climatology: bool = True,
    sites: ta.Sites | None = None,
    qoi: ta.QoILike | None = None,
    region: ta.PathLike | None = None,
) -> float:
    """Estimate ε: the largest distance of a gap-free field from a space V.

    At each time the distance is the least, over v in V, of the largest |f − v| on the field's
    grid. Weights that are exact on V then err by at most mu × ε, noise aside.

    Parameters
    ----------
    basis
        The space V, as a part or a spec.
    field, variable
        A NetCDF file or xarray object on a latitude-longitude grid, and its variable if it has
        several.
    climatology
        Take off each calendar month's mean first, as for a series of anomalies.
    sites
        The network, for a space that depends on it, such as ``mesh`` or ``sh(degree=auto)``.
    qoi, region
        Measure only within this outline, and at the `sites`. Without those, the bound holds for
        weights on sites within the outline.

    Returns
    -------
    float
        The largest distance over all times, in the field's units. On the field's points it is at
        most 2% too high, unless a note says otherwise. The real field has detail between them, so
        its distance is larger, and far larger if the points are few for the space.
    """
    part = ta.build("basis", basis)
    points, values = _values(field, variable, climatology)
    rows = _rows_within(points, qoi, region, sites)
    points = ta.Sites(lat=points.lat[rows], lon=points.lon[rows]).as_places()
    values = values[rows]
    if sites is None:
        with ta.collect_notes():
            space, other = (part.for_network(points.take(rows)) for rows in (np.s_[:], np.s_[::97]))
        if space is not other:
            raise ta.TempavgError(
                f"The space {part.spec} depends on the network. In Python, give that as sites."
            )
    else:
        space = part.for_network(sites)
    functions = design(space, points)
    seen = np.count_nonzero(abs(functions).sum(axis=0))
    if len(points) < _POINTS_PER_FUNCTION * seen:
        ta.note(
            f"Warning: the field's {len(points):,} points are too few for the {seen:,} "
            f"functions of {space.spec}, so epsilon is too low between them. Give a finer field."
        )
    return largest_distance(functions, values)


def _rows_within(
    points: ta.Sites, qoi: ta.QoILike | None, region: ta.PathLike | None, sites: ta.Sites | None
) -> ta.Array:
    """The points in the outline, and the nearest one to each site."""
    if qoi is not None and region is not None:
        raise ta.TempavgError(f"Give {ta.option('qoi')} or {ta.option('region')}, not both.")
    if region is not None:
        qoi = ta.Spec("tempavg.region", {"name": os.fspath(region)})
    outline = ta.build("qoi", qoi or "tempavg.global")
    is_within = np.array(outline.contains(points))
    if not is_within.any():
        raise ta.TempavgError(f"No point of the field lies in {outline.spec}. Give a finer field.")
    if sites is not None:
        is_within[KDTree(points.xyz).query(sites.xyz)[1]] = True
    return np.flatnonzero(is_within)


def largest_distance(functions: ta.Matrix, values: ta.Array) -> float:
    """The largest over the columns f of min |f − H c|∞, by Lawson's (1961) reweighting.

    Any fit's largest residual bounds a distance from above, and the weighted RMS residual of a
    least-squares fit bounds it from below. Most columns soon fall under the best lower bound.
    """
    even = np.full(len(values), 1 / len(values))
    uppers = np.abs(_residuals(functions, even, values)).max(axis=0)
    lower = 0.0
    rounding = 1e-9 * np.abs(values).max()
    for column in np.argsort(-uppers):
        weights = even
        for _ in range(_MOST_ITERATIONS):
            if uppers[column] <= (1 + _TOLERANCE) * lower + rounding:
                break
            misfit = np.abs(_residuals(functions, weights, values[:, [column]])[:, 0])
            uppers[column] = min(uppers[column], misfit.max())
            lower = max(lower, np.sqrt(weights @ misfit**2))
            # The floor lets a point count again after a fit has passed through it.
            weights = weights * misfit / (weights @ misfit) + 1e-6 * even
            weights /= weights.sum()
    if uppers.max() > (1 + _TOLERANCE) * lower + rounding:
        ta.note(f"Epsilon is only known to lie between {lower:.3g} and {uppers.max():.3g}.")
    return float(uppers.max())


def _residuals(functions: ta.Matrix, weights: ta.Array, values: ta.Array) -> ta.Array:
    weighted = sparse.diags_array(weights) @ functions
    gram = functions.T @ weighted
    right = weighted.T @ values
    # The small shift allows for functions that the points do not tell apart.
    shift = 1e-13 * np.where(gram.diagonal() > 0, gram.diagonal(), 1.0)
    if isinstance(gram, np.ndarray):
        return values - functions @ np.linalg.solve(gram + np.diag(shift), right)
    return values - functions @ splu(sparse.csc_array(gram + sparse.diags_array(shift))).solve(
        right
    )


def _values(
    source: FieldLike, variable: str | None, climatology: bool
) -> tuple[ta.Sites, ta.Array]:
    """The grid's points, and the (points, times) values."""
    field = read_field(source, variable)
    lat, lon = np.meshgrid(field["lat"], field["lon"], indexing="ij")
    values = np.array(field.to_numpy(), dtype=float).reshape(len(field), -1)
    if gaps := np.count_nonzero(~np.isfinite(values)):
        raise ta.TempavgError(f"The field has {gaps:,} missing values. Give one without gaps.")
    months = field["time"].dt.month.to_numpy()
    if climatology:
        if np.bincount(months)[months].min() < 2:
            raise ta.TempavgError(
                "The field has under two years, so it has no climatology. To use it as it is, "
                f"give {ta.option('climatology', False)}."
            )
        for month in np.unique(months):
            values[months == month] -= values[months == month].mean(axis=0)
    return ta.Sites(lat=lat.ravel(), lon=lon.ravel()), values.T
