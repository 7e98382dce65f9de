"""Tables in text, separated by commas, semicolons, tabs, bars or spaces."""

import functools
import io
import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from tempavg_core import Array, ReadReport, TempavgError, collect_notes

from .._files.decoding import plain_utf8
from .._options import ReadOptions, layout_advice
from .header import (
    SEARCHED_ROWS,
    Header,
    check_title,
    count_numeric,
    filled,
    find_header,
    is_comment,
    under_names,
    with_labels,
    with_units,
)
from .names import parse_name, parse_units
from .rows import Rows, split_line
from .table import Body, Column, Selection, Table

SEPARATORS = ("\t", ";", ",", "|", " ")
_SEARCHED_BYTES = 2**19
_FIRST_LOOK = 20
_CELLS_AT_ONCE = 2**20
# From 3.1 on, pandas reads numbers exactly without being asked, and warns if it is.
_IS_EXACT = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
_EXACT = {} if _IS_EXACT else {"float_precision": "round_trip"}
_DECIMAL_COMMA = re.compile(r"\W?\d+,\d+")
_PLAIN_GAPS = ["", "NA", "NaN", "nan", "N/A", "null", "NULL"]


def sniff(lines: list[str], columns: Mapping[str, str]) -> tuple[Header, str] | None:
    """The header, and the separator under which it reads best."""
    if len(lines) > _FIRST_LOOK:
        near = sniff(lines[:_FIRST_LOOK], columns)
        is_convincing = near and near[0].known >= 3 and near[0].is_regular and near[1] != " "
        if is_convincing:
            return near
    found = []
    for separator in SEPARATORS:
        if any(separator in line for line in lines):
            header = find_header([split_line(line, separator) for line in lines], columns)
            found += [(header, separator)] if header else []
    # Spaces split titles and names into familiar words, so they must do strictly better.
    return max(found, key=lambda f: (f[0].rank[:2], f[1] != " ", f[0].rank), default=None)


def looks_like_table(lines: list[str]) -> bool:
    """Whether there is a header with numbers below it, which prose that names columns has not."""
    if (found := sniff(lines, {})) is None:
        return False
    header, separator = found
    rows = (split_line(line, separator) for line in lines[header.row + 1 :])
    below = list(itertools.islice((row for row in rows if any(row) and not is_comment(row)), 4))
    width = len(header.names)
    if separator == " ":
        is_numeric = any(count_numeric(row) >= max(2, len(row) / 2.5) for row in below)
        return is_numeric and header.known >= 2 and header.is_regular
    if below and not any(count_numeric(row) >= 2 for row in below):
        return False
    roles = {parse_name(name).role for name in header.names}
    is_pair = roles == {"lat", "lon"} or (header.known == 2 and bool(roles & {"time", "year"}))
    # Columns under unfamiliar names are still a table, whose names the user can give.
    return header.known >= 3 or (header.is_regular and (width >= 3 or is_pair))


def decoded(data: bytes, name: str, encoding: str | None, report: ReadReport) -> bytes:
    with collect_notes() as notes:
        data = plain_utf8(data, name, encoding)
    for message in notes.values():
        report.remark(message)
    return data


def text_table(data: bytes, name: str, options: ReadOptions, report: ReadReport) -> Table:
    data = decoded(data, name, options.encoding, report)
    first_lines = _first_lines(data, 0)
    lines = [line.decode(errors="replace") for line in first_lines]
    found = sniff(lines, options.columns)
    if found is None:
        problem = "has no row of column names" if data.strip() else "is empty"
        raise TempavgError(
            f"{name} {problem}. A table starts like station,lat,lon,time,value. {layout_advice()}"
        )
    header, separator = _last_table(lines, *found, options.columns)
    rows = [split_line(line, separator) for line in lines]
    title = check_title(rows, header, name)
    first = header.row + 1
    if first < len(rows) and (names := _with_units(header, lines, separator, name)):
        count = 1
    else:
        names, count = with_labels(header.names, rows[first:])
    first += count
    if _has_row_names(
        [row for row in rows[first:] if any(row) and not is_comment(row)], len(names)
    ):
        names = ["", *names]
    start = sum(len(line) + 1 for line in first_lines[:first])
    heading = [row for row in rows[:first] if any(row)]
    body = Rows(name, data, start, first + 1, separator, len(names), heading)
    return table_of(body, title, names, options, report)


def table_of(
    body: Rows, title: list[str], names: list[str], options: ReadOptions, report: ReadReport
) -> Table:
    lines = _first_lines(body.data, body.start)
    rows = (split_line(line.decode(errors="replace"), body.separator) for line in lines)
    sample = [row for row in rows if any(row) and not is_comment(row)]
    # Points are safely decimal only in a table that shows no decimal commas.
    has_commas = any(_DECIMAL_COMMA.fullmatch(cell) for row in sample for cell in row)
    is_plain = not has_commas and options.decimal != ","
    load = functools.partial(_load, body, names, is_plain, report)
    return Table(name=body.name, title=title, names=names, sample=sample, load=load)


