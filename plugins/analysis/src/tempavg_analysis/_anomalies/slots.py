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


@attrs.frozen(eq=False, slots=False)
class Anomalies(Remembers):
    """Values and their offsets. A step's are subtracted when it is needed, so they take no room.

    Attributes
    ----------
    offsets
        For each step, the offset of every site of the inventory, or NaN; the steps of a slot share
        one array. None if there is nothing to subtract.
    """

    observations: Observations
    offsets: list[Array] | None = None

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
    jobs: int,
    linked_to: Array | None = None,
) -> Anomalies:
    """Anomalies, where `fit` gives every site's offset from the steps of one slot.

    Only `usable` steps get offsets and, given a mask of the base, only those `linked_to` it.
    """

    def fit_slot(_: None, steps: Array) -> tuple[Array, Array]:
        if linked_to is not None:
            steps = _linked_to_base(observations, steps, linked_to)
        return steps, fit(steps) if len(steps) else np.empty(0)

    offsets = [np.full(len(observations.sites), np.nan)] * len(observations.times)
    for steps, fitted in map_tasks(
        fit_slot,
        None,
        _slots(observations, usable),
        label="Offsets",
        # Each slot in progress holds several copies of its entries, so few run at once.
        jobs=min(jobs, 2 if observations.cadence == "month" else 8),
        processes=len(observations.values) >= LEAST_VALUES,
    ):
        for step in steps:
            offsets[step] = fitted
    return Anomalies(observations, offsets)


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
