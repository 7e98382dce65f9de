"""How much memory this process may still take."""

import contextlib
import math
import os
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from ._errors import TempavgError

SETTING = "TEMPAVG_MEMORY_GB"
_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")

#: The number of tasks that run beside each other, and so may all want the same memory.
tasks_at_once: ContextVar[int] = ContextVar("tempavg_tasks_at_once", default=1)


class Crowded(BaseException):
    """A task would fit in memory only if it ran alone. No handler of failures is to take it."""


def free_bytes() -> float:
    """The least of what the machine, a container or batch job, and ``ulimit -v`` leave."""
    import psutil

    process = psutil.Process()
    used = process.memory_info()
    if allowed := os.environ.get(SETTING):
        with contextlib.suppress(ValueError):
            if float(allowed) > 0:
                return max(0, float(allowed) * 2**30 - used.rss)
        raise TempavgError(f"{SETTING} must be a number above 0, such as 16, not {allowed!r}.")
    addresses = process.rlimit(psutil.RLIMIT_AS)[0] if psutil.LINUX else -1
    rooms = (
        psutil.virtual_memory().available,
        min(_group_limits(), default=math.inf) - used.rss,
        addresses - used.vms if addresses >= 0 else math.inf,
    )
    return max(0, min(rooms))


def _group_limits() -> Iterator[int]:
    """Those of Linux's control groups, in either version, from ours up to the root."""
    for line in _OWN_GROUPS.read_text().splitlines() if _OWN_GROUPS.exists() else ():
        _, controller, name = line.split(":", 2)
        if controller in ("", "memory"):
            group, file = Path(name[1:]), "memory.limit_in_bytes" if controller else "memory.max"
            for folder in (group, *group.parents):
                with contextlib.suppress(OSError, ValueError):  # no such file, or "max"
                    yield int((_GROUPS / controller / folder / file).read_text())
