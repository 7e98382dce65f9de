"""Numbers and angles, however they were typed."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from tempavg_core import Array, option

from .._options import ReadOptions, layout_advice
from .names import parse_name
from .table import Body, Column, is_missing, text_of

_PLAIN = re.compile(r"[-+]?(?:\d+([.,])?\d*|([.,])\d+)(?:[eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
# 1,234 is a little over one, or over a thousand.
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_VALUE_AND_FLAG = re.compile(r"[-+]0\d{3,},\d")
_TRACE = re.compile(r"(0[.,]0+ ?)?t|tr\.?|traces?|spur|ip|< ?0[.,]\d+", re.IGNORECASE)

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"(?P<before>[A-Z]*) ?(?P<sign>[-+]?){_PART}(?: ?(?:°|DEG|O(?=[ \dNSEW])|D|:| ) ?"
    rf"(?:{_PART}(?: ?(?:['′’:]|M| ) ?(?:{_PART} ?(?:[\"”]|['′’]{{2}})?)?)?)?)? ?(?P<after>[A-Z]*)"
)
# 402400N is 40°24'00".
_PACKED = re.compile(r"^(\d{2,3})(\d\d)(\d\d(?:[.,]\d+)?) ?([NSEW])$")
_SIGNS = {"lat": {"N": 1, "S": -1}, "lon": {"E": 1, "W": -1}}
_COMPASS = {"NORTH": "N", "SOUTH": "S", "EAST": "E", "WEST": "W"}
_NO_POSITION = {"lat": (-99, -99.9, -99.99, 99.9, 99.99), "lon": ()}


def _tidy(text: str) -> str:
    """Typographic signs, wide digits and no-break spaces as ASCII; (5) and 5- as -5."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", re.sub("[−–‐‑]", "-", re.sub("[º˚]", "°", text)))
    negative = re.fullmatch(r"\((.+)\)|(.+)-", text) if text.endswith((")", "-")) else None
    return f"-{negative[1] or negative[2]}" if negative else text


def _read(text: str) -> tuple[float, str] | None:
    """A number, and the decimal mark that it shows, if any."""
    if match := _PLAIN.fullmatch(text):
        return float(text.replace(",", ".")), match[1] or match[2] or ""
    if match := _GROUPED.fullmatch(text):
        return float(text.replace(match[1], "").replace(",", ".")), match[2] or ""
    return None


def looks_numeric(text: str) -> bool:
    return _read(_tidy(text)) is not None