def _first_lines(data: bytes, start: int) -> list[bytes]:
    return data[start : start + _SEARCHED_BYTES].split(b"\n", SEARCHED_ROWS)[:SEARCHED_ROWS]


def _last_table(
    lines: list[str], header: Header, separator: str, columns: Mapping[str, str]
) -> tuple[Header, str]:
    """Small tables about the stations may stand above that of the values, with a line between."""

    def is_dated(one: Header) -> bool:
        chosen = {columns.get(role, "").casefold() for role in ("time", "year")} - {""}
        return any(
            parse_name(n).role in ("time", "year") or n.casefold() in chosen for n in one.names
        )

    for number in () if is_dated(header) else range(header.row + 2, len(lines) - 2):
        if not lines[number].strip(f"{separator} "):
            below = sniff(lines[number : number + _FIRST_LOOK], columns)
            if below and is_dated(below[0]) and below[0].is_regular:
                return below[0]._replace(row=number + below[0].row), below[1]
    return header, separator


def _with_units(header: Header, lines: list[str], separator: str, name: str) -> list[str] | None:
    """The names with the row of units below them, if there is one."""
    heading, line = lines[header.row : header.row + 2]
    row = split_line(line, separator)
    has_blank_cells = separator == " " and 0 < len(row) < len(header.names)
    if not has_blank_cells or is_comment(row):
        return with_units(header.names, row)
    # Columns without units leave no cell, so only its place shows where a cell belongs.
    if not any(parse_units(cell.strip("()[]"))[0] for cell in row) or count_numeric(row):
        return None
    placed = under_names(heading, line)
    pairs = list(zip(header.names, (placed or [])[-len(header.names) :], strict=False))
    is_amiss = any(
        parse_name(column).role and parse_units(cell)[0] in ("degC", "degF", "K")
        for column, cell in pairs
    )
    if placed is None or is_amiss:
        raise TempavgError(
            f"{name}, line {header.row + 2}: there are fewer units than columns, and they do not "
            "stand under their names. Write - for each column without units."
        )
    return with_units(header.names, [cell for _, cell in pairs])


def _has_row_names(sample: list[list[str]], width: int) -> bool:
    """R's write.table and pandas' to_string number the rows in a column that has no name."""
    if not sample or any(len(row) != width + 1 for row in sample[:-1] or sample):
        return False
    labels = [row[0] for row in sample]
    is_needed = any(len(filled(row)) > width for row in sample)
    return is_needed and len(set(labels)) == len(labels) and all(map(str.isdecimal, labels))


def _load(
    rows: Rows, names: list[str], is_plain: bool, report: ReadReport, selection: Selection
) -> Body:
    data, start, lines = rows.regular(selection.last_required, report)
    if not len(lines):
        empty = np.empty(0, object), np.empty(0, np.int8)
        return Body(rows.name, {i: Column(names[i], *empty) for i in selection.columns}, lines)

    def parse(numeric: list[int]) -> dict[int, Column]:
        stream = io.BytesIO(data)
        stream.seek(start)
        pieces = pd.read_csv(
            stream,
            sep=r"\s+" if rows.separator == " " else rows.separator,
            header=None,
            usecols=selection.columns,
            # Not "category", whose labels pandas may turn into numbers.
            dtype={i: float if i in numeric else object for i in selection.columns},
            keep_default_na=False,
            na_values=dict.fromkeys(numeric, _PLAIN_GAPS),
            skipinitialspace=True,
            skip_blank_lines=False,
            chunksize=max(1, _CELLS_AT_ONCE // len(names)),
            **_EXACT,
        )
        with pieces:
            return _gather(pieces, names, numeric, len(lines))

    try:
        try:
            return Body(rows.name, parse(selection.numeric if is_plain else []), lines)
        except ValueError:
            return Body(rows.name, parse([]), lines)
    except ValueError as error:
        raise TempavgError(f"{rows.name} cannot be read as a table: {error}") from None


def _gather(
    pieces: Iterable[pd.DataFrame], names: list[str], numeric: list[int], count: int
) -> dict[int, Column]:
    """Whole columns, in which each distinct text is kept once."""
    whole: dict[int, Array] = {}
    seen: dict[int, dict[str, int]] = defaultdict(dict)
    start = 0
    for piece in pieces:
        for place in piece.columns:
            cells = piece[place].to_numpy()
            if place not in numeric:
                codes, texts = pd.factorize(cells)
                known = seen[place]
                cells = np.array([known.setdefault(t, len(known)) for t in texts], np.int32)[codes]
            if place not in whole:
                whole[place] = np.empty(count, cells.dtype)
            whole[place][start : start + len(piece)] = cells
        start += len(piece)
    if start != count:
        raise ValueError("its rows cannot be told apart. Check its quotation marks.")
    return {
        place: Column(names[place], cells)
        if place in numeric
        else Column(names[place], np.array(list(seen[place]), dtype=object), cells)
        for place, cells in whole.items()
    }
