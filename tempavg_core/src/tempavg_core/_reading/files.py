"""Input files, on disk or inside archives."""

from collections.abc import Callable
from pathlib import Path

import attrs


@attrs.frozen(eq=False)
class InputFile:
    """One file, already freed from any archive or compression.

    Attributes
    ----------
    name
        For messages: the path, followed by the member's name inside an archive.
    head
        The first 8 kB.
    path
        Where it lies, if it is a plain file on disk.
    """

    name: str
    head: bytes
    read_bytes: Callable[[], bytes]
    path: Path | None = None
