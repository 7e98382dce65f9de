"""Compressed files and archives, opened by content and within the limits."""

import bz2
import gzip
import io
import lzma
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import IO, Any, TypeAlias

from .. import limits
from .._errors import TempavgError
from .files import InputFile

_Opener: TypeAlias = Callable[[], AbstractContextManager[IO[bytes]]]

_HEAD_BYTES = 8192
_CHUNK_BYTES = 2**20
_SPOOL_IN_MEMORY_BYTES = 64 * 2**20
# Small files may pack as tightly as they like.
_ALWAYS_ALLOWED_BYTES = 256 * 2**20
_COMPRESSIONS: dict[tuple[bytes, ...], Callable[[IO[bytes]], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d" % level for level in range(1, 10)): bz2.open,
    (b"\xfd7zXZ\x00",): lzma.open,
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile)


class _Allowance:
    """The bytes that one file on disk may unpack to."""

    def __init__(self, path: Path) -> None:
        by_ratio = max(_ALWAYS_ALLOWED_BYTES, limits.UNPACKED_RATIO * path.stat().st_size)
        self._path, self._spent = path, 0
        self._limit = min(limits.UNPACKED_BYTES, by_ratio)

    def spend(self, size: int) -> None:
        self._spent += size
        if self._spent > self._limit:
            raise TempavgError(
                f"{self._path} unpacks to more than {self._limit / 2**20:,.0f} MB. The limit is "
                f"{limits.UNPACKED_BYTES / 2**30:g} GB, or {limits.UNPACKED_RATIO} times the "
                "packed size. If you trust the file, unpack it yourself and name the folder."
            )


class Unpacker:
    """Frees files from archives. Members wait in one nameless temporary file until `close`."""

    def __init__(self) -> None:
        self._spool = tempfile.SpooledTemporaryFile(_SPOOL_IN_MEMORY_BYTES)  # noqa: SIM115

    def close(self) -> None:
        self._spool.close()

    def files_in(self, path: Path, *, archives: bool = True) -> list[InputFile]:
        """The file itself, or its members. Without `archives`, a zip or tar has none."""
        with _blaming(str(path)):
            allowance = _Allowance(path)
        # A pipe can be read only once.
        opener: _Opener = (lambda: path.open("rb")) if path.is_file() else self._piped(path)
        on_disk = path if path.is_file() else None
        return list(self._expand(str(path), opener, on_disk, 0, allowance, archives))

    def _expand(
        self,
        name: str,
        opener: _Opener,
        path: Path | None,
        depth: int,
        allowance: _Allowance,
        archives: bool = True,
    ) -> Iterator[InputFile]:
        if depth > limits.ARCHIVE_NESTING:
            raise TempavgError(
                f"{name} lies more than {limits.ARCHIVE_NESTING} layers deep in archives, which "
                "is the limit. Unpack the outer ones yourself."
            )
        with _blaming(name), opener() as stream:
            head = stream.read(_HEAD_BYTES)
        for marks, decompress in _COMPRESSIONS.items():
            if head.startswith(marks):
                inner = _through(decompress, opener)
                yield from self._expand(name, inner, None, depth + 1, allowance, archives)
                return
        is_zip = head.startswith((b"PK\x03\x04", b"PK\x05\x06"))
        members = None
        if is_zip or head[257:262] == b"ustar":
            if not archives:
                return
            with _blaming(name), opener() as stream:
                unpack = self._zip_members if is_zip else self._tar_members
                members = unpack(name, stream, allowance)
        if members is None:
            yield InputFile(name, head, self._reading(name, opener, depth, allowance), path)
        for member, stored in members or []:
            yield from self._expand(f"{name}/{member}", stored, None, depth + 1, allowance)

    def _zip_members(
        self, name: str, stream: IO[bytes], allowance: _Allowance
    ) -> list[tuple[str, _Opener]] | None:
        with zipfile.ZipFile(stream) as archive:
            if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
                return None  # a spreadsheet or another document
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            allowance.spend(sum(entry.file_size for entry in entries))
            members = []
            for entry in entries:
                try:
                    with archive.open(entry) as member:
                        members.append((entry.filename, self._store(member)))
                except RuntimeError as error:
                    raise TempavgError(
                        f"{name}/{entry.filename} is encrypted or packed in an unusual way. "
                        "Unpack it yourself."
                    ) from error
        return members

    def _tar_members(
        self, name: str, stream: IO[bytes], allowance: _Allowance
    ) -> list[tuple[str, _Opener]]:
        members = []
        with tarfile.open(fileobj=stream, mode="r:") as archive:
            for entry in archive:
                allowance.spend(entry.size + tarfile.BLOCKSIZE)
                if entry.isfile() and (member := archive.extractfile(entry)):
                    members.append((entry.name, self._store(member)))
        # tarfile takes a cut between two members for the end, and stops before any checksum.
        ending = stream.read(tarfile.BLOCKSIZE)
        if not ending or any(ending):
            raise EOFError("the archive has no end marker")
        while padding := stream.read(_CHUNK_BYTES):
            allowance.spend(len(padding))
        return members

    def _piped(self, path: Path) -> _Opener:
        with _blaming(str(path)), path.open("rb") as stream:
            return self._store(stream)

    def _store(self, stream: IO[bytes]) -> _Opener:
        start = self._spool.seek(0, io.SEEK_END)
        while chunk := stream.read(_CHUNK_BYTES):
            self._spool.write(chunk)
        size = self._spool.tell() - start

        def opener() -> IO[bytes]:
            self._spool.seek(start)
            return io.BytesIO(self._spool.read(size))

        return opener

    @staticmethod
    def _reading(
        name: str, opener: _Opener, depth: int, allowance: _Allowance
    ) -> Callable[[], bytes]:
        is_counted = depth == 0

        def read_bytes() -> bytes:
            nonlocal is_counted
            with _blaming(name), opener() as stream:
                if is_counted or isinstance(stream, io.BytesIO):
                    return stream.read()
                whole = io.BytesIO()
                while chunk := stream.read(_CHUNK_BYTES):
                    allowance.spend(len(chunk))
                    whole.write(chunk)
            is_counted = True
            return whole.getvalue()

        return read_bytes


def _through(decompress: Callable[[IO[bytes]], Any], opener: _Opener) -> _Opener:
    @contextmanager
    def opened() -> Iterator[IO[bytes]]:
        with opener() as packed, decompress(packed) as stream:
            yield stream

    return opened


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except TempavgError:
        raise
    except (*_DAMAGE, ValueError, NotImplementedError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise TempavgError(f"Cannot read {name}: {error.strerror}.") from error
        raise TempavgError(
            f"{name} is truncated or damaged ({error}). Download or copy it again."
        ) from error
