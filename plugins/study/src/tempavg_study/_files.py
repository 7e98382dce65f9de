"""Small input files, and the folders and files that results go to."""

from __future__ import annotations

import hashlib
import itertools
import json
import os
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import tempavg_core as ta
import tempavg_tables as tables

if TYPE_CHECKING:
    import pandas as pd

PathLike: TypeAlias = str | os.PathLike[str]

_LARGEST_BYTES = 64 * 2**20
FORMAT_VERSION = 1
PICTURE_FORMATS = ("png", "svg", "pdf")


def read_small_file(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as file:
            content = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise ta.TempavgError(f"Cannot read {path}: {error.strerror}.") from error
    if len(content) > _LARGEST_BYTES:
        raise ta.TempavgError(f"{path} is over {_LARGEST_BYTES >> 20} MB. Is it the right file?")
    return content


def checksum_of(source: Any) -> str | None:
    """The SHA-256 of a file; None for anything else."""
    if not (isinstance(source, str | os.PathLike) and os.path.isfile(source)):
        return None
    with open(source, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def split_part(path: str) -> tuple[str, str | None]:
    """The file and any part in ``FILE#PART``. A file that has the whole name comes first."""
    if "#" not in path or os.path.exists(path):
        return path, None
    file, part = path.rsplit("#", 1)
    return file, part


def format_of(path: PathLike, known: Collection[str]) -> str:
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in known:
        endings = ", ".join(f".{name}" for name in known)
        raise ta.TempavgError(
            f"Cannot tell the format of {path}: end the name with one of {endings}."
        )
    return suffix


def write_text(path: Path, text: str) -> None:
    with tables.atomic_path(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace")


def write_tables(folder: Path, named: Mapping[str, pd.DataFrame], record: dict[str, Any]) -> None:
    """A CSV file for each table, and the record of how they were made."""
    for name, table in named.items():
        write_text(folder / f"{name}.csv", tables.csv_text(table))
    record = {"format": "tempavg-study-results", "format_version": FORMAT_VERSION, **record}
    write_text(folder / "provenance.json", json.dumps(record, indent=1, default=str) + "\n")


def slug(name: str, longest: int = 60) -> str:
    """A name that every file system takes, and that cannot leave the folder."""
    words = re.sub(r"[\W_]+", "-", re.sub(r"=\s*-", " minus ", name.lower()))
    return words[:longest].strip("-") or "qoi"


def unique_slug(name: str, taken: Collection[str]) -> str:
    stem = slug(name, 80)
    names = (stem if count == 1 else f"{stem}-{count}" for count in itertools.count(1))
    return next(one for one in names if one not in taken)
