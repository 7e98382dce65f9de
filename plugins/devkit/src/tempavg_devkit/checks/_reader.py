"""The contract of a reader. Most of it can only be checked on a sample of its format."""

from pathlib import Path
from typing import ClassVar

import attrs
import numpy as np

from tempavg_core import (
    Array,
    Observations,
    Part,
    PathLike,
    ReadReport,
    Sites,
    TempavgError,
    lookup,
)
from tempavg_tables import InputFile, Reader, ReadOptions, Records

from ._tools import require, require_same

_HEAD_BYTES = 8192


@attrs.frozen(eq=False)
class ReaderWithSample(Part):
    """A reader, which is not a part, in the form that checks take."""

    kind: ClassVar[str] = "reader"

    name: str
    reader: Reader
    content: bytes | None

    @classmethod
    def of(cls, name: str, sample: PathLike | None) -> "ReaderWithSample":
        try:
            content = None if sample is None else Path(sample).read_bytes()
        except OSError as error:
            raise TempavgError(f"Cannot read {sample}: {error.strerror}.") from error
        return cls(name, lookup("reader", name)(), content)

    @property
    def spec(self) -> str:
        return self.name

    @property
    def offers(self) -> frozenset[str]:
        return frozenset(() if self.content is None else (one.__name__ for one in OPTIONAL))


def other_files(case: ReaderWithSample) -> None:
    """A line of text and random bytes are not recognised, and raise no error."""
    for content, what in (
        (b"hello\n", "a line of text"),
        (np.random.default_rng(0).bytes(999), "noise"),
    ):
        require(not case.reader.recognises(_file(content)), f"It claims {what}.")


def recognises(case: ReaderWithSample) -> None:
    """The sample is recognised."""
    require(case.reader.recognises(_file(case.content or b"")), "recognises gave False.")


def records(case: ReaderWithSample) -> None:
    """The sample gives values or sites, and each value has a station and a time."""
    found = _read(case, case.content or b"")
    require(len(_numbers(found)), "It gave nothing.")
    for one in found:
        if isinstance(one, Records):
            lengths = {len(one.station_index), len(one.times), len(one.values)}
            require(len(lengths) == 1, "station_index, times and values differ in length.")
            is_listed = np.isin(one.station_index, np.arange(len(one.stations)))
            require(is_listed.all(), "station_index points outside stations.")
            require(np.asarray(one.times).dtype.kind == "M", "times must be datetime64.")
            is_placed = one.sites is None or len(one.sites) == len(one.stations)
            require(is_placed, "sites and stations differ in length.")


def repeatable(case: ReaderWithSample) -> None:
    """A second read gives the same."""
    first, again = (_numbers(_read(case, case.content or b"")) for _ in range(2))
    require_same(first, again, "A second read gives other numbers.")


def damage(case: ReaderWithSample) -> None:
    """A file that is cut short or ends in rubbish is read, or refused with a TempavgError."""
    content = case.content or b""
    cuts = (content[: len(content) * sevenths // 7] for sevenths in range(1, 7))
    for damaged in (*cuts, content + b"\n?? ??\n"):
        try:
            if case.reader.recognises(_file(damaged)):
                _read(case, damaged)
        except TempavgError:
            continue


REQUIRED = (other_files,)
OPTIONAL = (recognises, records, repeatable, damage)


def _file(content: bytes) -> InputFile:
    return InputFile("sample", content[:_HEAD_BYTES], lambda: content)


def _read(case: ReaderWithSample, content: bytes) -> list[Records | Observations | Sites]:
    return list(case.reader.read([_file(content)], ReadOptions(), ReadReport()))


def _numbers(found: list[Records | Observations | Sites]) -> Array:
    arrays = (one.lat if isinstance(one, Sites) else np.ravel(one.values) for one in found)
    return np.concatenate([[], *arrays])
