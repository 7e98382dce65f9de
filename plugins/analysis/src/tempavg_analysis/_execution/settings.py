"""Where work runs."""

from typing import Any, TypeAlias

import attrs

from tempavg_core import PathLike, TempavgError
from tempavg_core.hosting import usable_cores

#: The address of a Dask scheduler, or a ``distributed.Client``; Dask is optional, so untyped.
Scheduler: TypeAlias = Any


def count_jobs(jobs: int | None) -> int:
    """The number of cores to use: `jobs`, or else all that we may run on."""
    if jobs is None:
        return usable_cores()
    if jobs < 1:
        raise TempavgError(f"jobs must be at least 1, not {jobs}.")
    return jobs


@attrs.frozen
class Execution:
    """Where the work runs, and where weights are kept. None of it changes a result.

    Parameters
    ----------
    jobs
        The number of cores to use; None gives all.
    scheduler
        The address of a Dask scheduler, or a Client, to use in place of this machine's cores.
    cache
        A folder in which weights, fields and the results of filters are kept for later runs.
    """

    jobs: int = attrs.field(default=None, converter=count_jobs)
    scheduler: Scheduler = None
    cache: PathLike | None = None
