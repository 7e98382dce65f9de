"""Which reader takes which file, and the inventories that lie beside data files."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from pathlib import Path

import attrs

from tempavg_core import ReadReport, Sites, TempavgError

from .._interface import ZARR_HEAD, InputFile, Reader
from .._options import ReadOptions
from .._readers import Readers
from .archives import files_in
from .spool import Spool
from .unknown import way_forward

# The largest real inventory, of GHCN-Daily, has 11 MB.
_INVENTORY_BYTES = 32 * 2**20
_TABLES_TRIED = 20
_ZARR_FILES = {".zgroup", ".zmetadata", "zarr.json"}
_PROSE = re.compile(r"read_?me|^licen[cs]e|\.(md|rst)$", re.IGNORECASE)


@attrs.frozen
class Source:
    """One path that the user named: its recognised files, and the files on disk that hold them."""

    path: Path
    files: list[tuple[Reader, InputFile]]
    on_disk: list[Path]


def open_source(path: Path, readers: Readers, spool: Spool, report: ReadReport) -> Source:
    """Recognise a file, or all that an archive or folder holds."""
    if not path.exists():
        raise TempavgError(f"There is no file or folder {path}.")
    source = Source(path, [], [])
    unknown: list[InputFile] = []
    for one in _walk(path) if path.is_dir() else [path]:
        held = (
            [InputFile(str(one), ZARR_HEAD, bytes, one)] if one.is_dir() else files_in(one, spool)
        )
        files = [f for f in held if f.name == str(path) or _shows(f)]
        found = [(None if _is_prose(f, path) else readers.of(f), f) for f in files]
        known = [(reader, file) for reader, file in found if reader]
        unknown += [file for reader, file in found if not reader]
        is_the_input_itself = one == path and len(found) == 1 and found[0][1].name == str(path)
        if is_the_input_itself and not known:
            if not found[0][1].head.strip():
                raise TempavgError(f"{path} is empty.")
            problem = f"{path} is not station data or a field in a known format."
            raise readers.refusal(f"{problem} {way_forward(found[0][1])}")
        source.files.extend(known)
        if known:
            parts = sorted(filter(Path.is_file, one.rglob("*"))) if one.is_dir() else [one]
            source.on_disk.extend(parts)
    if not source.files:
        problem = f"{path} holds no station data or fields in a known format."
        raise readers.refusal(" ".join([problem, *map(way_forward, unknown[:1])]))
    reasons = ["not a known format" if file.head.strip() else "empty" for file in unknown]
    for reason, count in Counter(reasons).items():
        example = Path(unknown[reasons.index(reason)].name).name
        report.leave_out(str(path), count, "files", f"{reason}; {example} is one")
    return source


def checksum(source: Source) -> str:
    """The SHA-256 of a file; for a folder, of the listing that sha256sum gives for what is read."""
    if not source.path.is_dir():
        return _sha256(source.path) if source.path.is_file() else ""
    lines = (f"{_sha256(p)}  {p.relative_to(source.path).as_posix()}\n" for p in source.on_disk)
    return hashlib.sha256(os.fsencode("".join(lines))).hexdigest()


def inventories_beside(
    paths: Sequence[Path], readers: Readers, spool: Spool, options: ReadOptions
) -> Iterator[tuple[Source, Sites]]:
    """Lists of sites in the folders of these files: archives' own before tables, like names first.

    The neighbours were not asked for, so one that cannot be read is passed over.
    """
    names = {path.parent: path.name for path in sorted(paths, reverse=True)}
    given = {path.resolve() for path in paths}
    found = []
    for folder, name in names.items():
        for path in folder.iterdir() if os.access(folder, os.R_OK) else ():
            if path.is_file() and path.resolve() not in given:
                if path.stat().st_size > _INVENTORY_BYTES:
                    continue
                try:
                    files = files_in(path, spool, archives=False)
                except TempavgError:
                    continue
                if files and (reader := readers.of(files[0])):
                    likeness = SequenceMatcher(None, name, path.name).ratio()
                    found.append(((-likeness, path.stat().st_size, path), reader, files[0]))
    found.sort(key=lambda item: item[0])
    tables = [item for item in found if item[1].priority <= -100][:_TABLES_TRIED]
    for (*_, path), reader, file in [item for item in found if item[1].lists_sites] + tables:
        try:
            items = list(reader.read([file], options, ReadReport()))
        except TempavgError:
            continue
        for item in items:
            if isinstance(item, Sites):
                yield Source(path, [(reader, file)], [path]), item


def _walk(folder: Path) -> Iterator[Path]:
    """The files and the Zarr stores."""

    def refuse(error: OSError) -> None:
        raise TempavgError(f"Cannot read {error.filename}: {error.strerror}.")

    seen = set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        real = os.path.realpath(parent)
        folders[:] = [] if real in seen else sorted(n for n in folders if not n.startswith("."))
        if _ZARR_FILES.intersection(names):
            folders.clear()
            yield Path(parent)
        elif real not in seen:
            paths = (Path(parent, name) for name in sorted(names))
            yield from (path for path in paths if path.is_file() or not path.exists())
        seen.add(real)


def _shows(file: InputFile) -> bool:
    """False for what file managers and office programs leave behind."""
    return not os.path.basename(file.name).startswith((".", "~$"))


def _is_prose(file: InputFile, named: Path) -> bool:
    """A description that comes with the data may quote them, or hold a table of its own."""
    is_description = _PROSE.search(os.path.basename(file.name))
    return file.name != str(named) and is_description is not None


def _sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
