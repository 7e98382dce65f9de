"""A table of bounded size, without gaps, from which the parameters are learnt.

All its steps share one network, so one factorisation gives the likelihood of them all.
"""

import attrs
import numpy as np
from scipy.spatial import cKDTree

import tempavg_core as ta

from ._mesh import Focus, FocusedHats
from ._noise import stated_uncertainty

_LENGTHS = (240, 120, 60, 36, 12, 3, 1)
_LEAST_COMPLETE = 0.75
_THINNING_H = 10
_NEIGHBOURS = 6
_COAST_KM = 500.0
# Where site means hold more of the variance than this, the values are not anomalies.
_MOST_IN_SITE_MEANS = 0.6
# However long the record, it counts as this many independent steps: no model is exactly true.
_MOST_REPLICATES = 50


@attrs.frozen(eq=False, kw_only=True)
class Training:
    """Values, (sites, steps), less each step's mean and in units of `scale`.

    `replicates` is the number of independent steps that they are worth; `steps` and `spread` are
    as in `FieldModel`.
    """

    sites: ta.Sites
    values: ta.Array
    scale: float
    focus: Focus
    replicates: float
    steps: tuple[np.datetime64, np.datetime64]
    spread: float


def training_table(observations: ta.Observations) -> Training | None:
    """One site in each cell over the best-covered steps; None if the values do not vary."""
    usable = _usable_steps(observations)
    if len(usable) == 0:
        return None
    inventory = observations.sites
    focus = Focus.on(inventory.take(_reports(observations, _some(usable, 240)) > 0))
    cells = FocusedHats(_THINNING_H, focus).cells(inventory)

    def merit(steps: ta.Array) -> float:
        some = _some(steps, 12)
        covered = np.unique(cells[_reports(observations, some) >= _LEAST_COMPLETE * len(some)])
        return len(covered) * np.sqrt(len(steps) / (len(steps) + 10))

    for steps in sorted(_windows(usable), key=merit, reverse=True):
        if len(rows := _thinned(observations, steps, cells)):
            break
    sites, values = _table(observations, steps, rows)
    size, variance = np.nanmax(np.abs(values)), _variance(values)
    spread, replicates = 1.0, 1 / (1 / len(steps) + 1 / _MOST_REPLICATES)
    centred = _less_site_means(values, observations, steps)
    if centred is not None and _variance(centred) > (1 - _MOST_IN_SITE_MEANS) * variance:
        # Offsets shift as a record grows; without site means the table stays the same.
        values, spread = centred, variance / _variance(centred)
    if _variance(values - _mean(values - _step_effects(values), axis=1)) < variance / 2:
        replicates = min(replicates, 2.0)

    values = _filled(values, sites)
    departures = values - values.mean(axis=0)
    scales = (np.median(departures.std(axis=0)), departures.std(), values.std())
    scale = next((float(scale) for scale in scales if scale > 1e-9 * size), 0.0)
    if not 1e-40 < scale < 1e40:
        return None
    return Training(
        sites=sites,
        # Rounding keeps the last digits of the input from steering the optimiser.
        values=np.round(departures / scale, 4) + 0.0,
        scale=float(f"{scale:.5g}"),
        focus=focus,
        replicates=replicates,
        steps=(observations.times[steps[0]], observations.times[steps[-1]]),
        spread=spread,
    )


