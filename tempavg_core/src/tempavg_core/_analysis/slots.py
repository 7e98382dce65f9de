"""The steps that share a place in the calendar, and so share each site's offset."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from .._data import calendar
from .._data.calendar import Years
from .._data.observations import Observations
from .._types import Array


def slots(observations: Observations, usable: Array) -> list[Array]:
    """The usable steps of each place in the calendar."""
    slot_of = calendar.calendar_slots(observations.times, observations.cadence)
    return [np.flatnonzero(usable & (slot_of == slot)) for slot in np.unique(slot_of[usable])]


def entries_of(observations: Observations, steps: Array) -> Array:
    starts = observations.starts
    return np.concatenate([np.arange(0), *(np.arange(starts[k], starts[k + 1]) for k in steps)])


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


def linked_to_base(observations: Observations, steps: Array, in_base: Array) -> Array:
    """The steps in the linked group that has the most base steps."""
    if not in_base[steps].any():
        return steps[:0]
    group = linked_groups(observations, steps)
    return steps[group == np.bincount(group[in_base[steps]]).argmax()]
