"""Tables whose cells have types: DataFrames, Parquet and Excel."""

import datetime
import importlib
import io
import numbers
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tempavg_core import Array, ReadReport, TempavgError, limits

from .._options import ReadOptions, column_option
from .header import SEARCHED_ROWS, check_title, find_header, is_comment, with_units
from .table import Body, Column, Selection, Table, text_of


def frame_table(frame: pd.DataFrame, name: str) -> Table:
    """An index of times, and named index levels, count as columns. Rows are counted from 1."""
    if frame.index.name is None and isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex):
        frame = frame.rename_axis("")
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    parts = (label if isinstance(label, tuple) else (label,) for label in frame.columns)
    names = [" ".join(text_of(_plain(part)) for part in label).strip() for label in parts]
    return _table(name, [], names, frame, np.arange(1, len(frame) + 1, dtype=np.int32))


def parquet_table(data: bytes, name: str) -> Table:
    parquet = _optional("pyarrow.parquet", name)
    try:
        file = parquet.ParquetFile(io.BytesIO(data), pre_buffer=False)
        _check_size(8 * file.metadata.num_rows * file.metadata.num_columns, name)
        # Arrow's threads would stay, and no worker process could be forked beside them.
        frame = file.read(use_threads=False).to_pandas(
            strings_to_categorical=True, use_threads=False
        )
    except TempavgError:
        raise
    except Exception as error:  # pyarrow has many errors for a damaged file
        raise TempavgError(f"{name} is damaged or cut short: {error}") from None
    return frame_table(frame, name)


def excel_tables(data: bytes, name: str, options: ReadOptions, report: ReadReport) -> list[Table]:
    """A table for each visible sheet that has one."""
    tables = []
    for sheet, is_visible, rows in _sheets(data, name):
        label = f"{name}, sheet {sheet!r}"
        top = [[text_of(cell) for cell in row] for row in rows[:SEARCHED_ROWS]]
        header = find_header(top, options.columns)
        if not is_visible or header is None or header.known < 2:
            reason = "no usual column names" if is_visible else "hidden"
            report.leave_out(label, sum(any(row) for row in rows), "rows", reason)
            continue
        title = check_title(top, header, label)
        names = header.names
        first = header.row + 1
        if first < len(top) and (stated := with_units(names, top[first])):
            names = stated
            first = first + 1
        kept = [
            i for i in range(first, len(rows)) if not is_comment([text_of(*rows[i][:1] or [""])])
        ]
        report.leave_out(label, len(rows) - first - len(kept), "rows", "commented out")
        frame = pd.DataFrame([rows[i] for i in kept], dtype=object)
        frame = frame.reindex(columns=range(len(names)))
        tables.append(_table(label, title, names, frame, np.array(kept, np.int32) + 1))
    if not tables:
        raise TempavgError(
            f"{name} has no sheet with columns such as station, lat, lon, time and value. Say "
            f"which is which with {column_option('ROLE')}."
        )
    return tables


def _sheets(data: bytes, name: str) -> Iterator[tuple[str, bool, list[list[Any]]]]:
    openpyxl = _optional("openpyxl", name)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # A cell takes several times more room in memory than in XML.
            _check_size(8 * sum(member.file_size for member in archive.infolist()), name)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            # Some programs state a wrong size for their sheets.
            sheet.reset_dimensions()
            rows = [[_shown(cell) for cell in row] for row in sheet.iter_rows()]
            yield sheet.title, sheet.sheet_state == "visible", rows
    except TempavgError:
        raise
    except Exception as error:  # those of zipfile, of the XML parser and of openpyxl
        raise TempavgError(f"{name} is damaged or cut short: {error}") from None


def _shown(cell: Any) -> Any:
    """A cell's value, with the leading zeros that its format gives it."""
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return _plain(cell.value)


def _table(
    name: str, title: list[str], names: list[str], frame: pd.DataFrame, lines: Array
) -> Table:
    def load(selection: Selection) -> Body:
        columns = {
            place: _column(names[place], frame.iloc[:, place], place in selection.numeric)
            for place in selection.columns
        }
        return Body(name, columns, lines, line_word="row")

    top = frame.head(SEARCHED_ROWS).itertuples(index=False, name=None)
    sample = [[text_of(_plain(cell)) for cell in row] for row in top]
    return Table(name=name, title=title, names=names, sample=sample, load=load)


def _column(name: str, cells: pd.Series, holds_values: bool) -> Column:
    if holds_values and cells.dtype.kind in "fiu":
        return Column(name, cells.to_numpy(dtype=float, na_value=np.nan))
    try:
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    except TypeError:  # cells that hold lists
        codes, distinct = pd.factorize(cells.map(str))
    plain = np.array([_plain(cell) for cell in distinct], dtype=object)
    return Column(name, plain, codes.astype(np.int32))


def _plain(cell: Any) -> Any:
    """Text or a number."""
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, bytes):
        return cell.decode(errors="replace")
    if isinstance(cell, datetime.date):
        return cell.isoformat().removesuffix("T00:00:00")
    return cell if isinstance(cell, numbers.Real) and not isinstance(cell, bool) else str(cell)


def _check_size(size: int, name: str) -> None:
    if size > limits.UNPACKED_BYTES:
        raise TempavgError(
            f"{name} would unpack to more than the limit of {limits.UNPACKED_BYTES:,} bytes."
        )


def _optional(module: str, name: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise TempavgError(
            f"{name} needs the package {module.partition('.')[0]}. Run `pip install "
            "'./tempavg_core[tables]'` in the tempavg source folder, or save the table as CSV."
        ) from None
