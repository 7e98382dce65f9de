"""Values less each site's offset for each place in the calendar, where no method is at hand."""

import attrs
import numpy as np

from tempavg_core import Array, Observations, TempavgError, note, option, sphere
from tempavg_core.calendar import Years

from .joint_fit import fitted_anomalies
from .local_fit import local_anomalies
from .slots import Anomalies, entries_of, fit_slots, in_years, reporting
from .span import Mode, note_shrunken_base


def less_offsets(observations: Observations, mode: Mode, base: Years, jobs: int) -> Anomalies:
    """The anomalies. Values that have none are left out and counted."""
    reason = "no site links them to the base period"
    if mode == "baseline":
        reason = f"fewer than half of the base years {base[0]}-{base[1]}"
        anomalies = _less_normals(observations, base)
    elif mode == "local":
        anomalies = local_anomalies(observations, base, jobs)
    else:
        weights = _cell_weights(observations)
        has_values = observations.counts > 0
        anomalies = fitted_anomalies(observations, weights, 1.0, has_values, base, jobs)
    kept = _without_gaps(anomalies, reason)
    if mode != "baseline":
        note_shrunken_base(observations, kept.observations.counts > 0, base)
    return kept


def less_offsets_by_date(weekly: Observations, mode: Mode, base: Years, jobs: int) -> Anomalies:
    """As `less_offsets`, with each week's value lent to its days.

    Weeks fall on other dates each year, so an offset by week number would leave some of the
    seasonal cycle in.
    """
    week = np.repeat(np.arange(len(weekly.times)), weekly.counts)
    sites = weekly.site_index
    site_count = len(weekly.sites)
    by_day = Observations.from_entries(
        weekly.sites,
        np.repeat(sites, 7),
        (weekly.times[week, None] + np.arange(7)).ravel(),
        np.repeat(weekly.values, 7),
        cadence="day",
    )
    found = less_offsets(by_day, mode, base, jobs)
    daily = found.whole()
    own_week = np.repeat((daily.times - weekly.times[0]).astype(int) // 7, daily.counts)
    entry = np.searchsorted(week * site_count + sites, own_week * site_count + daily.site_index)
    counts = np.bincount(entry, minlength=len(sites))
    means = np.bincount(entry, daily.values, len(sites)) / np.maximum(counts, 1)
    return Anomalies(weekly.with_values(means).where(counts > 0), harmonics=found.harmonics)


def _less_normals(observations: Observations, base: Years) -> Anomalies:
    """Values less the site's own normal; NaN where it lacks more than half of the base years."""
    in_base = in_years(observations, base)
    site_count = len(observations.sites)
    needed = (base[1] - base[0] + 2) // 2

    def normals(steps: Array) -> Array:
        entries = entries_of(observations, steps[in_base[steps]])
        sites = observations.site_index[entries]
        counts = np.bincount(sites, minlength=site_count)
        sums = np.bincount(sites, observations.values[entries], minlength=site_count)
        return np.where(counts >= needed, sums / np.maximum(counts, 1), np.nan)

    has_values = observations.counts > 0
    return fit_slots(observations, has_values, normals, in_base, jobs=1, needs_link=False)


def _cell_weights(observations: Observations) -> Array:
    mesh = sphere.Icosphere(8)
    cell, _ = mesh.locate(observations.sites.xyz)
    weights = np.empty(len(observations.values))
    for step in np.flatnonzero(observations.counts):
        entries = observations.entries(step)
        cells = cell[observations.site_index[entries]]
        shares = mesh.areas[cells] / np.bincount(cells)[cells]
        weights[entries] = shares / shares.sum()
    return weights


def _without_gaps(anomalies: Anomalies, reason: str) -> Anomalies:
    observations = anomalies.observations
    steps = range(len(anomalies.observations.times))
    if not any(np.isnan(anomalies.of_step(step)).any() for step in steps):
        return anomalies
    known = np.concatenate([~np.isnan(anomalies.of_step(step)) for step in steps])
    if not known.any():
        raise TempavgError(
            f"No site has anomalies ({reason}). Try another base or {option('anomalies')}."
        )
    kept = observations.where(known)
    before, after = (np.count_nonzero(reporting(one)) for one in (observations, kept))
    note(
        f"Left out: {len(known) - len(kept.values):,} values, among them all those of "
        f"{before - after:,} sites ({reason})."
    )
    return attrs.evolve(anomalies, observations=kept)
