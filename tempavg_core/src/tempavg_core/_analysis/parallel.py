"""Independent tasks, on this machine's cores."""

import functools
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from threadpoolctl import threadpool_limits

from .._execution import Scheduler, count_jobs
from .._keywords import keeping_flags
from .._notes import collect_notes, note, progress

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")


def map_tasks(
    function: Callable[[S, T], R],
    shared: S,
    tasks: Sequence[T],
    *,
    label: str = "Working",
    jobs: int | None = None,
    scheduler: Scheduler = None,
) -> Iterator[R]:
    """Run independent tasks on threads or on a Dask cluster, with a progress bar.

    BLAS keeps to one thread, so results do not depend on `jobs`. Notes that a task raises are
    passed on when its result is taken.

    Parameters
    ----------
    function
        Called as ``function(shared, task)``.
    shared
        What all tasks need. It is sent to a cluster once.
    tasks
        What differs between the calls.
    label
        Of the progress bar.
    jobs, scheduler
        As in `Execution`.

    Returns
    -------
    Iterator
        The results, in the order of the tasks.
    """
    noting = functools.partial(_with_notes, function)
    if scheduler is None:
        results = _on_threads(noting, shared, tasks, count_jobs(jobs))
    else:
        from .cluster import on_cluster

        results = on_cluster(noting, shared, tasks, scheduler)
    return (_noted(*outcome) for outcome in progress(results, label, total=len(tasks)))


def _with_notes(function: Callable[[S, T], R], shared: S, task: T) -> tuple[R, dict[str, str]]:
    with keeping_flags(), collect_notes() as notes:
        return function(shared, task), notes


def _noted(result: R, notes: dict[str, str]) -> R:
    for topic, message in notes.items():
        note(message, topic=topic)
    return result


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
