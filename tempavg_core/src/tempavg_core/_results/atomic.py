"""Files that appear whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._errors import TempavgError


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
            yield draft
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise TempavgError(f"Cannot write {path}: {error.strerror or error}.") from error
