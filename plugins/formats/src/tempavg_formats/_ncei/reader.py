"""The reader of NCEI's tables of GHCN-Daily, GSOM, GSOY and GSOD."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import attrs
import numpy as np
import pandas as pd

import tempavg_core as ta
import tempavg_tables as tables

from .._elements import element_of, no_such_variable
from .._text import head_lines
from .cells import INCOMPLETE, Positions, has_flags, records_of
from .table import COLUMNS, GSOD_COLUMNS, Table, is_gsod, spelled

_GHCN_ID = re.compile(r"\b[A-Z]{2}[0-9A-Z][\w-]{4}\d{4}\b")
_Items = Iterable[tables.Records | ta.Observations | ta.Sites]


class NceiTableReader(tables.Reader):
    """NCEI's tables of GHCN-Daily, GSOM, GSOY and GSOD, in bulk or from Climate Data Online."""

    applies = ("columns", "date_order")
    priority = -10  # after GHCN-Daily's other CSV, and before general tables

    def recognises(self, file: tables.InputFile) -> bool:
        lines = head_lines(file)[:10]
        for line, below in zip(lines, [*lines[1:], ""], strict=True):
            names = re.findall(r"\w+", spelled(line))
            written = set(re.findall(r"\w+", line))
            if not {"STATION", "DATE"} <= set(names):
                continue
            if is_gsod(names) or any(f"{name}_ATTRIBUTES" in names for name in COLUMNS.values()):
                return True
            # Without flags it may be anyone's table, unless the names and the ids are NCEI's.
            has_units = re.search(r"[(\[]|\bUNITS?\b", line.upper()) is not None
            has_names = {"STATION", "DATE"} <= written and not written.isdisjoint(COLUMNS.values())
            return has_names and not has_units and _GHCN_ID.search(below) is not None
        return False

    def read(
        self, files: Sequence[tables.InputFile], options: tables.ReadOptions, report: ta.ReadReport
    ) -> _Items:
        asked = options.columns.get("value") or options.variable
        gsod_elements = {name: element for element, name in GSOD_COLUMNS.items()}
        element = asked and (gsod_elements.get(asked.upper()) or element_of(asked))
        if asked and not element:
            report.remark(f"{asked} is read as a plain column, without NCEI's units and flags.")
            return ta.lookup("reader", "table")().read(files, options, report)
        return _read(files, element, asked, options, report)

    def read_object(
        self, data: object, options: tables.ReadOptions, report: ta.ReadReport
    ) -> _Items | None:
        if not isinstance(data, pd.DataFrame) or not any("_ATTRIBUTES" in str(c) for c in data):
            return None
        content = data.to_csv(index=any(data.index.names)).encode()
        file = tables.InputFile("DataFrame", content[:8192], lambda: content)
        return self.read([file], options, report) if self.recognises(file) else None


def _read(
    files: Sequence[tables.InputFile],
    element: str | None,
    asked: str | None,
    options: tables.ReadOptions,
    report: ta.ReadReport,
) -> Iterator[tables.Records | ta.Sites]:
    positions: dict[str, Positions] = defaultdict(Positions)
    remarks: Counter[tuple[str, str]] = Counter()
    offered: set[str] = set()
    for file in ta.progress(files, "Reading"):
        table = Table(file, options, report)
        offered |= table.elements
        is_only_one = len(files) == len(offered) == 1
        wanted = element or (min(offered) if is_only_one else "tavg")
        if wanted not in table.elements:
            report.leave_out(table.source, 1, "files", f"no {wanted}")
            continue
        values = _values(table, wanted, (asked or "").upper() == "TAVG", remarks)
        positions[table.source].add(table.cells, table.days, file.name)
        records = records_of(table.source, table.cells, table.days, values, options, report)
        flags = tuple(name for name in options.quality if spelled(name) in table.cells)
        records = attrs.evolve(records, cadence=table.cadence, file_name=file.name, flags=flags)
        if not np.isnan(values).all():
            records = attrs.evolve(records, variable=table.variable(wanted))
        yield records
    if not positions:
        raise no_such_variable(files[0].name, asked, offered or ["no temperature or rain"])
    for (source, remark), count in (+remarks).items():
        report.remark(f"{source}: {count:,} {remark}")
    for source, found in positions.items():
        yield from found.sites(source, report)


def _values(
    table: Table, element: str, is_column_named: bool, remarks: Counter[tuple[str, str]]
) -> ta.Array:
    if element == "tavg":
        means, count = table.means(prefers_column=is_column_named)
        remark = "stations lack TMAX or TMIN, so their TAVG is used."
        if is_column_named or table.cadence != "day":
            remark = "stations lack TAVG, so their (TMAX + TMIN) / 2 is used."
        remarks[table.source, remark] += count
        return means
    values = table.values(element)
    if element == "prcp" and table.cadence == "month":
        lacks_days = has_flags(table.cells, "PRCP", "[1-9]") & ~np.isnan(values)
        remarks[table.source, INCOMPLETE] += int(np.count_nonzero(lacks_days))
    return values
