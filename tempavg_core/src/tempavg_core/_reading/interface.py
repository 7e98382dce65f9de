"""What a reader is given, and what it returns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Literal

import attrs

from .._data.calendar import Cadence, Years
from .._data.observations import Observations
from .._data.report import ReadReport
from .._data.sites import Sites
from .._data.variable import Variable
from .._types import Array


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


@attrs.frozen(kw_only=True)
class ReadOptions:
    """The user's answers to what files leave open.

    Attributes
    ----------
    variable
        The column, element or NetCDF variable to read.
    years
        Values outside these years are not needed. A reader may skip them, if it passes the
        real span to `ReadReport.saw_years`.
    units
        The units of values whose file does not state them.
    columns
        A table's own name for each role, as in ``{"value": "temp"}``.
    duplicates
        What to do where one station and time has two values.
    """

    variable: str | None = None
    years: Years | None = None
    units: str | None = None
    columns: Mapping[str, str] = attrs.Factory(dict)
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    missing: tuple[str, ...] = ()
    duplicates: Literal["error", "drop", "mean", "first"] = "error"


@attrs.frozen(eq=False, kw_only=True)
class Records:
    """Values by station id. The core joins them with positions, converts units, checks duplicates.

    Attributes
    ----------
    source
        A short name for the data set, used in messages and as the sites' ``source``.
    stations
        Station ids. `station_index`, `times` and `values` have one item for each value.
    times
        datetime64 of any unit, within the value's step.
    values
        NaN is a gap. A row of a two-dimensional array is a run of consecutive steps that starts at
        its time, such as the twelve months of a year.
    sites
        The positions of `stations`, in their order; None if they are in an inventory.
    lines, file_name
        The line of each value and the name of its file, for messages.
    """

    source: str
    stations: Array
    station_index: Array
    times: Array
    values: Array
    cadence: Cadence = "month"
    variable: Variable = attrs.Factory(Variable)
    sites: Sites | None = None
    uncertainty: Array | None = None
    lines: Array | None = None
    file_name: str | None = None


class Reader(ABC):
    """Reads one family of formats, which it recognises by content."""

    kind: ClassVar[str] = "reader"

    #: Readers are asked in falling order; the reader of general tables has -100.
    priority: ClassVar[int] = 0

    #: True for a reader of inventories, which is asked about the files beside a data file.
    lists_sites: ClassVar[bool] = False

    @abstractmethod
    def recognises(self, file: InputFile) -> bool:
        """Whether `file.head` looks like this format."""

    @abstractmethod
    def read(
        self, files: Sequence[InputFile], options: ReadOptions, report: ReadReport
    ) -> Iterable[Records | Observations | Sites]:
        """Read all the files that were recognised. `Sites` alone are an inventory."""

    def read_object(
        self, data: Any, options: ReadOptions, report: ReadReport
    ) -> Iterable[Records | Observations | Sites] | None:
        """Read an object in memory, or return None if it is not this reader's kind."""
        return None
