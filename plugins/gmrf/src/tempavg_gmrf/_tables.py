"""Arithmetic on (sites, steps) tables with NaN in the gaps."""

import numpy as np
from scipy.spatial import cKDTree

import tempavg_core as ta

_NEIGHBOURS = 8
# The regression on single neighbours is drawn towards that on their mean as if by so many steps.
_PRIOR_STEPS = 2


def mean(values: ta.Array, axis: int) -> ta.Array:
    """The mean of what is not NaN, keeping the axis; NaN, without a warning, where all is."""
    counts = np.sum(~np.isnan(values), axis=axis, keepdims=True)
    return np.nansum(values, axis=axis, keepdims=True) / np.where(counts > 0, counts, np.nan)


def variance(values: ta.Array) -> float:
    """The mean square about each step's mean."""
    return float(np.nanmean((values - mean(values, axis=0)) ** 2))


def step_effects(values: ta.Array) -> ta.Array:
    """g in the least-squares fit of offset[site] + g[step], with Σ g = 0. Gaps do not bias it."""
    reports = 1.0 * ~np.isnan(values)
    shares = reports / np.maximum(reports.sum(axis=1, keepdims=True), 1)
    normal = np.diag(reports.sum(axis=0)) - reports.T @ shares
    right = np.nansum(values - mean(values, axis=1), axis=0)
    return np.linalg.lstsq(normal, right, rcond=1e-9)[0]


def less_offsets(values: ta.Array, slots: ta.Array) -> ta.Array:
    """Less the step effects, and each site's offset for each slot."""
    centred = values.copy()
    for slot in np.unique(slots):
        alike = values[:, slots == slot]
        alike = alike - step_effects(alike)
        centred[:, slots == slot] = alike - mean(alike, axis=1)
    return centred


def filled(values: ta.Array, sites: ta.Sites) -> ta.Array:
    """A gap takes the regression on the site's neighbours, plus a residual from another step.

    The residual keeps the site as noisy as it is. No site may lack more than half of its values.
    """
    missing = np.isnan(values)
    if not missing.any():
        return values
    known = step_effects(values)
    known = known + mean(values - known, axis=1)
    rest = values - known
    ranks = range(1, min(_NEIGHBOURS + 1, len(sites)) + 1)
    nearest = cKDTree(sites.xyz).query(sites.xyz, ranks)[1][:, 1:]
    fitted = _regression(rest, np.nan_to_num(mean(rest[nearest], axis=1)))
    fitted += _regression(rest - fitted, np.where(missing, fitted, rest)[nearest])
    result = values.copy()
    for site in np.flatnonzero(missing.any(axis=1)):
        gaps = missing[site]
        residuals = (rest[site] - fitted[site])[~gaps]
        result[site, gaps] = (known[site] + fitted[site])[gaps] + residuals[: gaps.sum()]
    return result


def _regression(values: ta.Array, predictors: ta.Array) -> ta.Array:
    """Each site's ridge regression on its own (predictors, steps), at every step."""
    seen = predictors * ~np.isnan(values)[:, None]
    ridge = _PRIOR_STEPS * np.mean(predictors**2, axis=2, keepdims=True) + np.finfo(float).tiny
    normal = seen @ seen.transpose(0, 2, 1) + ridge * np.eye(seen.shape[1])
    slopes = np.linalg.solve(normal, seen @ np.nan_to_num(values)[..., None])
    return np.sum(slopes * predictors, axis=1)
