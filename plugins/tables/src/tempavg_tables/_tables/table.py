"""A table in two stages: its heading, which says what to load, and the columns that were loaded."""

from __future__ import annotations

import functools
import re
import unicodedata
from collections.abc import Callable, Collection
from typing import Any

import attrs
import numpy as np

from tempavg_core import Array, TempavgError

_MISSING = re.compile(
    r"|na|n/a|n\.a\.?|<na>|nan|-nan|nat|null|none|nil|missing|miss|no ?data|nd|n\.d\.?|m|\\n|"
    r"#n/a|#nv|#div/0!|#value!|#ref!|#num!|#null!|#name\?|[-–—.*?:]+"
)
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")


def text_of(cell: Any) -> str:
    """A cell as trimmed text; 12.0 in a typed column is ``12``."""
    if isinstance(cell, str) and cell.isascii() and "\x1b" not in cell:
        return cell.strip()
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", _COLOUR_CODE.sub("", cell)).strip().strip("\u200b")
    return "" if cell is None else str(cell).removesuffix(".0")


def is_missing(text: str, marks: Collection[str] = ()) -> bool:
    return text in marks or bool(_MISSING.fullmatch(text.casefold()))


@attrs.frozen(eq=False)
class Column:
    """Row i holds ``cells[codes[i]]``, so that each distinct cell is parsed only once.

    Cells are text or, in typed tables, numbers. A column of values that are all numbers has an
    array of floats for `cells`, and no `codes`.
    """

    name: str
    cells: Array
    codes: Array | None = None

    @functools.cached_property
    def texts(self) -> list[str]:
        return [text_of(cell) for cell in self.cells]

    def spread(self, by_cell: Any, dtype: Any = None) -> Array:
        """One item for each row, from one for each cell."""
        by_cell = np.asarray(by_cell, dtype=dtype)
        return by_cell if self.codes is None else by_cell[self.codes]

    def matches(self, test: Callable[[str], Any]) -> Array:
        """Whether each row's text passes; a column of floats is tested only for its gaps."""
        if self.codes is None:
            return np.where(np.isnan(self.cells), bool(test("")), False)
        return self.spread([bool(test(text)) for text in self.texts], bool)

    def text_at(self, row: int) -> str:
        return text_of(self.cells[row if self.codes is None else self.codes[row]])

    def take(self, rows: Array) -> Column:
        if self.codes is None:
            return Column(self.name, self.cells[rows])
        codes = self.codes[rows]
        used = np.zeros(len(self.cells), bool)
        used[codes] = True
        return Column(self.name, self.cells[used], (np.cumsum(used) - 1).astype(codes.dtype)[codes])


@attrs.frozen(eq=False)
class Body:
    """The columns that were loaded, by position, and the line of each row in its file."""

    name: str
    columns: dict[int, Column]
    lines: Array
    line_word: str = "line"

    def take(self, keep: Array) -> Body:
        if keep.all():
            return self
        columns = {place: column.take(keep) for place, column in self.columns.items()}
        return attrs.evolve(self, columns=columns, lines=self.lines[keep])

    def where(self, row: int) -> str:
        return f"{self.name}, {self.line_word} {self.lines[row]}"

    def row_error(self, column: Column, row: int, problem: str) -> TempavgError:
        """`problem` continues the sentence "'12x' in the column 'value' ..."."""
        text = column.text_at(row)
        shown = repr(text[:60]) if text else "the empty cell"
        return TempavgError(f"{self.where(row)}: {shown} in the column {column.name!r} {problem}")

    def cell_error(self, column: Column, cells: Any, problem: str) -> TempavgError:
        """The error for the first row that holds one of the `cells`, a list of their numbers."""
        chosen = np.zeros(len(column.cells), bool)
        chosen[cells] = True
        return self.row_error(column, int(np.argmax(column.spread(chosen))), problem)


@attrs.frozen(kw_only=True)
class Selection:
    """What to load: the positions of all columns, and of those that should hold only numbers.

    Every row must reach as far as the column `last_required`.
    """

    columns: list[int]
    numeric: list[int] = attrs.Factory(list)
    last_required: int = 0


@attrs.frozen(eq=False, kw_only=True)
class Table:
    """A table's heading: the lines above it, its column names and its first rows."""

    name: str
    title: list[str]
    names: list[str]
    sample: list[list[str]]
    load: Callable[[Selection], Body]

    def sampled(self, place: int) -> list[str]:
        """The cells of a column in the first rows, less the missing ones."""
        cells = (row[place] for row in self.sample if place < len(row))
        return [cell for cell in cells if not is_missing(cell)]