@attrs.frozen(eq=False)
class Numerals:
    """Reads the numbers of one table, whose `evidence` columns may show its decimal mark."""

    body: Body
    options: ReadOptions
    evidence: list[Column]

    def numbers(
        self, column: Column, *, may_group: bool = False, has_traces: bool = False
    ) -> Array:
        """A number for each cell; NaN where it is missing.

        1,234 is read as over a thousand only where the user or its own column says so, or where
        the rest of the table does and the column `may_group`. Where it `has_traces`, T is 0.
        """
        if column.codes is None:
            values = column.cells
        else:
            values = np.full(len(column.cells), np.nan)
            unsure: dict[str, list[int]] = {}
            shown = set()
            bad = []
            for cell, content in enumerate(column.cells):
                if not isinstance(content, str):
                    values[cell] = content
                elif is_missing(text := text_of(content), self.options.missing):
                    continue
                elif has_traces and _TRACE.fullmatch(text):
                    values[cell] = 0
                elif (number := _read(text := _tidy(text))) is None:
                    bad.append(cell)
                elif _VALUE_AND_FLAG.fullmatch(text) and self.options.decimal != ",":
                    problem = (
                        "may be a number with a decimal comma, or one with a quality code, as in "
                        f"ISD. For the first, give {option('decimal', ',')}. {layout_advice()}"
                    )
                    raise self.body.cell_error(column, [cell], problem)
                elif match := _AMBIGUOUS.fullmatch(text):
                    values[cell] = number[0]
                    unsure.setdefault(match[1], []).append(cell)
                else:
                    values[cell] = number[0]
                    shown.add(number[1])
            if bad:
                problem = (
                    f"is not a number. Correct it or, if it marks a gap, give {option('missing')}."
                )
                if _TRACE.fullmatch(column.texts[bad[0]]):
                    problem += (
                        f" If it is a trace of precipitation, give {option('quantity', 'prcp')}."
                    )
                raise self.body.cell_error(column, bad, problem)
            for mark, cells in unsure.items():
                if not self._is_decimal(mark, shown - {""}, column, cells, may_group):
                    values[cells] = np.round(values[cells] * 1000)
        if np.isinf(values).any():
            problem = "is not a finite number. Correct it, or leave the cell empty."
            raise self.body.cell_error(column, np.isinf(values), problem)
        return self._without_marks(values)

    def count_traces(self, column: Column) -> int:
        marks = self.options.missing
        return int(column.matches(lambda text: _TRACE.fullmatch(text) and text not in marks).sum())

    def angles(self, column: Column, role: str) -> Array:
        """Degrees north or east for each cell, NaN where missing; `role` is lat or lon."""
        units = parse_name(column.name).units
        direction = -1 if units in ("south", "west") else 1
        values = np.full(len(column.cells), np.nan)
        for cell, text in enumerate(column.texts):
            if is_missing(text, self.options.missing):
                continue
            try:
                values[cell], has_letter = _angle(_tidy(text).upper(), role)
            except ValueError as error:
                raise self.body.cell_error(column, [cell], str(error)) from None
            if not has_letter:
                values[cell] = direction * self._position_or_gap(values[cell], role)
        return np.degrees(values) if units == "radians" else values

    def _position_or_gap(self, angle: float, role: str) -> float:
        is_nines = re.fullmatch(r"-?999+(\.9*0?)?", str(angle))
        return np.nan if is_nines or angle in (*_NO_POSITION[role], *self._marks()) else angle

    def _marks(self) -> list[float]:
        return [number[0] for mark in self.options.missing if (number := _read(_tidy(str(mark))))]

    def _without_marks(self, values: Array) -> Array:
        marks = self._marks()
        return np.where(np.isin(values, marks), np.nan, values) if marks else values

    def _is_decimal(
        self, mark: str, own: set[str], column: Column, cells: list[int], may_group: bool
    ) -> bool:
        if self.options.decimal:
            return mark == self.options.decimal
        if len(own) == 1:
            return mark in own
        shown = own or _marks_shown(cell for other in self.evidence for cell in other.cells)
        if shown == {mark} or (not shown and mark == "."):
            return True
        if len(shown) == 1 and may_group:
            return False
        raise self.body.cell_error(
            column,
            cells,
            f"is ambiguous: {mark!r} may be the decimal mark, or may separate thousands. Give "
            f"{option('decimal', '.')} or {option('decimal', ',')}",
        )


def _marks_shown(positions: Iterable[Any]) -> set[str]:
    """The decimal marks of positions, which are too small to have thousands."""
    numbers = (_read(_tidy(cell.strip())) for cell in positions if isinstance(cell, str))
    return {number[1] for number in numbers if number} - {""}


def _angle(text: str, role: str) -> tuple[float, bool]:
    """Degrees from ``-47.38``, ``47.38 S`` or ``47°22'48"S``, and whether there was a letter."""
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", ".")), False
    match = _ANGLE.fullmatch(_PACKED.sub(r"\1 \2 \3\4", text))
    letter = match["before"] + match["after"] if match else ""
    letter = _COMPASS.get(letter, letter)
    if not match or letter not in ("", *"NSEW"):
        raise ValueError("is not an angle. Write it like -47.38, 47.38 S or 47°22'48\"S.")
    if letter and letter not in _SIGNS[role]:
        raise ValueError(f"has the letter {letter}. Are the lat and lon columns swapped?")
    if letter and match["sign"] == "-":
        raise ValueError("has both a minus sign and a letter. Keep one of them.")
    parts = [float(part.replace(",", ".")) for part in match.group(3, 4, 5) if part]
    if any(part > 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        raise ValueError("is not an angle in degrees, minutes and seconds.")
    sign = -1 if match["sign"] == "-" else _SIGNS[role].get(letter, 1)
    return sign * sum(part / 60**power for power, part in enumerate(parts)), bool(letter)
