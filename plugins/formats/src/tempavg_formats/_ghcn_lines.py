"""The fixed-width lines that GHCN-Monthly and GHCN-Daily share."""

import attrs
import numpy as np

import tempavg_core as ta
import tempavg_tables as tables

from ._text import bad_line, plain_bytes


@attrs.frozen(kw_only=True)
class LineFormat:
    """An id, a date and an element, then `width` values with three flags each."""

    first_column: int
    width: int
    divisor: float
    passing_flag: str
    description: str

    @property
    def length(self) -> int:
        return self.first_column + 8 * self.width


@attrs.frozen(eq=False)
class Rows:
    """The lines of one element. `dates` are YYYY or YYYYMM, and `values` has NaN in the gaps."""

    ids: ta.Array
    dates: ta.Array
    values: ta.Array
    lines: ta.Array
    flagged: int


class GhcnFile:
    def __init__(self, file: tables.InputFile, layout: LineFormat) -> None:
        self._name = file.name
        self._layout = layout
        self._data = plain_bytes(file)
        self._text = np.frombuffer(self._data, np.uint8)
        starts, ends = self._find_lines()
        # Editors trim the blank flags of the last value.
        is_whole = (ends - starts >= layout.length - 3) & (ends - starts <= layout.length)
        for row in np.flatnonzero(~is_whole):
            line = self._data[starts[row] : ends[row]].rstrip()
            if line and not layout.length - 3 <= len(line) <= layout.length:
                raise bad_line(self._name, int(row) + 1, line, layout.description)
            ends[row] = starts[row] + len(line)
            is_whole[row] = bool(line)
        self._lines = np.flatnonzero(is_whole).astype(np.int32) + 1
        self._starts = starts[is_whole]
        self._ends = ends[is_whole]
        self._elements = self._field(self._starts + layout.first_column - 4, "S4").view(np.uint32)

    def __len__(self) -> int:
        return len(self._starts)

    def elements(self) -> set[str]:
        names = np.unique(self._elements[_run_starts(self._elements)]).view("S4")
        for name in names:
            if not (len(name) == 4 and name[:1].isalpha()):
                raise self.error(self._lines[(self._elements.view("S4") == name).argmax()])
        return {name.decode("latin-1").lower() for name in names}

    def rows(self, element: str) -> Rows:
        from ._scan import flagged_values

        layout = self._layout
        is_wanted = self._elements == np.frombuffer(element.upper().encode(), np.uint32)
        starts = self._starts[is_wanted]
        ends = self._ends[is_wanted]
        lines = self._lines[is_wanted]
        dates = np.empty(len(starts), np.int64)
        values = np.empty((len(starts), layout.width))
        flagged, bad = flagged_values(
            self._text,
            starts,
            ends,
            layout.first_column,
            layout.divisor,
            ord(layout.passing_flag),
            dates,
            values,
        )
        if bad >= 0:
            raise self.error(lines[bad])
        return Rows(self._field(starts, "S11"), dates, values, lines, flagged)

    def error(self, line: int) -> ta.TempavgError:
        row = np.searchsorted(self._lines, line)
        text = self._data[self._starts[row] : self._ends[row]]
        return bad_line(self._name, line, text, self._layout.description)

    def _find_lines(self) -> tuple[ta.Array, ta.Array]:
        step = self._layout.length + 1
        size = len(self._text)
        are_all_whole = size % step == 0 and (self._text[step - 1 :: step] == ord("\n")).all()
        if are_all_whole:
            starts = np.arange(0, size, step)
            return starts, starts + step - 1
        newlines = np.flatnonzero(self._text == ord("\n"))
        return np.append(0, newlines + 1), np.append(newlines, size)

    def _field(self, starts: ta.Array, kind: str) -> ta.Array:
        places = max(0, len(self._data) - np.dtype(kind).itemsize + 1)
        return np.ndarray(places, kind, self._data, strides=(1,))[starts]


def number_stations(ids: ta.Array) -> tuple[ta.Array, ta.Array]:
    """The distinct ids as text, and the place of each id among them."""
    starts = _run_starts(ids)
    distinct, index = np.unique(ids[starts], return_inverse=True)
    stations = np.array([one.decode("latin-1").strip() for one in distinct.tolist()], dtype=object)
    return stations, np.repeat(index.astype(np.int32), np.diff(starts, append=len(ids)))


def _run_starts(items: ta.Array) -> ta.Array:
    return np.flatnonzero(np.append(True, items[1:] != items[:-1])[: len(items)])
