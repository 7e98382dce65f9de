"""Compressed files and archives, opened by content and within the limits."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO, Any

import attrs

from tempavg_core import TempavgError, limits

from .._interface import InputFile
from .spool import Allowance, Opener, Spool, part_of

_HEAD_BYTES = 8192
_COMPRESSIONS: dict[tuple[bytes, ...], Callable[[IO[bytes]], Any]] = {
    (b"\x1f\x8b",): gzip.open,
    tuple(b"BZh%d" % level for level in range(1, 10)): bz2.open,
    (b"\xfd7zXZ\x00",): lzma.open,
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile)


@attrs.frozen
class _Layer:
    """A stream at some depth. If it `expands`, its size is unknown until it has been read."""

    name: str
    opener: Opener
    allowance: Allowance
    depth: int = 0
    expands: bool = False
    path: Path | None = None

    def inner(self, name: str, opener: Opener, *, expands: bool = False) -> "_Layer":
        if self.depth >= limits.ARCHIVE_NESTING:
            raise TempavgError(
                f"{name} lies more than {limits.ARCHIVE_NESTING} layers deep in archives, which "
                "is the limit. Unpack the outer ones yourself."
            )
        return _Layer(name, opener, self.allowance, self.depth + 1, expands)


def files_in(path: Path, spool: Spool, *, archives: bool = True) -> list[InputFile]:
    """The file itself, or its members. Without `archives`, a zip or tar has none."""
    with _blaming(str(path)):
        layer = _Layer(str(path), lambda: path.open("rb"), Allowance(path), path=path)
        if not path.is_file():  # a pipe can be read only once
            with path.open("rb") as stream:
                layer = attrs.evolve(layer, opener=spool.store(stream), path=None)
    return list(_expand(layer, spool, archives))


def _expand(layer: _Layer, spool: Spool, archives: bool) -> Iterator[InputFile]:
    with _blaming(layer.name), layer.opener() as stream:
        head = stream.read(_HEAD_BYTES)
    for marks, decompress in _COMPRESSIONS.items():
        if head.startswith(marks):
            inner = layer.inner(layer.name, _through(decompress, layer.opener), expands=True)
            yield from _expand(inner, spool, archives)
            return
    is_zip = head.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    members = None
    if is_zip or head[257:262] == b"ustar":
        if not archives:
            return
        with _blaming(layer.name):
            if layer.expands:
                with layer.opener() as stream:
                    stored = spool.store(stream, layer.allowance)
                layer = attrs.evolve(layer, opener=stored, expands=False)
            members = (_zip_members if is_zip else _tar_members)(layer, spool)
    if members is None:
        yield InputFile(layer.name, head, lambda: _read_bytes(layer, head), layer.path)
    for member, opener in members or []:
        yield from _expand(layer.inner(f"{layer.name}/{member}", opener), spool, archives)


def _zip_members(layer: _Layer, spool: Spool) -> list[tuple[str, Opener]] | None:
    """None for a spreadsheet or another document, which its reader needs whole."""
    with layer.opener() as stream, zipfile.ZipFile(stream) as archive:
        entries = [entry for entry in archive.infolist() if not entry.is_dir()]
        # zipfile never reads more of a member than the size that is stated for it.
        layer.allowance.spend(sum(entry.file_size for entry in entries))
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            return None
        members = []
        for entry in entries:
            try:
                with archive.open(entry) as member:
                    members.append((entry.filename, spool.store(member)))
            except RuntimeError as error:
                raise TempavgError(
                    f"{layer.name}/{entry.filename} is encrypted or packed in an unusual way. "
                    "Unpack it yourself."
                ) from error
    return members


def _tar_members(layer: _Layer, spool: Spool) -> list[tuple[str, Opener]]:
    members = []
    with layer.opener() as stream, tarfile.open(fileobj=stream, mode="r:") as archive:
        for entry in archive.getmembers():
            if entry.issparse() and (member := archive.extractfile(entry)):
                members.append((entry.name, spool.store(member, layer.allowance)))
            elif entry.isfile():
                members.append((entry.name, part_of(layer.opener, entry.offset_data, entry.size)))
        # tarfile takes a cut between two members for the end.
        stream.seek(archive.offset)
        if stream.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise EOFError("the archive has no end marker")
    return members


def _read_bytes(layer: _Layer, head: bytes) -> bytes:
    if len(head) < _HEAD_BYTES:
        return head
    with _blaming(layer.name), layer.opener() as stream:
        if not layer.expands:
            return stream.read()
        # Too large a file is refused while it is still on disk.
        with closing(Spool()) as spool, spool.store(stream, layer.allowance)() as stored:
            return stored.read()


def _through(decompress: Callable[[IO[bytes]], Any], opener: Opener) -> Opener:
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
