"""The data sets that an input is joined from."""

import numpy as np

from tempavg_core import Array, Observations

# A source with less of the values than this, or with one site, is like any station that closes.
_LEAST_SHARE = 0.05


def main_sources(observations: Observations) -> dict[str, Array]:
    """Whether each main source reports in each step. Empty unless there are several."""
    names, source = np.unique(observations.sites.source.astype(str), return_inverse=True)
    is_network = np.bincount(source) > 1
    if is_network.sum() < 2:
        return {}
    counts = np.zeros((len(observations.times), len(names)), int)
    for step, row in enumerate(counts):
        rows = observations.site_index[observations.entries(step)]
        row[:] = np.bincount(source.take(rows), minlength=len(names))
    totals = counts.sum(axis=0)
    is_sea = np.bincount(source, observations.sites.is_sea) > 0
    # A few stations may stand for all the land, beside the many cells of the sea.
    on_surface = np.bincount(is_sea, totals)[is_sea.astype(int)]
    main = np.flatnonzero(is_network & (totals >= _LEAST_SHARE * on_surface))
    return {str(names[k]): counts[:, k] > 0 for k in main} if len(main) > 1 else {}
