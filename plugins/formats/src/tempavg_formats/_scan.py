"""Compiled loops over the bytes of the large archives."""

import numba
import numpy as np

import tempavg_core as ta

_TAB, _NEWLINE, _SPACE, _MINUS, _POINT, _ZERO, _NINE = b"\t\n -.09"
_MISSING = -9999
_BAD = -(2**31)


@numba.njit(cache=True, nogil=True)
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
            column, line = 0, at + 1
        elif byte != _SPACE and byte != _TAB:
            sign = -1.0 if byte == _MINUS else 1.0
            at += byte == _MINUS
            whole, digits, scale = 0.0, 0, 0.0
            while _ZERO <= text[at] <= _NINE or (text[at] == _POINT and scale == 0):
                if text[at] == _POINT:
                    scale = 1.0
                else:
                    whole, digits, scale = 10 * whole + (text[at] - _ZERO), digits + 1, 10 * scale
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


@numba.njit(cache=True, nogil=True, inline="always")
def _integer(text: ta.Array, start: int, width: int) -> int:
    """A right-aligned integer, or _BAD. It has no branches, which real data would mispredict."""
    value = 0
    is_digit = is_negative = has_begun = is_bad = False
    for place in range(width):
        byte = np.int64(text[np.uint64(start + place)])
        is_digit, is_minus = (byte >= _ZERO) & (byte <= _NINE), byte == _MINUS
        is_bad |= (not is_digit) & (has_begun | ((byte != _SPACE) & (not is_minus)))
        has_begun |= byte != _SPACE
        is_negative |= is_minus
        value = 10 * value + (byte - _ZERO) * is_digit
    return _BAD if is_bad | (not is_digit) else value * (1 - 2 * is_negative)


@numba.njit(cache=True, nogil=True, error_model="numpy")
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
    flagged, width = 0, values.shape[1]
    for row in range(len(starts)):
        start, end = starts[row], ends[row]
        dates[row] = _integer(text, start + 11, first_column - 15)
        if dates[row] < 0:
            return flagged, row
        for column in range(width):
            at = start + first_column + 8 * column
            value = _integer(text, at, 5)
            if value == _BAD:
                return flagged, row
            flag = text[np.uint64(at + 6)] if at + 6 < end else _SPACE
            passes = (flag <= _SPACE) | (flag == passing_flag)
            flagged += (value != _MISSING) & (not passes)
            values[row, column] = value / (divisor if (value != _MISSING) & passes else np.nan)
    return flagged, -1
