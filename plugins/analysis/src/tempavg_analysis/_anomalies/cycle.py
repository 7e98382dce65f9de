"""Daily and weekly offsets as a smooth curve over the year.

The offsets of single dates keep the weather of the base. So each site's are replaced by their
least-squares fit with a constant and K harmonics of the year. All sites share K, and it is the
number that best predicts a year of the base from the others (Narapusetty, DelSole and Tippett,
2009). Mallows' Cp gives that choice without a fit for each year:

    Cp(K) = |normals − fit|² + 2 × (the variance of the fit, from the scatter between years).
"""

import attrs
import numpy as np

from tempavg_core import Array, Observations
from tempavg_tables.calendar import calendar_slots, month_lengths, step_ends

# The shortest wave that is tried spans this many days, and at least this many steps.
_SHORTEST_DAYS = 14
_SHORTEST_STEPS = 4
# So many of the sites with the fullest base choose K. More would only take longer.
_CHOOSING_SITES = 100
# Where a site reports for a part of the year, curves that differ this little there count as one.
_RESOLVED = 1e-4


@attrs.frozen(eq=False)
class Cycle:
    """The curves that daily or weekly offsets are made of.

    Attributes
    ----------
    slots
        Each step's place in the calendar, counted from 0.
    waves
        (steps, 2K + 1): the constant and the harmonics, at the middle of each step.
    days
        How many days of a model's calendar each step sums; 1 unless the values are totals.
    """

    slots: Array
    waves: Array
    days: Array

    @classmethod
    def of(cls, observations: Observations, harmonics: int) -> "Cycle":
        angles = 2 * np.pi * np.outer(_phases(observations), np.arange(1, harmonics + 1))
        waves = np.ones((len(angles), 2 * harmonics + 1))
        waves[:, 1::2] = np.cos(angles)
        waves[:, 2::2] = np.sin(angles)
        slots = calendar_slots(observations.times, observations.cadence)
        return cls(slots, waves, _days_summed(observations))

    def design(self, in_base: Array) -> Array:
        """(slots, 2K + 1): the mean of each wave over a slot's steps in the base."""
        sums = np.zeros((self.slots.max() + 1, self.waves.shape[1]))
        np.add.at(sums, self.slots[in_base], (self.waves * self.days[:, None])[in_base])
        counts = np.bincount(self.slots[in_base], minlength=len(sums))
        return sums / np.maximum(counts, 1)[:, None]


def choose_harmonics(observations: Observations, in_base: Array) -> int | None:
    """K, or None if offsets stay as they are: by month or year, or without weather to remove."""
    if observations.cadence not in ("day", "week"):
        return None
    step_days = 7 if observations.cadence == "week" else 1
    most = 365 // max(_SHORTEST_DAYS, _SHORTEST_STEPS * step_days)
    cycle = Cycle.of(observations, most)
    # K is chosen on amounts for each day, so that February's last date is like any other.
    design = attrs.evolve(cycle, days=np.ones_like(cycle.days)).design(in_base)
    steps = np.flatnonzero(in_base)
    slots = cycle.slots[steps]
    years = np.unique(observations.years[steps], return_inverse=True)[1]
    scores = np.zeros(most + 1)
    unsmoothed = 0.0
    for values in _fullest_records(observations, steps) / cycle.days[steps]:
        has_value = ~np.isnan(values)
        own = slots[has_value]
        known, slot, counts = np.unique(own, return_inverse=True, return_counts=True)
        normals = np.bincount(slot, values[has_value]) / counts
        errors = _errors_by_year(values[has_value] - normals[slot], slot, years[has_value], counts)
        # The first 2K + 1 columns span the waves of K harmonics, so one basis serves every K.
        basis = np.linalg.qr(design[known])[0]
        normals -= normals.mean()
        gains = (normals @ basis) ** 2 - 2 * np.sum((errors @ basis) ** 2, axis=0)
        columns = np.minimum(2 * np.arange(most + 1), len(gains) - 1)
        scores += normals @ normals - np.cumsum(gains)[columns]
        unsmoothed += 2 * np.sum(errors**2)
    return int(scores.argmin()) if 0 < unsmoothed > scores.min() else None