def _usable_steps(observations: ta.Observations) -> ta.Array:
    """Whole years or decades of a long record, so that one more month seldom changes the model."""
    steps = np.flatnonzero(observations.counts)
    unit = 120 if len(steps) >= 360 else 12 if len(steps) >= 36 else 1
    return steps[: len(steps) // unit * unit]


def _windows(steps: ta.Array) -> list[ta.Array]:
    return [
        steps[first : first + length]
        for length in sorted({min(length, len(steps)) for length in _LENGTHS}, reverse=True)
        for first in _some(np.arange(0, len(steps) - length + 1, min(length, 60)), 24)
    ]


def _some(steps: ta.Array, count: int) -> ta.Array:
    """At most `count`, with a stride that meets every season."""
    stride = -(-len(steps) // count)
    while np.gcd(stride, 12) > 1:
        stride += 1
    return steps[::stride]


def _reports(observations: ta.Observations, steps: ta.Array) -> ta.Array:
    counts = np.zeros(len(observations.sites), dtype=np.int32)
    for step in steps:
        counts[observations.site_index[observations.entries(step)]] += 1
    return counts


def _thinned(observations: ta.Observations, steps: ta.Array, cells: ta.Array) -> ta.Array:
    """The most complete site of each source in each cell, whatever order the sites came in."""
    counts = _reports(observations, steps)
    rows = np.flatnonzero(counts >= _LEAST_COMPLETE * len(steps))
    sites = observations.sites.take(rows)
    groups = 2 * cells[rows] + sites.is_sea.astype(bool)
    if len(names := np.unique(source := sites.source.astype(str))) <= 4:
        groups = 4 * groups + np.searchsorted(names, source)
    order = np.lexsort((sites.ids.astype(str), sites.lon, sites.lat, -counts[rows], groups))
    rows = rows[order[np.unique(groups[order], return_index=True)[1]]]
    # Beside a coast the water differs from the air, which would be taken for the stations' noise.
    xyz, is_sea = observations.sites.xyz[rows], observations.sites.is_sea[rows].astype(bool)
    return rows[~is_sea | (cKDTree(xyz[~is_sea]).query(xyz)[0] > ta.sphere.chord(_COAST_KM))]


def _table(
    observations: ta.Observations, steps: ta.Array, rows: ta.Array
) -> tuple[ta.Sites, ta.Array]:
    """These sites, with their root mean square uncertainty, and their values."""
    values, stated = np.full((2, len(rows), len(steps)), np.nan)
    place = np.full(len(observations.sites), -1)
    place[rows] = np.arange(len(rows))
    for column, step in enumerate(steps):
        entries = observations.entries(step)
        places = place[observations.site_index[entries]]
        chosen = np.flatnonzero(places >= 0)
        values[places[chosen], column] = observations.values[entries][chosen]
        stated[places[chosen], column] = stated_uncertainty(observations.network(step))[chosen]
    sites = observations.sites.take(rows)
    uncertainty = np.sqrt(_mean(stated**2, axis=1)[:, 0])
    known = {
        "source": sites.source,
        "is_sea": sites.is_sea.astype(bool),
        "uncertainty": uncertainty,
    }
    return ta.Sites(lat=sites.lat, lon=sites.lon, **known), values


def _less_site_means(
    values: ta.Array, observations: ta.Observations, steps: ta.Array
) -> ta.Array | None:
    """Less each site's mean for the calendar month, where there are three years to give one."""
    months = observations.times[steps].astype("datetime64[M]").astype(int) % 12
    if observations.cadence not in ("month", "year") or np.bincount(months)[months].min() < 3:
        return None
    centred = values.copy()
    for month in np.unique(months):
        alike = values[:, months == month]
        centred[:, months == month] -= _mean(alike - _step_effects(alike), axis=1)
    return centred


def _step_effects(values: ta.Array) -> ta.Array:
    """g in the least-squares fit of offset[site] + g[step], with Σ g = 0. Gaps do not bias it."""
    reports = 1.0 * ~np.isnan(values)
    shares = reports / np.maximum(reports.sum(axis=1, keepdims=True), 1)
    normal = np.diag(reports.sum(axis=0)) - reports.T @ shares
    right = np.nansum(values - _mean(values, axis=1), axis=0)
    return np.linalg.lstsq(normal, right, rcond=1e-9)[0]


def _filled(values: ta.Array, sites: ta.Sites) -> ta.Array:
    """A gap takes the regression on the site's neighbours, plus a residual from another step.

    The residual keeps the site as noisy as it is.
    """
    missing = np.isnan(values)
    if not missing.any():
        return values
    common = _step_effects(values)
    values = values - common
    level = _mean(values, axis=1)
    nearest = cKDTree(sites.xyz).query(sites.xyz, range(1, min(_NEIGHBOURS + 1, len(sites)) + 1))[1]
    around = np.nan_to_num(_mean((values - level)[nearest[:, 1:]], axis=1)[:, 0])
    power = np.sum(around**2 * ~missing, axis=1, keepdims=True)
    product = np.nansum(around * (values - level), axis=1, keepdims=True)
    fitted = level + np.clip(product / np.where(power > 0, power, np.inf), 0, 2) * around
    filled = values.copy()
    for site in np.flatnonzero(missing.any(axis=1)):
        gaps = missing[site]
        residuals = (values[site] - fitted[site])[~gaps]
        filled[site, gaps] = fitted[site, gaps] + residuals[: gaps.sum()]
    return filled + common


def _variance(values: ta.Array) -> float:
    """The mean square about each step's mean."""
    return float(np.nanmean((values - _mean(values, axis=0)) ** 2))


def _mean(values: ta.Array, axis: int) -> ta.Array:
    """The mean of what is not NaN, keeping the axis; NaN, without a warning, where all is."""
    counts = np.sum(~np.isnan(values), axis=axis, keepdims=True)
    return np.nansum(values, axis=axis, keepdims=True) / np.where(counts > 0, counts, np.nan)
