"""Worker processes that start as copies of this one.

Threads take turns at Python code, which is much of a step's work, so they gain little. A forked
copy has the data, the compiled kernels and all that was worked out so far, without any being sent.
"""

import contextlib
import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection, wait
from multiprocessing.queues import SimpleQueue
from pathlib import Path
from typing import Any, TypeVar

from tempavg_core import TempavgError, option

R = TypeVar("R")

#: With fewer values than this, the work is done before processes have paid for their start.
LEAST_VALUES = 2**20


def can_fork() -> bool:
    """Whether this is Linux, and no other thread might hold a lock that a copy would wait for."""
    is_alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    if sys.platform != "linux" or not is_alone:
        return False
    try:
        # OpenBLAS ends its idle threads at a fork. Those that are left, as OpenMP's, are unsafe.
        with _quietly():
            if (child := os.fork()) == 0:
                os._exit(0)
        os.waitpid(child, 0)
        names = [path.read_text() for path in Path("/proc/self/task").glob("*/comm")]
    except OSError:
        return False
    # pandas loads pyarrow, whose allocator has a thread that is made to survive forks.
    return sum(not name.startswith("jemalloc") for name in names) == 1


def in_processes(work: Callable[[int], R], numbers: range, jobs: int, ahead: int) -> Iterator[R]:
    """`work` of each number, in order. No more than `ahead` results wait their turn."""
    outcomes: dict[int, tuple[R, BaseException | None]] = {}
    with _workers(work, jobs) as (tasks, pipes):
        for number in numbers[:ahead]:
            tasks.put(number)
        for number in numbers:
            if number + ahead in numbers:
                tasks.put(number + ahead)
            while number not in outcomes:
                outcomes.update(_receive(pipe) for pipe in wait(pipes))
            result, error = outcomes.pop(number)
            if error is not None:
                raise error
            yield result


@contextlib.contextmanager
def _workers(
    work: Callable[[int], object], jobs: int
) -> Iterator[tuple["SimpleQueue[int]", list[Connection]]]:
    """Each answers through a pipe that it alone can write to, so its death ends that pipe.

    The standard library's pools share one pipe, and wait for ever for the rest of a cut message.
    """
    context = multiprocessing.get_context("fork")
    tasks = context.SimpleQueue()
    pipes = []
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(tasks.close)
        for _ in range(jobs):
            ours, theirs = context.Pipe(duplex=False)
            pipes.append(cleanup.enter_context(ours))
            process = context.Process(target=_serve, args=(work, tasks, theirs), daemon=True)
            with theirs, _quietly():
                process.start()
            cleanup.callback(process.join)
            cleanup.callback(process.kill)
        yield tasks, pipes


def _receive(pipe: Any) -> tuple[int, Any]:
    try:
        message = pipe.recv_bytes()
    except (EOFError, OSError) as error:
        raise TempavgError(
            f"A worker process died, most likely for lack of memory. Try fewer {option('jobs')}."
        ) from error
    return pickle.loads(message)


def _serve(work: Callable[[int], object], tasks: "SimpleQueue[int]", pipe: Connection) -> None:
    gc.freeze()  # The collector would write to every inherited object, and so copy its page.
    # Ctrl-C reaches every process, and the first one reports it.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    # The next task starts while the parent is too busy to take this one's result.
    sender = ThreadPoolExecutor(1)
    while True:
        number = tasks.get()
        try:
            message = pickle.dumps((number, (work(number), None)))
        except BaseException as error:
            message = pickle.dumps((number, (None, _portable(error))))
        sys.stdout.flush()
        sender.submit(pipe.send_bytes, message)


def _portable(error: BaseException) -> BaseException:
    """A copy of the error that can be sent, with its traceback as text."""
    story = "".join(traceback.format_exception(error))
    try:
        error = pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(f"In a worker process:\n{story}")
    return error


def _quietly() -> contextlib.AbstractContextManager[Any]:
    """Without the warnings about threads, which `can_fork` has looked into."""
    return warnings.catch_warnings(action="ignore")


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
