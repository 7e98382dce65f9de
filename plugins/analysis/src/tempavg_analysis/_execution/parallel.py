"""Independent tasks, on this machine's cores."""

import functools
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from threadpoolctl import threadpool_limits

from tempavg_core import collect_notes, note, progress
from tempavg_core.hosting import Crowded, on_command_line, status, tasks_at_once

from .forking import can_fork, in_processes
from .settings import Scheduler, count_jobs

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
    processes: bool = False,
) -> Iterator[R]:
    """Run independent tasks on this machine's cores or on a Dask cluster, with a progress bar.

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
    processes
        Use forked processes in place of threads, where that is safe. They share out Python code
        too, but only what `function` returns comes back from them.

    Returns
    -------
    Iterator
        The results, in the order of the tasks.
    """
    noting = functools.partial(_with_notes, function, on_command_line.get())
    if scheduler is None:
        workers = min(count_jobs(jobs), len(tasks))
        results = _on_cores(lambda k: noting(shared, tasks[k]), len(tasks), workers, processes)
    else:
        from .cluster import on_cluster

        results = on_cluster(noting, shared, tasks, scheduler)
    return (_noted(*outcome) for outcome in progress(results, label, total=len(tasks)))


def _with_notes(
    function: Callable[[S, T], R], has_flags: bool, shared: S, task: T
) -> tuple[R, dict[str, str]]:
    on_command_line.set(has_flags)  # A thread or a cluster's worker does not know who is calling.
    with collect_notes() as notes:
        return function(shared, task), notes


def _noted(result: R, notes: dict[str, str]) -> R:
    for topic, message in notes.items():
        note(message, topic=topic)
    return result


def _on_cores(work: Callable[[int], R], count: int, jobs: int, processes: bool) -> Iterator[R]:
    # SciPy brings a BLAS of its own, which can only be limited once it is loaded.
    import scipy.linalg  # noqa: F401

    done = 0
    would_fork = processes and count > jobs > 1
    with threadpool_limits(1, "blas"):
        if would_fork:
            # The first task loads kernels and does the work on the inventory, for all to inherit.
            yield work(0)
            done = 1
        if jobs > 1:
            try:
                for result in _at_once(work, range(done, count), jobs, would_fork and can_fork()):
                    yield result
                    done += 1
            except Crowded:
                status(f"There is too little memory for {jobs} jobs, so one goes on.", once=True)
        yield from map(work, range(done, count))


def _at_once(work: Callable[[int], R], numbers: range, jobs: int, forks: bool) -> Iterator[R]:
    tasks = jobs * tasks_at_once.get()

    def beside_others(number: int) -> R:
        tasks_at_once.set(tasks)
        return work(number)

    # A short queue bounds the memory held by results that wait their turn.
    return (in_processes if forks else _in_threads)(beside_others, numbers, jobs, 2 * jobs)


def _in_threads(work: Callable[[int], R], numbers: range, jobs: int, ahead: int) -> Iterator[R]:
    waiting: deque[Future[R]] = deque()
    pool = ThreadPoolExecutor(jobs)
    try:
        for number in numbers:
            waiting.append(pool.submit(work, number))
            if len(waiting) > ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
