"""Records that end and start at one place, joined into one station."""

import attrs
import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from tempavg_core import Array, Observations, ReadReport, Sites, listed, sphere


def with_successors_joined(
    data: Observations, radius_km: float, report: ReadReport
) -> Observations:
    """Each later record takes the id and the position of the earliest in its chain."""
    sites = data.sites
    heads = _heads(sites, *_first_and_last_steps(data), radius_km)
    is_head = heads == np.arange(len(sites))
    pairs = [f"{sites.ids[k]} to {sites.ids[heads[k]]}" for k in np.flatnonzero(~is_head)]
    if not pairs:
        report.remark(f"No record starts within {radius_km:g} km of one that has ended.")
        return data
    report.remark(
        f"Joined {len(pairs):,} records to ones that had ended within {radius_km:g} km: "
        f"{listed(pairs)}. Any difference in their levels is now a step in the record."
    )
    rows = (np.cumsum(is_head) - 1)[heads].astype(np.int32)[data.site_index]
    # Each step's entries must be in the order of the inventory.
    entries = sparse.csr_array((np.arange(len(rows)), rows, data.starts)).sorted_indices().data
    return attrs.evolve(
        data,
        sites=Sites.concatenate([sites.take(is_head)]),
        site_index=rows[entries],
        values=data.values[entries],
        uncertainty=None if data.uncertainty is None else data.uncertainty[entries],
    )


def _first_and_last_steps(data: Observations) -> tuple[Array, Array]:
    first = np.full(len(data.sites), len(data.times))
    last = np.full(len(data.sites), -1)
    for step in range(len(data.times)):
        rows = data.site_index[data.entries(step)]
        first[rows] = np.minimum(first[rows], step)
        last[rows] = step
    return first, last


def _heads(sites: Sites, first: Array, last: Array, radius_km: float) -> Array:
    """Going by their starts, records continue the nearest chain that has ended by then."""
    heads = np.arange(len(sites))
    ends = last.copy()
    stations = np.flatnonzero((last >= 0) & ~sites.is_sea)
    tree = cKDTree(sites.xyz[stations])
    for site in stations[np.argsort(first[stations], kind="stable")]:
        near = stations[tree.query_ball_point(sites.xyz[site], sphere.chord(radius_km))]
        ended = near[ends[heads[near]] < first[site]]
        if len(ended):
            heads[site] = heads[ended[np.argmax(sites.xyz[ended] @ sites.xyz[site])]]
            ends[heads[site]] = last[site]
    return heads
