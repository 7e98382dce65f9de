"""Whether a file is in a layout, and where its table starts."""

import codecs
import functools
import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

import attrs

from tempavg_core import ReadReport, TempavgError

from .._files.decoding import peek_text
from .._options import ReadOptions
from .._tables.header import SEARCHED_ROWS, filled, is_comment, with_labels, with_units
from .._tables.rows import Rows, split_line
from .._tables.table import Table
from .._tables.text import SEPARATORS, decoded, table_of
from .schema import LayoutFile

# Enough for a list of a thousand places above the table.
_SEARCHED_BYTES = 2**17


@attrs.frozen(eq=False)
class Found:
    """A table in a layout. `head` is the start of its text, and `above` the row over its names."""

    layout: LayoutFile
    table: Table
    head: str
    above: Sequence[str] = ()


@attrs.frozen
class Start:
    """The line of names, counted from 0, or -1 in a file that has none."""

    layout: LayoutFile
    line: int
    separator: str


def places_of(patterns: Iterable[str], names: Sequence[str]) -> list[int]:
    """The columns that match, by the first pattern first. A * stands for any text."""
    folded = [_plain_name(name) for name in names]
    matching = (
        place
        for pattern in map(_wildcard, patterns)
        for place, name in enumerate(folded)
        if pattern.fullmatch(name)
    )
    return list(dict.fromkeys(matching))


def matches_in(pattern: str, text: str) -> Iterator[re.Match[str]]:
    """Case and quotation marks do not count, since saving a file again may change them."""
    return re.finditer(pattern, text.replace('"', ""), re.MULTILINE | re.IGNORECASE)


def start_in(data: bytes, layouts: Iterable[LayoutFile], encoding: str | None) -> Start | None:
    """Of the layouts that fit the start of a file, that which asks the most of it."""
    heads: dict[str | None, tuple[str, str]] = {}
    for layout in _strictest_first(layouts):
        own = _encoding(data, layout, encoding)
        if own not in heads:
            text = re.sub(r"\r\n?", "\n", peek_text(data[:_SEARCHED_BYTES], own))
            heads[own] = text, _folded(text)
        if start := _start(layout, *heads[own]):
            return start
    return None


def typed_in(table: Table, layouts: Iterable[LayoutFile]) -> Found | None:
    """For a sheet, a Parquet file or a DataFrame, whose names are known already."""
    head = "\n".join([*table.title, *(" ".join(row) for row in [table.names, *table.sample[:5]])])
    for layout in _strictest_first(layouts):
        if layout.required and _has_text(layout, head) and _has_columns(layout, table.names):
            return Found(layout, table, head)
    return None


def text_in(
    data: bytes, name: str, start: Start, options: ReadOptions, report: ReadReport
) -> Found:
    """The table of a text file."""
    file = start.layout.file
    data = decoded(data, name, _encoding(data, start.layout, options.encoding), report)
    separator = start.separator
    *heading, rest = data.split(b"\n", start.line + 1)
    lines = [line.decode() for line in heading]
    names = list(file.names) or _names(lines[-1], separator)
    following = [line.decode(errors="replace") for line in rest[:_SEARCHED_BYTES].split(b"\n", 9)]
    count = 0
    if lines and (joined := _with_units(start.layout, names, following[0], separator)) != names:
        names = joined
        count = 1
    elif lines:
        names, count = with_labels(names, [split_line(one, separator) for one in following[:-1]])
        is_units = separator == " " and not re.search(r"\d", following[0])
        count = count or int(is_units and len(following) > 1)
    rest = rest.split(b"\n", count)[-1]
    if file.widths:
        rest = _separated(rest, file.widths, name, len(lines) + count)
    if file.cells:
        names = names[: file.cells]
        rest = re.sub(rb"(?m)^( *(?:\S+ +){%d}\S+) .*$" % (file.cells - 1), rb"\1", rest)
    heading_rows = [split_line(line, separator) for line in lines + following[:count]]
    rows = Rows(name, rest, 0, len(lines) + count + 1, separator, len(names), heading_rows)
    table = table_of(rows, [line for line in lines[:-1] if line.strip()], names, options, report)
    above = next((row for row in heading_rows[: start.line][::-1] if any(row)), [])
    return Found(start.layout, table, "\n".join(lines + following[:-1]), above)


