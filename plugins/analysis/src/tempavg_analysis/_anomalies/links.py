"""Sites whose level rests on distant records, since no near one links them to the base.

A site is linked if it reports in the base, or overlaps in time with a linked site within reach.
"""

import math

import numpy as np
from scipy.spatial import cKDTree

from tempavg_core import Array, Observations, listed, note, option, sphere
from tempavg_core.calendar import Years
from tempavg_tables.calendar import decimal_years

from .._pipeline.coverage import REACH_KM
from .slots import reporting

# Overlaps are counted in about this many steps of a longer record.
_SAMPLED_STEPS = 2000
_TRIED_FIRST = 8
_JOINABLE_KM = 20
# In °C a year: the sd over the land of the local trends of 1951-2010, in CRUTEM3 by mesh.
_SD_OF_TRENDS = 0.01
_BITS = np.array([number.bit_count() for number in range(256)], np.uint8)


def weakly_linked(observations: Observations, base: Years) -> Array:
    """The inventory's rows of those sites, with a warning that names them."""
    in_base = reporting(observations.between(*base))
    waiting = np.flatnonzero(reporting(observations) & ~in_base)
    if len(waiting) == 0 or not in_base.any():
        return waiting[:0]
    xyz = observations.sites.xyz
    times = _times_reported(observations)
    # Those that were linked last are the only ones that have not been tried.
    untried = np.flatnonzero(in_base)
    while len(untried) and len(waiting):
        is_linked = _overlap_in_reach(waiting, untried, xyz, times)
        untried = waiting[is_linked]
        waiting = waiting[~is_linked]
    if len(waiting):
        _warn(observations, waiting, np.flatnonzero(in_base))
    return waiting


def link_sds(anomalies: Observations, weak: Array, base: Years) -> Array:
    """For each site of the inventory, the sd of the error of its level that a weak link adds.

    A weak site was given the level of distant ones. Its region may have changed by half as much
    again or half less, as land, sea and the Arctic do, and at least as far as local trends differ;
    the weather of its years does not average out; and its own trend, carried back to the base, may
    clearly show another level.
    """
    own = anomalies.where(np.isin(anomalies.site_index, weak))
    years = np.repeat(decimal_years(own.times, own.cadence), own.counts)
    sds = np.zeros(len(own.sites))
    sd_of_trends = _SD_OF_TRENDS if own.variable.units == "degC" else 0
    for site in weak:
        is_own = own.site_index == site
        _, year, counts = np.unique(years[is_own] // 1, return_inverse=True, return_counts=True)
        if len(counts):
            means = np.bincount(year, own.values[is_own]) / counts
            since_base = np.bincount(year, years[is_own]) / counts - (sum(base) + 1) / 2
            change = max(abs(means.mean()) / 2, sd_of_trends * abs(since_base.mean()))
            variance = change**2 + means.var() / len(means)
            sds[site] = math.sqrt(variance + _clear_excess(since_base, means))
    return sds


def _clear_excess(since_base: Array, means: Array) -> float:
    """The square of the trend line's value in the base, less what two of its sds would explain."""
    if len(means) < 5:
        return 0.0
    (_, at_base), covariance = np.polyfit(since_base, means, 1, cov=True)
    return max(at_base**2 - 4 * covariance[1, 1], 0.0)


def _times_reported(observations: Observations) -> Array:
    """(sites, bytes): a bit for each of some steps, which is set if the site reports then."""
    steps = range(0, len(observations.times), 1 + len(observations.times) // _SAMPLED_STEPS)
    bits = np.zeros(((len(steps) + 7) // 8, len(observations.sites)), np.uint8)
    for number, step in enumerate(steps):
        bits[number // 8, observations.site_index[observations.entries(step)]] |= 1 << number % 8
    return bits.T.copy()


def _overlap_in_reach(sites: Array, linked: Array, xyz: Array, times: Array) -> Array:
    """Whether each site shares 12 steps, or half of its own, with one of `linked` in reach."""

    def shared(one: Array, other: Array) -> Array:
        return _BITS[times[one] & times[other]].sum(axis=-1)

    needed = np.minimum(12, shared(sites, sites) / 2)
    tree = cKDTree(xyz[linked])
    reach = sphere.chord(REACH_KM)
    distances, nearest = tree.query(xyz[sites], range(1, min(_TRIED_FIRST, len(linked)) + 1))
    overlaps = shared(sites[:, None], linked[nearest]) >= needed[:, None]
    found = (overlaps & (distances <= reach)).any(axis=1)
    for k in np.flatnonzero(~found & (distances[:, -1] <= reach)):
        near = linked[tree.query_ball_point(xyz[sites[k]], reach)]
        found[k] = (shared(sites[k], near) >= needed[k]).any()
    return found


def _warn(observations: Observations, weak: Array, in_base: Array) -> None:
    sites = observations.sites
    message = (
        f"Warning: the base period has no values of {listed(sites.ids[weak])}, "
        f"and no chain of overlapping records within {REACH_KM:,.0f} km links them to it. "
        "Their offsets rest on distant records, so a change of their own region since is missed."
    )
    chords, nearest = cKDTree(sites.xyz[in_base]).query(sites.xyz[weak])
    km = chords * sphere.EARTH_RADIUS_KM
    if (is_near := km <= _JOINABLE_KM).any():
        example = np.argmax(is_near)
        message += (
            f" If {sites.ids[weak[example]]} and {sites.ids[in_base[nearest[example]]]} are one "
            f"station, join such records with {option('join_km', int(km[is_near].max()) + 1)}."
        )
    note(message)
