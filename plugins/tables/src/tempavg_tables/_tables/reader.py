"""The reader of general tables."""

import functools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from tempavg_core import ReadReport, Sites, TempavgError, note, option

from .._files.decoding import peek_text
from .._interface import InputFile, Reader, Records
from .._layouts.choosing import Misfit
from .._layouts.engine import read_found
from .._layouts.finding import Found, start_in, text_in, typed_in
from .._layouts.repairs import as_one_set
from .._layouts.schema import GENERAL, LayoutFile, find_layout, installed_layouts
from .._options import ReadOptions, column_option
from .frames import excel_tables, frame_table, parquet_table
from .header import COMMENT_MARKS, MINOR_ROLES, SEARCHED_ROWS
from .layout import find_roles, named_place
from .places import unguarded
from .records import interpret
from .table import Selection, Table
from .text import looks_like_table, text_table
from .variables import LacksVariable

_NAMED_FILES = 10
_PARQUET = b"PAR1"
_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
TYPED = (_PARQUET, _ZIP, _OLD_EXCEL)


class TableReader(Reader):
    """Tables of values or of sites: CSV and other text, Excel, Parquet and DataFrames."""

    applies = ("columns", "encoding", "decimal", "date_order")
    priority = -100

    @functools.cached_property
    def _installed(self) -> list[LayoutFile]:
        layouts, errors = installed_layouts()
        for error in errors:
            note(f"Warning: {error}")
        return [layout for layout in layouts if layout.is_recognisable]

    def recognises(self, file: InputFile) -> bool:
        if file.head.startswith((_PARQUET, _OLD_EXCEL)):
            return True
        if file.head.startswith(_ZIP):
            return (
                b"[Content_Types].xml" in file.head or b"xl/" in file.head or b"docP" in file.head
            )
        head = file.head
        if all(
            line.startswith(COMMENT_MARKS) for line in peek_text(head).splitlines()[:-1] if line
        ):
            head = file.read_bytes()[: 2**19]
        text = peek_text(head)
        if re.search(r"[\x01-\x08\x0e-\x19]", text) or re.match(r'\s*(<|\{|\[\s*[{\["])', text):
            return False
        if re.search(r"(?m)^version *= *\d", text):
            return False  # a layout file names columns too
        lines = re.split(r"\r\n?|\n", text)[:SEARCHED_ROWS]
        return start_in(head, self._installed, None) is not None or looks_like_table(lines)

    def read(
        self, files: Sequence[InputFile], options: ReadOptions, report: ReadReport
    ) -> Iterable[Records | Sites]:
        own = report if len(files) <= _NAMED_FILES else ReadReport()
        tables = (table for file in files for table in self.tables(file, options, own))
        found = _interpreted(tables, options, own)
        if own is not report:
            _summarise(own, f"{len(files):,} tables", report)
        return found

    def read_object(
        self, data: Any, options: ReadOptions, report: ReadReport
    ) -> Iterable[Records | Sites] | None:
        if not isinstance(data, pd.DataFrame):
            return None
        table = frame_table(data, "DataFrame")
        return _interpreted([Offer.typed(table, self._layouts(options))], options, report)

    def tables(
        self, file: InputFile, options: ReadOptions, report: ReadReport
    ) -> Iterator["Offer"]:
        """Each table of a file, in the layout that fits it if any does."""
        data = file.read_bytes()
        layouts = self._layouts(options)
        if data.startswith(TYPED):
            for table in _tables(data, file.name, _with_names_of(layouts[0], options), report):
                yield Offer.typed(table, layouts)
            return
        starts = (start_in(data, group, options.encoding) for group in layouts)
        start = next(filter(None, starts), None)
        found = text_in(data, file.name, start, options, report) if start else None
        yield Offer(found, lambda: text_table(data, file.name, options, report))

    def _layouts(self, options: ReadOptions) -> list[list[LayoutFile]]:
        """Those that the user names, and then the installed ones."""
        named = [find_layout(name) for name in options.format if name != GENERAL]
        return [named, [] if GENERAL in options.format else self._installed]


@attrs.frozen
class Offer:
    """A table as a layout describes it, and as the general reader would find it."""

    found: Found | None
    general: Callable[[], Table]

    @classmethod
    def typed(cls, table: Table, layouts: list[list[LayoutFile]]) -> "Offer":
        found = next(filter(None, (typed_in(table, group) for group in layouts)), None)
        return cls(found, lambda: table)


def _with_names_of(layouts: list[LayoutFile], options: ReadOptions) -> ReadOptions:
    """The names that a layout gives show which row of a sheet is its header."""
    columns: dict[str, str] = {}
    for layout in layouts:
        columns |= {role: names[0] for role, names in layout.columns.items() if names}
        if layout.values and layout.values[0].column:
            columns["value"] = layout.values[0].column[0]
    return attrs.evolve(options, columns=columns | dict(options.columns))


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
    offers: Iterable[Offer], options: ReadOptions, report: ReadReport
) -> list[Records | Sites]:
    found: list[Records | Sites] = []
    # A table of positions need not have the columns that the user named for one of values.
    unmatched = {name: column_option(role, name) for role, name in options.columns.items()}
    lacking: dict[str, LacksVariable] = {}
    by_layout: dict[LayoutFile, list[Records]] = {}
    for offer in offers:
        table = offer.found.table if offer.found else offer.general()
        unmatched = {k: v for k, v in unmatched.items() if named_place(table, k) is None}
        try:
            layout, items = _items(offer, table, options, report)
        except LacksVariable as error:
            lacking[table.name] = error
            continue
        for item in items:
            if layout and isinstance(item, Records):
                by_layout.setdefault(layout, []).append(item)
            else:
                found.append(item)
    for layout, parts in by_layout.items():
        found += as_one_set(parts, layout.file, report)
    for name, given in unmatched.items():
        raise TempavgError(f"No table has the column {name!r} of {given}.")
    for name, lack in lacking.items():
        if not any(isinstance(item, Records) for item in found):
            raise lack
        report.leave_out(name, 1, "tables", f"no {options.variable or 'values'}")
    return found


def _items(
    offer: Offer, table: Table, options: ReadOptions, report: ReadReport
) -> tuple[LayoutFile | None, list[Records | Sites]]:
    if offer.found:
        try:
            return offer.found.layout, list(read_found(offer.found, options, report))
        except Misfit:
            # Someone's own table may share a few names with a publisher's.
            if offer.found.layout.name in options.format:
                raise
            table = offer.general()
    if set(options.format) - {GENERAL}:
        report.remark(f"{table.name}: it does not fit {option('format')}, and is read without.")
    return None, list(interpret(table, options, report))


def _summarise(detailed: ReadReport, source: str, report: ReadReport) -> None:
    """Totals by reason, and one example of each remark, for a folder with a table per station."""
    for (_, what, reason), count in detailed.left_out.items():
        report.leave_out(source, count, what, reason)
    alike: dict[str, list[str]] = {}
    for remark in detailed.remarks:
        alike.setdefault(re.sub(r"[\d,]+", "", remark.partition(": ")[2]), []).append(remark)
    for first, *others in alike.values():
        report.remark(first + (f" Likewise in {len(others):,} more tables." if others else ""))
