"""The stage of filters."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import attrs
import pandas as pd

from tempavg_core import Inputs, Observations, PathLike, Spec, TempavgError, build, note

from .._execution.settings import Execution, Scheduler
from .._interfaces.filter import Filter, Filtered
from .kept_filters import applied
from .read import as_list, read

FiltersLike: TypeAlias = Filter | Spec | str | Sequence[Filter | Spec | str] | None


def clean(
    data: Inputs,
    filters: FiltersLike,
    *,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    cache: PathLike | None = None,
    **reading: Any,
) -> Filtered:
    """Pass observations through filters, in order.

    Parameters
    ----------
    data
        Observations, or anything that `read` takes.
    filters
        A filter or its spec, or a list of them, such as ``["screen", "homogenise"]``.
    jobs, scheduler, cache
        As in `Execution`.
    **reading
        Options for `read`.

    Returns
    -------
    Filtered
        The cleaned observations, and the changes of all the filters in one table. Given as data
        to another function, it brings its changes along for the error bars.
    """
    parts = build_filters(filters)
    data = as_list(data)
    execution = Execution(jobs, scheduler, cache)
    return apply_filters(read(data, **reading), parts, execution, source=data)


def build_filters(filters: FiltersLike) -> list[Filter]:
    if isinstance(filters, Filter | Spec | str):
        filters = [filters]
    if not isinstance(filters, Sequence | None):
        raise TempavgError("Name the filters to clean with, as in ['screen', 'homogenise'].")
    return [build("filter", one) for one in filters or ()]


def apply_filters(
    observations: Observations, filters: Sequence[Filter], execution: Execution, source: Inputs
) -> Filtered:
    """The result also records any cleaning that `source`, which was read, had already had."""
    earlier = [one for one in as_list(source) if isinstance(one, Filtered)]
    specs = (*(spec for one in earlier for spec in one.filters), *(part.spec for part in filters))
    tables = [one.changes for one in earlier if len(one.changes)]
    for part in filters:
        result = applied(part, observations, execution)
        dropped = len(observations.values) - len(result.observations.values)
        note(
            f"The filter {Spec.parse(part.spec).name} made {len(result.changes):,} changes, and "
            f"left out {dropped:,} of {len(observations.values):,} values.",
        )
        # The account of the read must survive a filter that builds its observations anew.
        observations = attrs.evolve(result.observations, report=observations.report)
        if len(result.changes):
            tables.append(result.changes)
    if not tables:
        return Filtered(observations, filters=specs)
    return Filtered(observations, pd.concat(tables, ignore_index=True), filters=specs)
