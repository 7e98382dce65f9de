"""A table of bounded size, without gaps, from which the parameters are learnt.

All its steps share one network, so one factorisation gives the likelihood of them all.
"""

import attrs
import numpy as np
from scipy.spatial import cKDTree

import tempavg_core as ta
from tempavg_core.calendar import calendar_slots

from ._mesh import Focus, FocusedHats
from ._noise import stated_uncertainty
from ._tables import filled, less_offsets, mean, variance

_LENGTHS = (240, 120, 60, 36, 12, 3, 1)
_LEAST_COMPLETE = 0.75
_THINNING_H = 10
_BY_MONTH = ("month", "year")
_COAST_KM = 500.0
# Where site offsets leave less of the variance than this, the values are not anomalies.
_LEAST_IN_WEATHER = 0.4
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


def training_table(observations: ta.Observations, *, coasts: bool = False) -> Training | None:
    """One site in each cell over the best-covered steps; None if the values do not vary.

    Beside a coast the water differs from the air, which a model of one field would take for the
    stations' noise. So the sea sites there are left out, unless `coasts` is true.
    """
    usable = _usable_steps(observations)
    if len(usable) == 0:
        return None
    inventory = observations.sites
    focus = Focus.on(inventory.take(_reports(observations, some_steps(usable, 240)) > 0))
    cells = FocusedHats(_THINNING_H, focus).cells(inventory)

    steps, rows = _best_window(observations, usable, cells)
    if not coasts:
        rows = rows[~_is_coastal_sea(observations.sites.take(rows))]
    sites, values = _table(observations, steps, rows)
    size = np.nanmax(np.abs(values))
    raw_sd = np.nanstd(values)
    total = variance(values)
    months = calendar_slots(observations.times[steps], "month")
    weather = _weather(values, sites, months) if observations.cadence in _BY_MONTH else None
    if weather is not None and variance(weather) > _LEAST_IN_WEATHER * total > 0:
        values = weather
        spread = total / variance(weather)
    else:
        values = filled(values, sites)
        spread = 1.0
    replicates = 1 / (1 / len(steps) + 1 / _MOST_REPLICATES)
    if variance(less_offsets(values, 0 * months)) < _LEAST_IN_WEATHER * variance(values):
        # A climate is one pattern, however often it is seen.
        replicates = min(replicates, 2.0)

    departures = values - values.mean(axis=0)
    scales = (np.median(departures.std(axis=0)), departures.std(), raw_sd)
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


def _best_window(
    observations: ta.Observations, usable: ta.Array, cells: ta.Array
) -> tuple[ta.Array, ta.Array]:
    """The run of steps that best combines length with cover, and the sites to use in it."""
    candidates = []
    most_cells = len(np.unique(cells))
    best = 0.0
    for length in sorted({min(length, len(usable)) for length in _LENGTHS}, reverse=True):
        worth = np.sqrt(length / (length + 10))
        if length > 1 and worth * most_cells <= best:
            continue
        for first in some_steps(np.arange(0, len(usable) - length + 1, min(length, 60)), 24):
            some = some_steps(steps := usable[first : first + length], 12)
            is_complete = _reports(observations, some) >= _LEAST_COMPLETE * len(some)
            merit = worth * np.count_nonzero(np.bincount(cells[is_complete]))
            candidates.append((merit, steps))
            best = max(best, merit)
    # Merit is judged on a few steps, so the best window may have no site that is complete in all.
    for _, steps in sorted(candidates, key=lambda candidate: -candidate[0]):
        if len(rows := _thinned(observations, steps, cells)):
            break
    return steps, rows


def some_steps(steps: ta.Array, count: int) -> ta.Array:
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
    return rows[order[np.unique(groups[order], return_index=True)[1]]]


def _is_coastal_sea(sites: ta.Sites) -> ta.Array:
    is_sea = sites.is_sea.astype(bool)
    distances = cKDTree(sites.xyz[~is_sea]).query(sites.xyz)[0]
    return is_sea & (distances <= ta.sphere.chord(_COAST_KM))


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
    uncertainty = np.sqrt(mean(stated**2, axis=1)[:, 0])
    known = {
        "source": sites.source,
        "is_sea": sites.is_sea.astype(bool),
        "uncertainty": uncertainty,
    }
    return ta.Sites(lat=sites.lat, lon=sites.lon, **known), values


def _weather(values: ta.Array, sites: ta.Sites, months: ta.Array) -> ta.Array | None:
    """The filled table less each site's offsets for the calendar months, given three years.

    Anomalies shift as a record grows; without any offsets the table stays the same.
    """
    years = np.bincount(months)[months]
    if years.min() < 3:
        return None
    # Offsets from different years would differ by the weather, so they are taken out twice.
    weather = less_offsets(filled(less_offsets(values, months), sites), months)
    return weather * np.sqrt(years / (years - 1))
