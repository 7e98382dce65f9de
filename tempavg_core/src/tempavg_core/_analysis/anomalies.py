"""Anomalies at the sites."""

from typing import Any

from .._data.observations import Observations
from .._execution import Scheduler
from .._notes import collect_notes
from .._types import Inputs, YearsLike
from .filters import FiltersLike
from .prepared import prepare
from .span import DEFAULT_MODE, Mode


def anomalies(
    data: Inputs,
    mode: Mode = DEFAULT_MODE,
    *,
    anomalies: Mode | None = None,
    base: YearsLike | None = None,
    years: YearsLike | None = None,
    clean: FiltersLike = None,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    **reading: Any,
) -> Observations:
    """Subtract each site's offset for the time of year from its values.

    These are the anomalies that `average` uses, except in the mode ``fit``: without a method,
    that takes its series from plain cell means.

    Parameters
    ----------
    data, base, years, clean, jobs, scheduler, **reading
        As in `average`.
    mode, anomalies
        Two names for `anomalies` in `average`. If both are given, the second holds.

    Returns
    -------
    Observations
        Without the values that cannot be linked to the base; a note counts those.
    """
    mode, reading = anomalies or mode, {"jobs": jobs, "scheduler": scheduler, **reading}
    prepared = prepare(data, years=years, anomalies=mode, base=base, clean=clean, **reading)
    with collect_notes(forward=True):
        return prepared.anomalies().between(*prepared.span().shown)
