"""The contract of a layout. Most of it can only be checked on a sample."""

import re
import tempfile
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
from tempavg_tables import InputFile, ReadOptions, read_inputs

from ._tools import require, require_same

_Result = tuple[Observations | Sites, ReadReport]
_NO_SAMPLE = "no sample"
_OTHER_TABLE = "a9,b9,c9\n1,2,3\n"


@attrs.frozen(eq=False)
class LayoutWithSample(Part):
    """A layout, which is not a part, in the form that checks take."""

    kind: ClassVar[str] = "layout"

    name: str
    content: bytes = b""
    file_name: str = _NO_SAMPLE

    @classmethod
    def of(cls, name: str, sample: PathLike | None) -> "LayoutWithSample":
        try:
            return cls(name, Path(sample).read_bytes(), Path(sample).name) if sample else cls(name)
        except OSError as error:
            raise TempavgError(f"Cannot read {sample}: {error.strerror}.") from error

    @property
    def spec(self) -> str:
        return self.name

    @property
    def offers(self) -> frozenset[str]:
        return frozenset(one.__name__ for one in OPTIONAL if self.file_name != _NO_SAMPLE)


def well_formed(case: LayoutWithSample) -> None:
    """The file is a layout, and does not claim a table with other columns."""
    try:
        _read(case, _OTHER_TABLE.encode(), None)
    except TempavgError as error:
        require(f"The layout {case.name} needs" in str(error), str(error))
    else:
        require(False, "It claims a table with the columns a9, b9 and c9.")


def reads(case: LayoutWithSample) -> None:
    """The sample fits, and gives sites, or values with units."""
    for data, _ in _read_all(case, case.content):
        require(isinstance(data, Sites) or data.variable.units, "The values have no units.")


def no_doubts(case: LayoutWithSample) -> None:
    """Reading brings no warning, as implausible values would, and every column of flags exists."""
    remarks = [one for _, report in _read_all(case, case.content) for one in report.remarks]
    doubts = [one for one in remarks if one.startswith("Warning") or "there is no column" in one]
    require(not doubts, " ".join(doubts))


def line_ends(case: LayoutWithSample) -> None:
    """The sample gives the same with Unix and with Windows line ends."""
    if b"\0" in case.content:  # as in UTF-16 and in packed files
        return
    unix = case.content.replace(b"\r\n", b"\n")
    windows = unix.replace(b"\n", b"\r\n")
    require_same(_numbers(case, unix), _numbers(case, windows), "They give other numbers.")


REQUIRED = (well_formed,)
OPTIONAL = (reads, no_doubts, line_ends)


def _numbers(case: LayoutWithSample, content: bytes) -> Array:
    found = (data for data, _ in _read_all(case, content))
    return np.concatenate([data.lat if isinstance(data, Sites) else data.values for data in found])


def _read_all(case: LayoutWithSample, content: bytes) -> list[_Result]:
    """Each of the usual variables that the sample holds, or else its only one."""
    found = []
    for variable in ("tavg", "tmax", "tmin", "prcp"):
        try:
            found.append(_read(case, content, variable))
        except TempavgError as error:
            is_absent = re.search("has no variable|holds only tm", str(error))
            if not is_absent:
                raise
    return found or [_read(case, content, None)]


def _read(case: LayoutWithSample, content: bytes, variable: str | None) -> _Result:
    options = ReadOptions(format=(case.name,), variable=variable)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, case.file_name)
        path.write_bytes(content)
        try:
            return read_inputs([path], options)
        except TempavgError as error:
            if "gives no position" not in str(error):
                raise TempavgError(str(error).replace(str(path), case.file_name)) from None
        # Positions may come from a list of stations, so any will do here.
        file = InputFile(str(path), content, lambda: content)
        records = lookup("reader", "table")().read([file], options, ReadReport())
        ids = sorted({station for one in records for station in one.stations})
        sites = Sites(lat=np.zeros(len(ids)), lon=np.zeros(len(ids)), ids=ids)
        return read_inputs([path, sites], options)
