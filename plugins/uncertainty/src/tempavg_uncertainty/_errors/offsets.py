"""The error of the offsets of sites that lack some of the base.

Such an offset comes from other years than the base's. It is wrong by as much as the site departs
from its reference in those years, less its departure in the base: by weather, and by warming.
The reference is the field nearby under ``local``, the series under ``fit``, and else zero.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

import tempavg_core as ta

from .sampling import Sampling
from .terms import RANK, Base


class OffsetLoadings(NamedTuple):
    """(steps, RANK): on the base's mean of the weather and the noise, and on the pattern."""

    weather: ta.Array
    noise: ta.Array
    pattern: ta.Array


def offset_loadings(sampling: Sampling, base: Base, warming: ta.Array) -> OffsetLoadings:
    """The loadings, where `warming` is the slow change of the series."""
    estimates = sampling.estimates
    model = sampling.model
    sites = estimates.anomalies.sites
    mode = estimates.mode
    design = sampling.design
    fields = sampling.fields
    if estimates.anomalies.cadence in ("day", "week"):
        # With so many steps it pays to take the fields to the sites first.
        fields = design @ fields
        design = sparse.eye_array(len(sites), format="csr")
    misfit = np.sqrt(model.misfit_variances(sites))
    loadings = OffsetLoadings(*np.zeros((3, len(warming), RANK)))
    # A smooth offset rests on the dates around it too, so those of a month are taken together.
    months = base.slots * 12 // (base.slots.max() + 1)
    for month in np.unique(months[base.is_inside]):
        steps = np.flatnonzero(months == month)
        weights = sampling.weights[steps]
        in_base = base.is_inside[steps]
        reported = np.zeros(weights.shape, bool)
        reported[weights.tocoo().coords] = True
        sizes, changes = _shortcomings(reported, in_base, base.slots[steps], warming[steps], mode)
        departures = design
        series = np.zeros(RANK)
        if mode == "local":
            departures = departures - departures[_nearest_whole(sites, reported[in_base])]
        elif mode == "fit":
            series = weights[in_base].mean(axis=0) @ departures @ fields / estimates.qoi.total
        for result, factors in (loadings.weather, sizes), (loadings.pattern, changes):
            misfits = (weights @ (sparse.diags_array(factors) @ departures)).toarray()
            result[steps] = misfits @ fields - np.outer(weights @ factors, series)
        noise = sparse.diags_array(sizes * misfit) @ sampling.independent
        loadings.noise[steps] = (weights @ noise).toarray()
    return loadings


def _shortcomings(
    reported: ta.Array, in_base: ta.Array, slots: ta.Array, warming: ta.Array, mode: str
) -> tuple[ta.Array, ta.Array]:
    """How much weather and how much warming each site's offsets hold, over the slots that it has.

    The weather is in units of the sd of the base's own mean, which is 1 / √N for independent years.
    """
    variances, changes, counts = np.zeros((3, reported.shape[1]))
    for slot in np.unique(slots[in_base]):
        own = slots == slot
        contrasts = _contrasts(reported[own], in_base[own], mode)
        has_slot = reported[own].any(axis=0)
        variances += has_slot * in_base[own].sum() * np.sum(contrasts**2, axis=0)
        changes += has_slot * (warming[own] @ contrasts)
        counts += has_slot
    return np.sqrt(variances / counts.clip(1)), changes / counts.clip(1)


def _contrasts(reported: ta.Array, in_base: ta.Array, mode: str) -> ta.Array:
    """(steps, sites): what each year counts in a site's offset, less what it counts in the base."""
    base = in_base[:, None] / in_base.sum()
    used = reported & in_base[:, None] if mode == "baseline" else reported
    own = used / used.sum(axis=0).clip(1)
    if mode != "local":
        return own - base
    # Only the missing years are filled in, at the level of all the site's own.
    missing = base * ~reported
    return own * missing.sum(axis=0) - missing


def _nearest_whole(sites: ta.Sites, in_base: ta.Array) -> ta.Array:
    """For each site the nearest with all the base's years, from reports as (years, sites)."""
    counts = in_base.sum(axis=0)
    whole = np.flatnonzero(counts == counts.max())
    return whole[cKDTree(sites.xyz[whole]).query(sites.xyz)[1]]
