"""Files that appear whole or not at all."""

import os
import signal
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tempavg_core import TempavgError

# What a batch system, `kill` or a closed terminal sends. By default they skip all cleaning up.
_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
#: The files being written, each with its process, since a forked worker inherits this.
_drafts: dict[Path, int] = {}


@contextmanager
def atomic_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Write a file within a ``with`` block, so that it appears whole or not at all.

    Parameters
    ----------
    path
        The file to make or replace.

    Yields
    ------
    Path
        A temporary path with the same suffix, which replaces `path` if the block succeeds.
    """
    target = Path(path).resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with _removed_if_killed(draft):
                yield draft
                os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise TempavgError(f"Cannot write {path}: {error.strerror or error}.") from error


@contextmanager
def _removed_if_killed(draft: Path) -> Iterator[None]:
    """A signal that the program handles itself is left to it."""
    can_handle = threading.current_thread() is threading.main_thread()
    taken = [one for one in _ENDINGS if can_handle and signal.getsignal(one) == signal.SIG_DFL]
    _drafts[draft] = os.getpid()
    for number in taken:
        signal.signal(number, _remove_drafts_and_end)
    try:
        yield
    finally:
        del _drafts[draft]
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def _remove_drafts_and_end(number: int, frame: object) -> None:
    for draft, process in list(_drafts.items()):
        if process == os.getpid():
            draft.unlink(missing_ok=True)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
