"""How a reconstruction runs: where its tasks go, what it reports, and what it keeps to resume."""

import hashlib
import os
import time
import zipfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from scipy import sparse

import tempavg_analysis as analysis
import tempavg_core as ta
import tempavg_tables as tables

_CHECKPOINT_FORMAT = 1
_SUFFIX = ".checkpoint.npz"


@attrs.frozen(eq=False, kw_only=True)
class Run:
    jobs: int | None = None
    scheduler: Any = None
    checkpoint: str | os.PathLike[str] | None = None
    report: Callable[[str], None] | None = None

    def map(self, function: Callable[..., Any], shared: Any, tasks: Sequence[Any]) -> Iterator[Any]:
        where = {"jobs": self.jobs, "scheduler": self.scheduler}
        return analysis.map_tasks(function, shared, tasks, label="Time steps", **where)

    def say(self, message: str) -> None:
        if self.report is not None:
            self.report(message)

    def keep(self, key: str, **arrays: Any) -> None:
        """Store work under the fingerprint of all that it came from."""
        if self.checkpoint is not None:
            with tables.atomic_path(Path(self.checkpoint, key + _SUFFIX)) as draft:
                np.savez(draft, **arrays)

    def recall(self, key: str) -> dict[str, ta.Array] | None:
        """What `keep` stored, or None if nothing was or it is damaged."""
        if self.checkpoint is None:
            return None
        path = Path(self.checkpoint, key + _SUFFIX)
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                return dict(stored)
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            ta.note(f"The checkpoint {path} is damaged, so its work is done again.")
            return None


def remove_checkpoints(folder: Path) -> None:
    """Remove what `Run.keep` wrote, even if it was stopped midway, and then the folder if empty."""
    if folder.is_dir():
        for path in (*folder.glob("*" + _SUFFIX), *folder.glob("." + "[0-9a-f]" * 32 + ".npz")):
            path.unlink()
        if not any(folder.iterdir()):
            folder.rmdir()


def fingerprint(*items: Any) -> str:
    """A digest of arrays, sparse matrices and plain values."""
    digest = hashlib.sha256(str(_CHECKPOINT_FORMAT).encode())
    for item in items:
        digest.update(repr(getattr(item, "shape", None)).encode())
        for part in (item.data, item.indices, item.indptr) if sparse.issparse(item) else (item,):
            is_array = isinstance(part, np.ndarray)
            digest.update(np.ascontiguousarray(part).data if is_array else repr(part).encode())
    return digest.hexdigest()[:32]


class Timer:
    """Says when `seconds` have passed since it last did."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._last = time.monotonic()

    def is_due(self) -> bool:
        if is_due := time.monotonic() - self._last >= self._seconds:
            self._last = time.monotonic()
        return is_due
