"""Independent tasks, on this machine's cores."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from .._errors import TempavgError
from .._notes import progress

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")


def count_jobs(jobs: int | None) -> int:
    if jobs is None:
        return (
            len(os.sched_getaffinity(0))
            if hasattr(os, "sched_getaffinity")
            else os.cpu_count() or 1
        )
    if jobs < 1:
        raise TempavgError(f"jobs must be at least 1, not {jobs}.")
    return jobs


def map_tasks(
    function: Callable[[S, T], R],
    shared: S,
    tasks: Sequence[T],
    *,
    label: str = "Working",
    jobs: int | None = None,
    scheduler: Any = None,
) -> Iterator[R]:
    """``function(shared, task)`` for each task, in order, with a progress bar.

    Tasks run on `jobs` threads, or on the Dask cluster at `scheduler` (an address or a Client), to
    which `shared` is sent once. BLAS keeps to one thread, so results do not depend on `jobs`.
    """
    if scheduler is None:
        results = _on_threads(function, shared, tasks, count_jobs(jobs))
    else:
        from .cluster import on_cluster

        results = on_cluster(function, shared, tasks, scheduler)
    return progress(results, label, total=len(tasks))


def _on_threads(
    function: Callable[[S, T], R], shared: S, tasks: Sequence[T], jobs: int
) -> Iterator[R]:
    # SciPy brings a BLAS of its own, which can only be limited once it is loaded.
    import scipy.linalg  # noqa: F401

    with threadpool_limits(1, "blas"):
        if jobs == 1:
            yield from (function(shared, task) for task in tasks)
            return
        pool = ThreadPoolExecutor(jobs)
        # A short queue bounds the memory held by results that wait their turn.
        waiting: deque[Future[R]] = deque()
        try:
            for task in tasks:
                waiting.append(pool.submit(function, shared, task))
                if len(waiting) > 2 * jobs:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
