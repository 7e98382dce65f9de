"""Compiled loops over the bytes of the large archives."""

import numpy as np

import tempavg_core as ta

_TAB, _NEWLINE, _SPACE, _MINUS, _POINT, _ZERO, _NINE = b"\t\n -.09"
_MISSING = -9999

# Integers are parsed by tables, since real data would mispredict branches. A field's pattern has a
# base-4 digit for the class of each byte: 0 a space, 1 a minus, 2 a digit, 3 anything else.
_DIGITS = np.zeros(256, np.int8)
_CLASSES = np.full(256, 3, np.int8)
_DIGITS[_ZERO : _NINE + 1] = range(10)
_CLASSES[_SPACE] = 0
_CLASSES[_MINUS] = 1
_CLASSES[_ZERO : _NINE + 1] = 2
_SIGNS = np.zeros(4**6, np.int8)
_SIGNS[[int("2" * digits, 4) for digits in range(1, 7)]] = 1
_SIGNS[[int("1" + "2" * digits, 4) for digits in range(1, 6)]] = -1


@ta.compiled
def year_rows(text: ta.Array, numbers: ta.Array, starts: ta.Array) -> tuple[int, int]:
    """Parse lines of 13 or 25 decimal numbers, and keep the first 13 of each in `numbers`.

    `starts` receives each row's offset in `text`, which ends with a newline. Returns the number of
    rows, and the offset of the first line that is neither such a row nor blank (else -1).
    """
    row = column = line = at = 0
    while at < len(text):
        byte = text[at]
        if byte == _NEWLINE:
            if column == 13 or column == 25:
                starts[row] = line
                row += 1
            elif column:
                return row, line
            column = 0
            line = at + 1
        elif byte != _SPACE and byte != _TAB:
            sign = -1.0 if byte == _MINUS else 1.0
            at += byte == _MINUS
            whole = 0.0
            digits = 0
            scale = 0.0
            while _ZERO <= text[at] <= _NINE or (text[at] == _POINT and scale == 0):
                if text[at] == _POINT:
                    scale = 1.0
                else:
                    whole = 10 * whole + (text[at] - _ZERO)
                    digits = digits + 1
                    scale = 10 * scale
                at += 1
            # Values have decimals and the year has none, so a row that was cut short shows.
            is_misplaced = column < 13 and (scale > 1) != (column > 0)
            if digits == 0 or text[at] > _SPACE or is_misplaced:
                return row, line
            if column < 13:
                numbers[row, column] = sign * whole / max(scale, 1.0)
            column += 1
            continue
        at += 1
    return row, -1


@ta.compiled(inline="always")
def _integer(text: ta.Array, start: int, width: int) -> tuple[int, bool]:
    """A right-aligned integer of up to 6 columns, and whether it is one."""
    digits = pattern = 0
    for place in range(width):
        byte = text[np.uint64(start + place)]
        digits = 10 * digits + _DIGITS[byte]
        pattern = 4 * pattern + _CLASSES[byte]
    return digits * _SIGNS[pattern], _SIGNS[pattern] != 0


@ta.compiled(error_model="numpy")
def flagged_values(
    text: ta.Array,
    starts: ta.Array,
    ends: ta.Array,
    first_column: int,
    divisor: float,
    passing_flag: int,
    dates: ta.Array,
    values: ta.Array,
) -> tuple[int, int]:
    """Parse GHCN lines: an id, a date, an element, then values of 5 columns with 3 flags each.

    The second flag is for quality; a value counts if that is blank or `passing_flag`. Fills `dates`
    and `values`, and returns the number of flagged values and the first bad row (else -1).
    """
    flagged = 0
    width = values.shape[1]
    for row in range(len(starts)):
        start = starts[row]
        end = ends[row]
        dates[row], is_number = _integer(text, start + 11, first_column - 15)
        if not is_number:
            return flagged, row
        for column in range(width):
            at = start + first_column + 8 * column
            value, is_number = _integer(text, at, 5)
            if not is_number:
                return flagged, row
            flag = text[np.uint64(at + 6)] if at + 6 < end else _SPACE
            passes = (flag <= _SPACE) | (flag == passing_flag)
            flagged += (value != _MISSING) & (not passes)
            values[row, column] = value / (divisor if (value != _MISSING) & passes else np.nan)
    return flagged, -1
