"""Worker processes that start as copies of this one.

Threads take turns at Python code, which is much of a step's work, so they gain little. A forked
copy has the data, the compiled kernels and all that was worked out so far, without any being sent.
"""

import contextlib
import gc
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any

from .._errors import TempavgError

#: With fewer values than this, the work is done before processes have paid for their start.
LEAST_VALUES = 2**20

_work: list[Callable[[int], Any]] = []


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


@contextlib.contextmanager
def forked(work: Callable[[int], Any], jobs: int) -> Iterator[Executor]:
    """A pool in which `do_task` calls `work`."""
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"), _start, (work,))
    try:
        with _quietly():
            pool.submit(int)  # The first task starts every process.
        yield pool
    except BrokenProcessPool as error:
        raise TempavgError(
            "A worker process died, most likely for lack of memory. Try fewer --jobs."
        ) from error
    finally:
        pool.shutdown(cancel_futures=True)


def do_task(number: int) -> Any:
    return _work[0](number)


def _quietly() -> contextlib.AbstractContextManager[Any]:
    """Without the warnings about threads, which `can_fork` has looked into."""
    return warnings.catch_warnings(action="ignore")


def _start(work: Callable[[int], Any]) -> None:
    _work[:] = [work]
    gc.freeze()  # The collector would write to every inherited object, and so copy its page.
    # Ctrl-C reaches every process, and the first one reports it.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
