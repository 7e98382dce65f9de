"""Anomalies at the sites, for work that needs them before any method's weights exist."""

from typing import Any

import numpy as np

from .._data.calendar import Years
from .._data.observations import Observations
from .._errors import TempavgError
from .._notes import note
from .._parts.hats import Hats
from .._reading.read import read
from .offsets import baseline_anomalies, fitted_anomalies
from .span import choose_span, years_to_read


def anomalies(data: Any, mode: str = "fit", *, base: Any = None, years: Any = None) -> Observations:
    """The observations less each site's offset, in one of the modes fit, baseline or none.

    The fit takes its global series from plain cell means, so that it serves every method alike.
    `average` fits the offsets with the method's own weights instead.
    """
    observations = read(data, years=years_to_read(years, base, mode))
    span = choose_span(observations, years, base, mode)
    observations = observations.between(*span.needed)
    if span.base is not None:
        subtract = from_baseline if mode == "baseline" else from_cell_means
        observations = subtract(observations, span.base)
    return observations.between(*span.shown)


def from_baseline(observations: Observations, base: Years) -> Observations:
    values = baseline_anomalies(observations, base)
    reason = f"fewer than half of the base years {base[0]}-{base[1]}"
    return _without_gaps(observations.with_values(values), reason)


def from_cell_means(observations: Observations, base: Years) -> Observations:
    cell, areas = Hats(8).elements(observations.sites)
    weights = np.empty(len(observations.values))
    for step in np.flatnonzero(observations.counts):
        entries = observations.entries(step)
        cells = cell[observations.site_index[entries]]
        shares = areas[cells] / np.bincount(cells)[cells]
        weights[entries] = shares / shares.sum()
    values = fitted_anomalies(observations, weights, 1.0, observations.counts > 0, base)
    del weights
    return _without_gaps(observations.with_values(values), "no site links them to the base period")


def _without_gaps(observations: Observations, reason: str) -> Observations:
    known = ~np.isnan(observations.values)
    if known.all():
        return observations
    if not known.any():
        raise TempavgError(f"No site has anomalies ({reason}). Try another base or --anomalies.")
    kept = observations.where(known)
    before, after = (np.count_nonzero(np.bincount(o.site_index)) for o in (observations, kept))
    note(
        f"Left out: {len(known) - len(kept.values):,} values, among them all those of "
        f"{before - after:,} sites ({reason})."
    )
    return kept
