"""The steps that share a place in the calendar, and so share each site's offset."""

from collections.abc import Callable

import attrs
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from tempavg_core import Array, Observations, calendar
from tempavg_core.calendar import Years
from tempavg_core.hosting import Remembers

from .._execution.forking import LEAST_VALUES
from .._execution.parallel import map_tasks
from .cycle import choose_harmonics, smoothed


@attrs.frozen(eq=False, slots=False)
class Anomalies(Remembers):
    """Values and their offsets. A step's are subtracted when it is needed, so they take no room.

    Attributes
    ----------
    offsets
        For each step, the offset of every site of the inventory, or NaN; steps at one time of year
        share one array. None if there is nothing to subtract.
    harmonics
        How many waves a year the offsets were smoothed to, if they were.
    """

    observations: Observations
    offsets: list[Array] | None = None
    harmonics: int | None = None

    def of_step(self, step: int, places: Array | slice = slice(None)) -> Array:
        data = self.observations
        entries = self.observations.entries(step)
        values = data.values[entries][places]
        sites = data.site_index[entries][places]
        return values if self.offsets is None else values - self.offsets[step].take(sites)

    def whole(self) -> Observations:
        def subtract() -> Observations:
            values = np.empty(len(self.observations.values))
            for step in range(len(self.observations.times)):
                values[self.observations.entries(step)] = self.of_step(step)
            return self.observations.with_values(values)

        return self.observations if self.offsets is None else self.once("whole", subtract)


def fit_slots(
    observations: Observations,
    usable: Array,
    fit: Callable[[Array], Array],
    in_base: Array,
    jobs: int,
    *,
    needs_link: bool = True,
) -> Anomalies:
    """Anomalies, where `fit` gives every site's offset from the steps of one slot.

    Only `usable` steps get offsets, and by default only those that are linked to the base. Those
    of days and weeks are then smoothed over the year.
    """

    def fit_slot(_: None, steps: Array) -> tuple[Array, Array]:
        if needs_link:
            steps = _linked_to_base(observations, steps, in_base)
        return steps, fit(steps) if len(steps) else np.empty(0)

    offsets = [np.full(len(observations.sites), np.nan)] * len(observations.times)
    fits = map_tasks(
        fit_slot,
        None,
        _slots(observations, usable),
        label="Offsets",
        # Each slot in progress holds several copies of its entries, so few run at once.
        jobs=min(jobs, 2 if observations.cadence == "month" else 8),
        processes=len(observations.values) >= LEAST_VALUES,
    )
    by_slot = [(steps, fitted) for steps, fitted in fits if len(steps)]
    harmonics = choose_harmonics(observations, in_base)
    if harmonics is None:
        for steps, fitted in by_slot:
            for step in steps:
                offsets[step] = fitted
        return Anomalies(observations, offsets)
    curves = smoothed(observations, in_base, harmonics, _table(observations, by_slot))
    for steps, _ in by_slot:
        for step in steps:
            offsets[step] = curves[step]
    return Anomalies(observations, offsets, harmonics)


def _table(observations: Observations, by_slot: list[tuple[Array, Array]]) -> Array:
    """The offsets as (slots, sites), with NaN where a site has no value in a slot."""
    slot_of = calendar.calendar_slots(observations.times, observations.cadence)
    table = np.full((slot_of.max() + 1, len(observations.sites)), np.nan)
    for steps, fitted in by_slot:
        sites = observations.site_index[entries_of(observations, steps)]
        table[slot_of[steps[0]], sites] = fitted[sites]
    return table


def _slots(observations: Observations, usable: Array) -> list[Array]:
    """The usable steps of each place in the calendar."""
    slot_of = calendar.calendar_slots(observations.times, observations.cadence)
    return [np.flatnonzero(usable & (slot_of == slot)) for slot in np.unique(slot_of[usable])]


def entries_of(observations: Observations, steps: Array) -> Array:
    starts = observations.starts
    return np.concatenate([np.arange(0), *(np.arange(starts[k], starts[k + 1]) for k in steps)])


def regrouped(
    observations: Observations, entries: Array, times: Array, counts: Array
) -> Observations:
    """These entries, which may repeat, as steps at `times` that hold `counts` of them each."""
    stated = observations.uncertainty
    return attrs.evolve(
        observations,
        times=times,
        starts=np.cumsum([0, *counts]),
        site_index=observations.site_index[entries],
        values=observations.values[entries],
        uncertainty=None if stated is None else stated[entries],
    )


def reporting(observations: Observations) -> Array:
    """Which sites have a value in any step."""
    reports = np.zeros(len(observations.sites), bool)
    for step in range(len(observations.times)):
        reports[observations.site_index[observations.entries(step)]] = True
    return reports


def in_years(observations: Observations, years: Years) -> Array:
    return (years[0] <= observations.years) & (observations.years <= years[1])


def linked_groups(observations: Observations, steps: Array) -> Array:
    """A number for each step, equal for those that a chain of shared sites joins."""
    # Each site links a step to the last one in which it reported.
    last_step = np.full(len(observations.sites), -1)
    earlier = []
    for number, step in enumerate(steps):
        sites = observations.site_index[observations.entries(step)]
        earlier.append(np.flatnonzero(np.bincount(last_step[sites] + 1)[1:]))
        last_step[sites] = number
    starts = np.cumsum([0, *map(len, earlier)])
    links = sparse.csr_matrix(
        (np.ones(starts[-1]), np.concatenate(earlier), starts), shape=(len(steps), len(steps))
    )
    return csgraph.connected_components(links, directed=False)[1]


def _linked_to_base(observations: Observations, steps: Array, in_base: Array) -> Array:
    """The steps in the linked group that has the most base steps."""
    if not in_base[steps].any():
        return steps[:0]
    group = linked_groups(observations, steps)
    return steps[group == np.bincount(group[in_base[steps]]).argmax()]
