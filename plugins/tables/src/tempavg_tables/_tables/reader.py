"""The reader of general tables."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from tempavg_core import ReadReport, Sites, TempavgError, note, option

from .._files.decoding import peek_text
from .._interface import InputFile, Reader, Records
from .._options import ReadOptions, column_option
from .frames import excel_tables, frame_table, parquet_table
from .header import COMMENT_MARKS, MINOR_ROLES, SEARCHED_ROWS
from .layout import find_roles, named_place
from .places import unguarded
from .publishers import plain_rows
from .records import interpret
from .table import Selection, Table
from .text import looks_like_table, text_table
from .variables import LacksVariable

_NAMED_FILES = 10
_PARQUET = b"PAR1"
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class TableReader(Reader):
    """Tables of values or of sites: CSV and other text, Excel, Parquet and DataFrames."""

    priority = -100

    def recognises(self, file: InputFile) -> bool:
        if file.head.startswith((_PARQUET, _OLD_EXCEL)):
            return True
        if file.head.startswith(_ZIP):
            return (
                b"[Content_Types].xml" in file.head or b"xl/" in file.head or b"docP" in file.head
            )
        text = peek_text(file.head)
        if all(line.startswith(COMMENT_MARKS) for line in text.splitlines()[:-1] if line):
            text = peek_text(file.read_bytes()[: 2**19])
        if re.search(r"[\x01-\x08\x0e-\x19]", text) or re.match(r'\s*(<|\{|\[\s*[{\["])', text):
            return False
        plain = plain_rows(re.sub(r"\r\n?", "\n", text).encode(), file.name, ReadReport())
        return looks_like_table(plain.decode().split("\n")[:SEARCHED_ROWS])

    def read(
        self, files: Sequence[InputFile], options: ReadOptions, report: ReadReport
    ) -> Iterable[Records | Sites]:
        own = report if len(files) <= _NAMED_FILES else ReadReport()
        tables = (t for f in files for t in _tables(f.read_bytes(), f.name, options, own))
        found = _interpreted(tables, options, own)
        if own is not report:
            _summarise(own, f"{len(files):,} tables", report)
        return found

    def read_object(
        self, data: Any, options: ReadOptions, report: ReadReport
    ) -> Iterable[Records | Sites] | None:
        if not isinstance(data, pd.DataFrame):
            return None
        return _interpreted([frame_table(data, "DataFrame")], options, report)


def read_table(path: str | Path) -> pd.DataFrame:
    """Read a small table with every cell as text.

    Parameters
    ----------
    path
        A table in any form that `read` takes.

    Returns
    -------
    pandas.DataFrame
        Columns with a usual name get that of their role (``station``, ``time``, ...); the others
        keep theirs. The index is each row's line in the file. Empty cells are empty text.
    """
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise TempavgError(f"Cannot read {path}: {error.strerror}.") from None
    report = ReadReport()
    table = _tables(data, str(path), ReadOptions(), report)[0]
    body = table.load(Selection(columns=list(range(len(table.names)))))
    roles = {p: role for role, p in find_roles(table, {}).items() if role not in MINOR_ROLES}
    cells = {
        roles.get(place, column.name): column.spread(list(map(unguarded, column.texts)), object)
        for place, column in body.columns.items()
        if column.name
    }
    frame = pd.DataFrame(cells, index=pd.Index(body.lines, name="line"), dtype=str)
    for line in report.lines():
        note(line)
    is_header = (frame == [name for name in table.names if name][: frame.shape[1]]).all(axis=1)
    return frame[(frame != "").any(axis=1) & ~is_header]


def _tables(data: bytes, name: str, options: ReadOptions, report: ReadReport) -> list[Table]:
    if data.startswith(_PARQUET):
        return [parquet_table(data, name)]
    if data.startswith(_ZIP):
        return excel_tables(data, name, options, report)
    if data.startswith(_OLD_EXCEL):
        raise TempavgError(
            f"{name} is an old (.xls) or a password-protected Office file. Save it as xlsx or CSV."
        )
    return [text_table(data, name, options, report)]


def _interpreted(
    tables: Iterable[Table], options: ReadOptions, report: ReadReport
) -> list[Records | Sites]:
    found: list[Records | Sites] = []
    # A table of positions need not have the columns that the user named for one of values.
    unmatched = {name: column_option(role, name) for role, name in options.columns.items()}
    unmatched |= dict.fromkeys(
        options.quality.keys() - {"CRUTEM"}, option("quality")
    )  # Not a column.
    lacking: dict[str, LacksVariable] = {}
    for table in tables:
        unmatched = {k: v for k, v in unmatched.items() if named_place(table, k) is None}
        try:
            found += interpret(table, options, report)
        except LacksVariable as error:
            lacking[table.name] = error
    for name, given in unmatched.items():
        raise TempavgError(f"No table has the column {name!r} of {given}.")
    for name, lack in lacking.items():
        if not any(isinstance(item, Records) for item in found):
            raise lack
        report.leave_out(name, 1, "tables", f"no {options.variable}")
    return found


def _summarise(detailed: ReadReport, source: str, report: ReadReport) -> None:
    """Totals by reason, and one example of each remark, for a folder with a table per station."""
    for (_, what, reason), count in detailed.left_out.items():
        report.leave_out(source, count, what, reason)
    alike: dict[str, list[str]] = {}
    for remark in detailed.remarks:
        alike.setdefault(re.sub(r"[\d,]+", "", remark.partition(": ")[2]), []).append(remark)
    for first, *others in alike.values():
        report.remark(first + (f" Likewise in {len(others):,} more tables." if others else ""))
