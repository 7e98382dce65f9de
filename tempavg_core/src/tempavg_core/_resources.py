"""How much memory and how many cores this process may take."""

import contextlib
import math
import os
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from ._errors import TempavgError

SETTING = "TEMPAVG_MEMORY_GB"
_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
# In each version of control groups: the limit, the use, and the statistics of files in the cache.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ("active_file", "inactive_file")),
    (
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
)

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
        min(_rooms_in_groups(), default=math.inf),
        addresses - used.vms if addresses >= 0 else math.inf,
    )
    return max(0, min(rooms))


def usable_cores() -> int:
    """Count the cores that this process may keep busy.

    Returns
    -------
    int
        Those that it may run on, or fewer if its container or batch job has a smaller quota.
    """
    has_affinity = hasattr(os, "sched_getaffinity")  # macOS and Windows do not
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    return math.ceil(min([cores, *_quotas_of_groups()]))


def _rooms_in_groups() -> Iterator[int]:
    """Each limit less what all the group's processes use. Cached files give way."""
    for folder in _groups("memory"):
        for limit, use, caches in _MEMORY_FILES:
            with contextlib.suppress(OSError, ValueError):  # no such file, or no limit
                room = int((folder / limit).read_text()) - int((folder / use).read_text())
                statistics = map(str.split, (folder / "memory.stat").read_text().splitlines())
                yield room + sum(int(size) for name, size in statistics if name in caches)


def _quotas_of_groups() -> Iterator[float]:
    for folder in _groups("cpu"):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with contextlib.suppress(OSError, ValueError):  # no such file, or no quota
                text = " ".join((folder / file).read_text() for file in files)
                quota, period = map(int, text.split())
                if quota > 0:
                    yield quota / period


def _groups(resource: str) -> Iterator[Path]:
    """The folders of Linux's control groups, in either version, from ours up to the root."""
    for line in _OWN_GROUPS.read_text().splitlines() if _OWN_GROUPS.exists() else ():
        _, controllers, name = line.split(":", 2)
        if not controllers or resource in controllers.split(","):
            group = Path(name[1:])
            yield from (_GROUPS / controllers / folder for folder in (group, *group.parents))
