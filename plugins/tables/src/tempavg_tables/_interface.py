"""What a reader is given, and what it returns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any, ClassVar, Literal

import attrs

from tempavg_core import Array, Observations, ReadReport, Sites, TempavgError, Variable
from tempavg_core.calendar import Cadence

from ._options import ReadOptions

#: The `head` of a Zarr store, which is a folder and is given to readers as one file.
ZARR_HEAD = b"\0Zarr store"


@attrs.frozen(eq=False)
class InputFile:
    """One file, already freed from any archive or compression.

    Parameters
    ----------
    name
        For messages: the path, followed by the member's name inside an archive.
    head
        The first 8 kB.
    read_bytes
        A function that returns the whole content.
    path
        Where it lies, if it is a plain file on disk.
    """

    name: str
    head: bytes
    read_bytes: Callable[[], bytes]
    path: Path | None = None


@attrs.frozen(eq=False, kw_only=True)
class Timing:
    """What a file says of its times, for a reader that leaves it to `read` to find the step.

    The `times` of the records are then months. The arrays here have one item for each of them.

    Parameters
    ----------
    axis
        Records with the same `axis` have the same step, as the files of one field do.
    seconds
        From the start of the month to the time, in the file's calendar. None if times name only
        a month or a year.
    durations
        Where the file has bounds: the seconds from each time, its step's start, to the step's end.
    utc_offsets
        Where times state their zone: the seconds by which each is ahead of UTC.
    calendar
        ``standard``, ``noleap``, ``all_leap`` or ``360_day``.
    step
        The step, if the times themselves name it, as ``1985-07`` does.
    likely_step
        The step that attributes give. It counts only where the times do not show one.
    stamp
        What the file says that a time marks; ``lost`` if it names bounds that it does not hold.
    """

    axis: Hashable
    seconds: Array | None = None
    durations: Array | None = None
    utc_offsets: Array | None = None
    calendar: str = "standard"
    step: str | None = None
    likely_step: str | None = None
    stamp: Literal["start", "middle", "end", "lost"] | None = None


@attrs.frozen(eq=False, kw_only=True)
class Records:
    """Values by station id. `read` joins them with positions, converts units, checks duplicates.

    Parameters
    ----------
    source
        A short name for the data set, used in messages and as the sites' ``source``.
    stations
        Station ids. `station_index`, `times` and `values` have one item for each value.
    station_index
        Each value's place in `stations`.
    times
        datetime64 of any unit, within the value's step.
    values
        NaN is a gap. A row of a two-dimensional array is a run of consecutive steps that starts at
        its time, such as the twelve months of a year.
    cadence
        The length of the steps. Not used where there is a `timing`.
    variable
        What the values are, with the units in which they are given.
    sites
        The positions of `stations`, in their order; None if they are in an inventory.
    uncertainty
        The standard deviation of each value's error.
    lines, file_name
        The line of each value and the name of its file, for messages.
    starts
        For values in order of time: those of ``times[k]`` are ``starts[k]:starts[k + 1]``.
    timing
        For a general format, whose step and marks of gaps are not known beforehand. `read` finds
        them, and may overwrite `values` in doing so.
    flags
        The names in the option `quality` that were applied to these values.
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
    starts: Array | None = None
    timing: Timing | None = None
    flags: tuple[str, ...] = ()


class HasMembers(TempavgError):
    """An input holds the members of an ensemble, and none was chosen. `average` reads each."""

    def __init__(self, message: str, dimension: str = "", labels: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.dimension = dimension
        self.labels = list(labels)


class Reader(ABC):
    """Reads one family of formats, which it recognises by content.

    Attributes
    ----------
    priority
        Readers are asked in falling order; the reader of general tables has -100.
    lists_sites
        True for a reader of inventories, which is asked about the files beside a data file.
    applies
        Which of ``columns``, ``select``, ``encoding``, ``decimal`` and ``date_order`` it applies.
        The user is warned of one that the reader of no input names.
    """

    kind: ClassVar[str] = "reader"
    priority: ClassVar[int] = 0
    lists_sites: ClassVar[bool] = False
    applies: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def recognises(self, file: InputFile) -> bool:
        """Tell whether a file is in this format.

        Parameters
        ----------
        file
            Judge it by its `head`, never by its name.

        Returns
        -------
        bool
            True if `read` should be given the file.
        """

    @abstractmethod
    def read(
        self, files: Sequence[InputFile], options: ReadOptions, report: ReadReport
    ) -> Iterable[Records | Observations | Sites]:
        """Read all the files that were recognised.

        Parameters
        ----------
        files
            Those of all inputs.
        options
            The user's options.
        report
            Count here whatever is left out.

        Returns
        -------
        iterable of Records, Observations or Sites
            What the files hold. Sites alone are an inventory.
        """

    def read_object(
        self, data: Any, options: ReadOptions, report: ReadReport
    ) -> Iterable[Records | Observations | Sites] | None:
        """Read an object in memory.

        Parameters
        ----------
        data
            An input that is not a path.
        options, report
            As in `read`.

        Returns
        -------
        iterable or None
            As in `read`; None if the object is not of this reader's kind.
        """
        return None