def misfit(layout: LayoutFile) -> str:
    """What a file needs to be in this layout."""
    needs = []
    if layout.required and not layout.file.names:
        needs.append(f"a line with the columns {', '.join(map(repr, layout.required))}")
    if layout.file.names and not layout.file.widths:
        needs.append(f"a first row of {len(layout.file.names)} cells")
    if layout.recognise.text:
        needs.append(f"text that matches '{layout.recognise.text}'")
    return f"The layout {layout.name} needs {' and '.join(needs) or 'a text file'}."


def _strictest_first(layouts: Iterable[LayoutFile]) -> list[LayoutFile]:
    return sorted(layouts, key=lambda one: -len(one.required) - bool(one.recognise.text))


def _encoding(data: bytes, layout: LayoutFile, chosen: str | None) -> str | None:
    """That of the layout, unless the user names another or the file was saved again as Unicode."""
    if chosen or not layout.file.encoding or b"\0" in data[:400]:
        return chosen
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data[:_SEARCHED_BYTES])
    except UnicodeError:
        return layout.file.encoding
    return None


def _start(layout: LayoutFile, text: str, folded: str) -> Start | None:
    file = layout.file
    separators = [file.separator] if file.separator else SEPARATORS
    if file.names:
        if not _has_text(layout, text) or re.search(r"[\x00-\x08]", text[:400]):
            return None
        if file.widths:
            return Start(layout, -1, "\t")
        row = text.lstrip("\n").partition("\n")[0]
        fitting = (one for one in separators if len(split_line(row, one)) == len(file.names))
        return next((Start(layout, -1, one) for one in fitting), None)
    bare = (_plain_name(name).partition("(")[0] for name in layout.required)
    words = [word for name in bare for word in re.split("[* ]", name)]
    if not (all(word in folded for word in words) and _has_text(layout, text)):
        return None
    numbers = [k for k, line in enumerate(folded.split("\n")) if all(w in line for w in words)]
    lines = text.split("\n")
    for separator, number in itertools.product(separators, numbers[:SEARCHED_ROWS]):
        names = _names(lines[number], separator)
        names = _with_units(layout, names, "".join(lines[number + 1 : number + 2]), separator)
        if len(names) > 1 and _has_columns(layout, names):
            return Start(layout, number, separator)
    return None


def _has_text(layout: LayoutFile, text: str) -> bool:
    return next(matches_in(layout.recognise.text, text), None) is not None


def _has_columns(layout: LayoutFile, names: Sequence[str]) -> bool:
    return all(places_of([name], names) for name in layout.required)


def _names(line: str, separator: str) -> list[str]:
    is_commented = is_comment([line.lstrip()])
    return filled(split_line(line.lstrip("#%/ ") if is_commented else line, separator))


def _with_units(layout: LayoutFile, names: list[str], below: str, separator: str) -> list[str]:
    """The names with a row of units joined to them, if the layout has them so."""
    row = split_line(below, separator)
    joined = with_units(names, row) if len(row) >= len(names) else None
    changed = [name for name in joined or () if name not in names]
    used = [*layout.required, *(name for entry in layout.values for name in entry.column)]
    return joined if joined and places_of(used, changed) else names


def _separated(data: bytes, widths: Sequence[int], name: str, lines_before: int) -> bytes:
    """Rows of fixed columns, with tabs between them. Editors trim the blanks of the last."""
    edges = [0, *itertools.accumulate(widths)]
    columns = [slice(start, stop) for start, stop in itertools.pairwise(edges)]
    lines = data.decode().split("\n")
    for number, line in enumerate(lines):
        length = len(line.rstrip())
        is_cut = number == len(lines) - 1 and len(line) < edges[-1]
        if length and (is_cut or "\t" in line or not edges[-2] < length <= edges[-1]):
            raise TempavgError(
                f"{name}, line {lines_before + number + 1}: the row has {len(line)} characters, "
                f"and its layout has {edges[-1]}. Is it cut short, or were its blanks changed?"
            )
    rows = ("\t".join([line[column] for column in columns]) if line else "" for line in lines)
    return "\n".join(rows).encode()


def _folded(text: str) -> str:
    """Without case or accents."""
    if text.isascii():
        return text.lower()
    return re.sub("[\u0300-\u036f\ufeff]", "", unicodedata.normalize("NFKD", text).casefold())


@functools.lru_cache(maxsize=4096)
def _plain_name(name: str) -> str:
    return re.sub(r"[\s_#.,-]+", " ", _folded(name)).strip()


@functools.lru_cache(maxsize=1024)
def _wildcard(pattern: str) -> re.Pattern[str]:
    return re.compile(".*".join(map(re.escape, _plain_name(pattern).split("*"))))
