"""Values less each site's offset for each place in the calendar, where no method is at hand."""

import numpy as np

from .._data.calendar import Years
from .._data.observations import Observations
from .._errors import TempavgError
from .._notes import note
from .._parts.hats import Hats
from .._types import Array
from .joint_fit import fitted_anomalies
from .local_fit import local_anomalies
from .slots import entries_of, in_years, slots
from .span import Mode


def less_offsets(observations: Observations, mode: Mode, base: Years, jobs: int) -> Observations:
    """The anomalies. Values that have none are left out and counted."""
    reason = "no site links them to the base period"
    if mode == "baseline":
        reason = f"fewer than half of the base years {base[0]}-{base[1]}"
        values = _less_normals(observations, base)
    elif mode == "local":
        values = local_anomalies(observations, base, jobs)
    else:
        has_values = observations.counts > 0
        values = fitted_anomalies(observations, _cell_weights(observations), 1.0, has_values, base)
    return _without_gaps(observations.with_values(values), reason)


def less_offsets_by_date(weekly: Observations, mode: Mode, base: Years, jobs: int) -> Observations:
    """As `less_offsets`, with each week's value lent to its days.

    Weeks fall on other dates each year, so an offset by week number would leave some of the
    seasonal cycle in.
    """
    week = np.repeat(np.arange(len(weekly.times)), weekly.counts)
    sites, site_count = weekly.site_index, len(weekly.sites)
    by_day = Observations.from_entries(
        weekly.sites,
        np.repeat(sites, 7),
        (weekly.times[week, None] + np.arange(7)).ravel(),
        np.repeat(weekly.values, 7),
        cadence="day",
    )
    daily = less_offsets(by_day, mode, base, jobs)
    own_week = np.repeat((daily.times - weekly.times[0]).astype(int) // 7, daily.counts)
    entry = np.searchsorted(week * site_count + sites, own_week * site_count + daily.site_index)
    counts = np.bincount(entry, minlength=len(sites))
    means = np.bincount(entry, daily.values, len(sites)) / np.maximum(counts, 1)
    return weekly.with_values(means).where(counts > 0)


def _less_normals(observations: Observations, base: Years) -> Array:
    """Values less the site's own normal; NaN where it lacks more than half of the base years."""
    anomalies = np.full(len(observations.values), np.nan)
    in_base, site_count = in_years(observations, base), len(observations.sites)
    needed = (base[1] - base[0] + 2) // 2
    for steps in slots(observations, observations.counts > 0):
        entries = entries_of(observations, steps[in_base[steps]])
        sites = observations.site_index[entries]
        counts = np.bincount(sites, minlength=site_count)
        sums = np.bincount(sites, observations.values[entries], minlength=site_count)
        normals = np.where(counts >= needed, sums / np.maximum(counts, 1), np.nan)
        entries = entries_of(observations, steps)
        anomalies[entries] = (
            observations.values[entries] - normals[observations.site_index[entries]]
        )
    return anomalies


def _cell_weights(observations: Observations) -> Array:
    cell, areas = Hats(8).elements(observations.sites)
    weights = np.empty(len(observations.values))
    for step in np.flatnonzero(observations.counts):
        entries = observations.entries(step)
        cells = cell[observations.site_index[entries]]
        shares = areas[cells] / np.bincount(cells)[cells]
        weights[entries] = shares / shares.sum()
    return weights


def _without_gaps(observations: Observations, reason: str) -> Observations:
    known = ~np.isnan(observations.values)
    if known.all():
        return observations
    if not known.any():
        raise TempavgError(f"No site has anomalies ({reason}). Try another base or --anomalies.")
    kept = observations.where(known)
    before, after = (np.count_nonzero(np.bincount(o.site_index)) for o in (observations, kept))
    note(
        f"Left out: {len(known) - len(kept.values):,} values, among them all those of "
        f"{before - after:,} sites ({reason})."
    )
    return kept
