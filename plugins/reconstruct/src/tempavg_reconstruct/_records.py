"""Observations as a table of steps by records. A record is a station's run between breaks."""

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta

from ._breaks import Breaks


@attrs.frozen(eq=False)
class Records:
    """The records that hold values, and the record of each entry of the observations.

    A step at a break is then constant within each record, so it is a function of space alone.
    The `sites` carry their ``station_row`` in the inventory and their ``breaks_passed``.
    """

    sites: ta.Sites
    index: ta.Array
    starts: ta.Array

    @classmethod
    def split(cls, observations: ta.Observations, breaks: Breaks | None) -> "Records":
        inventory = observations.sites
        station = observations.site_index
        broken = np.empty(0, int) if breaks is None else breaks.station_row
        runs = 1 + np.bincount(broken, minlength=len(inventory))
        first = np.cumsum(runs) - runs
        record = np.empty(len(station), np.int32)
        current = first.copy()
        for step in range(len(observations.times)):
            if breaks is not None:
                current[broken[breaks.step == step]] += 1
            record[observations.entries(step)] = current[station[observations.entries(step)]]
        is_used = np.bincount(record, minlength=runs.sum()) > 0
        row = np.repeat(np.arange(len(inventory)), runs)[is_used]
        passed = np.flatnonzero(is_used) - first[row]
        sites = inventory.take(row, station_row=row, breaks_passed=passed)
        return cls(sites, (np.cumsum(is_used, dtype=np.int32) - 1)[record], observations.starts)

    def table(self, entries: ta.Array) -> sparse.csr_array:
        """A value for each entry, as a (steps, records) matrix that shares its memory."""
        starts = self.starts.astype(np.int32) if len(entries) < 2**31 else self.starts
        shape = len(self.starts) - 1, len(self.sites)
        return sparse.csr_array((entries, self.index, starts), shape=shape)
