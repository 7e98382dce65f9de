"""Anomalies at the sites."""

from typing import Any

from .._data.observations import Observations
from .._notes import collect_notes
from .._types import Inputs, YearsLike
from .filters import FiltersLike
from .prepared import prepare
from .span import DEFAULT_MODE, Mode


def anomalies(
    data: Inputs,
    mode: Mode = DEFAULT_MODE,
    *,
    base: YearsLike | None = None,
    years: YearsLike | None = None,
    clean: FiltersLike = None,
    **reading: Any,
) -> Observations:
    """Subtract each site's offset for the time of year from its values.

    These are the anomalies that `average` uses, except in the mode ``fit``: without a method,
    that takes its series from plain cell means.

    Parameters
    ----------
    data, base, years, clean, **reading
        As in `average`.
    mode
        As `anomalies` in `average`.

    Returns
    -------
    Observations
        Without the values that cannot be linked to the base; a note counts those.
    """
    prepared = prepare(data, years=years, anomalies=mode, base=base, clean=clean, **reading)
    with collect_notes(forward=True):
        return prepared.anomalies().between(*prepared.span().shown)
