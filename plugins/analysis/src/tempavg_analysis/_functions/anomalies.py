"""Anomalies at the sites."""

from typing import Any

from tempavg_core import Inputs, Observations, collect_notes

from .._anomalies.span import Mode
from .._pipeline.options import takes_options
from .._pipeline.prepared import prepare


@takes_options(without="cache express normals")
def anomalies(
    data: Inputs,
    mode: Mode | None = None,
    *,
    anomalies: Mode | None = None,
    **options: Any,
) -> Observations:
    """Subtract each site's offset for the time of year from its values.

    These are the anomalies that `average` uses, except in the mode ``fit``: without a method,
    that takes its series from plain cell means.

    Parameters
    ----------
    data, base, years, clean, jobs, scheduler, **options
        As in `average`.
    mode, anomalies
        Two names for `anomalies` in `average`. If both are given, the second holds.

    Returns
    -------
    Observations
        They know that they are anomalies, and their base, so `average` uses them as they are.
        Without the values that cannot be linked to the base; a note counts those.
    """
    prepared = prepare(data, anomalies=anomalies or mode, **options)
    with collect_notes(forward=True):
        return prepared.anomalies().between(*prepared.span().shown)
