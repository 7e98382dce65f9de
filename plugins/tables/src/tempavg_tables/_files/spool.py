"""Where unpacked bytes wait, and how many of them are allowed."""

import io
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import IO, Any, TypeAlias

from tempavg_core import TempavgError, limits

Opener: TypeAlias = Callable[[], AbstractContextManager[IO[bytes]]]

_CHUNK_BYTES = 2**20
_IN_MEMORY_BYTES = 64 * 2**20
# Small files may pack as tightly as they like.
_ALWAYS_ALLOWED_BYTES = 256 * 2**20


class Allowance:
    """The bytes that one file on disk may unpack to."""

    def __init__(self, path: Path) -> None:
        by_ratio = max(_ALWAYS_ALLOWED_BYTES, limits.UNPACKED_RATIO * path.stat().st_size)
        self._path = path
        self._spent = 0
        self._limit = min(limits.UNPACKED_BYTES, by_ratio)

    def spend(self, size: int) -> None:
        self._spent += size
        if self._spent > self._limit:
            raise TempavgError(
                f"{self._path} unpacks to more than {self._limit / 2**20:,.0f} MB. The limit is "
                f"{limits.UNPACKED_BYTES / 2**30:g} GB, or {limits.UNPACKED_RATIO} times the "
                "packed size. If you trust the file, unpack it yourself and name the folder."
            )


class Spool:
    """One nameless temporary file, which stays in memory while it is small."""

    def __init__(self) -> None:
        self._file: Any = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._size = 0

    def close(self) -> None:
        self._file.close()

    def store(self, stream: IO[bytes], allowance: Allowance | None = None) -> Opener:
        start = self._size
        # The stream may itself come from the spool, and so move its position.
        while chunk := stream.read(_CHUNK_BYTES):
            if allowance:
                allowance.spend(len(chunk))
            self._file.seek(self._size)
            self._size += self._file.write(chunk)
        return part_of(lambda: nullcontext(self._file), start, self._size - start)


def part_of(opener: Opener, start: int, size: int) -> Opener:
    @contextmanager
    def opened() -> Iterator[Any]:
        with opener() as whole:
            yield _Window(whole, start, size)

    return opened


class _Window(io.BufferedIOBase):
    """A stretch of a stream, with a position of its own."""

    def __init__(self, whole: IO[bytes], start: int, size: int) -> None:
        self._whole = whole
        self._start = start
        self._size = size
        self._at = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = max(0, offset + (0, self._at, self._size)[whence])
        return self._at

    def read(self, size: int | None = -1) -> bytes:
        left = max(0, self._size - self._at)
        self._whole.seek(self._start + self._at)
        data = self._whole.read(left if size is None or size < 0 else min(size, left))
        self._at += len(data)
        return data