def smoothed(
    observations: Observations, in_base: Array, harmonics: int, by_slot: Array
) -> list[Array]:
    """Each step's offsets, from those of the (slots, sites), which are NaN where a site has none.

    A curve is used only in the slots that it was fitted to, so it is never extrapolated.
    """
    cycle = Cycle.of(observations, harmonics)
    design = cycle.design(in_base)
    is_known = ~np.isnan(by_slot)
    coefficients = np.zeros((design.shape[1], by_slot.shape[1]))
    for sites in _alike(is_known.T):
        known = is_known[:, sites[0]]
        if known.any():
            coefficients[:, sites] = _fit(design[known], by_slot[known][:, sites])

    # Steps at one time of year share one array.
    keys = np.column_stack([cycle.slots, cycle.days, _phases(observations)])
    _, first, place = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    curves = cycle.days[first, None] * cycle.waves[first] @ coefficients
    curves[~is_known[cycle.slots[first]]] = np.nan
    if observations.variable.accumulates and observations.values.min() >= 0:
        curves = _without_negatives(curves, np.bincount(place.ravel()))
    rows = list(curves)
    return [rows[k] for k in place.ravel()]


def _fit(design: Array, offsets: Array) -> Array:
    """Coefficients for each column. The level is fitted first, so that it is never cut off."""
    level = design[:, 0] @ offsets / (design[:, 0] @ design[:, 0])
    coefficients = np.linalg.lstsq(design, offsets - np.outer(design[:, 0], level), _RESOLVED)[0]
    coefficients[0] += level
    return coefficients


def _without_negatives(curves: Array, counts: Array) -> Array:
    """Waves dip below zero in a dry season. This cuts those parts off, and keeps the total."""
    cut = np.maximum(curves, 0)
    total = counts @ np.nan_to_num(curves)
    total_of_cut = counts @ np.nan_to_num(cut)
    return cut * np.maximum(total, 0) / np.where(total_of_cut > 0, total_of_cut, 1)


def _errors_by_year(departures: Array, slot: Array, year: Array, counts: Array) -> Array:
    """(years, slots), whose products summed over the years estimate the normals' covariance."""
    errors = np.zeros((year.max() + 1, len(counts)))
    np.add.at(errors, (year, slot), departures)
    shows_scatter = counts > 1
    if not shows_scatter.any():
        return errors
    # A slot with one value shows no scatter, so the others stand for it.
    share = np.sum(1 / counts[shows_scatter]) / np.sum(1 / counts)
    return errors / np.sqrt(counts * np.maximum(counts - 1, 1) * share)


def _fullest_records(observations: Observations, steps: Array) -> Array:
    """(sites, steps), of sites that have at least half as many of these values as any other."""
    entries = [observations.entries(step) for step in steps]
    counts = np.zeros(len(observations.sites), int)
    for own in entries:
        counts[observations.site_index[own]] += 1
    full = np.flatnonzero((counts > 0) & (2 * counts >= counts.max()))
    # Spread from south to north, whatever the order of the inventory.
    full = full[np.lexsort((observations.sites.lon[full], observations.sites.lat[full]))]
    chosen = full[:: 1 + len(full) // _CHOOSING_SITES]
    records = np.empty((len(chosen), len(steps)))
    for column, own in enumerate(entries):
        values = np.full(len(counts), np.nan)
        values[observations.site_index[own]] = observations.values[own]
        records[:, column] = values[chosen]
    return records


def _alike(rows: Array) -> list[Array]:
    """The numbers of the rows, grouped where they are equal."""
    groups: dict[bytes, list[int]] = {}
    for number, row in enumerate(rows):
        groups.setdefault(row.tobytes(), []).append(number)
    return [np.array(group) for group in groups.values()]


def _phases(observations: Observations) -> Array:
    """The middle of each step as a share of the year, in the calendar of the values."""
    times = observations.times
    middles = times + (step_ends(times, observations.cadence) - times) // 2
    months = middles.astype("M8[M]")
    month = months.astype(int) % 12
    day = (middles - months).astype(int) + _days_held(observations) / 2
    lengths = month_lengths(np.arange(12).astype("M8[M]"), observations.variable.calendar)
    # A day that the calendar's usual year lacks, as 29 February, lies between its neighbours.
    day = np.minimum(day, lengths[month])
    return ((np.cumsum(lengths) - lengths)[month] + day) / lengths.sum()


def _days_held(observations: Observations) -> Array:
    """February's last date holds all the later days of a model's February."""
    times = observations.times
    months = times.astype("M8[M]")
    is_last = (times + 1).astype("M8[M]") > months
    extra = month_lengths(months, observations.variable.calendar) - month_lengths(months)
    return 1 + np.maximum(extra, 0) * (is_last & (observations.cadence == "day"))


def _days_summed(observations: Observations) -> Array:
    held = _days_held(observations)
    return held if observations.variable.accumulates else np.ones_like(held)
