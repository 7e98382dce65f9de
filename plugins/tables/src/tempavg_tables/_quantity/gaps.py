"""Numbers that stand for a gap. Each function sets them to NaN in a piece, and counts them."""

from collections.abc import Sequence

import numpy as np

from tempavg_core import Array, ReadReport, TempavgError, Variable, option

from .._pieces import Piece
from .meaning import is_difference
from .units import Units

_SENTINELS = [-99, -99.9, -99.99, -999, -999.9, -999.99, -999.999, -9999, -9999.9, -9999.99]
_SENTINELS += [-99999, -99999.9, -999999, -32767, -32768]
_SENTINELS += [999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 32767]
# Marks only where the kind and the units show that they cannot be values.
_SMALL_SENTINELS = np.array([99, 99.9, 99.99, -9, -9.9, -9.99, -9.999], np.float32)
_FILL = 1e19


def is_sentinel(values: Array) -> Array:
    """Which values are -9999 or its like."""
    return np.isin(_rounded(values), np.array([*_SENTINELS, _FILL, -_FILL], np.float32))


def limits_of(variable: Variable, days: float) -> tuple[float, float]:
    """A little beyond the world's records, in °C or in mm over a step of so many days."""
    if variable.kind == "precipitation":
        # Jennings (1950): the greatest falls grow about as the square root of their duration.
        most = 1900 * np.sqrt(days)
        return -most if variable.is_anomaly else 0.0, float(f"{most:.2g}")
    return (-95.0, 60.0) if variable.kind == "temperature" else (-np.inf, np.inf)


def mask_sentinels(pieces: Sequence[Piece], units: Units, days: float, report: ReadReport) -> None:
    """-9999 and its like, unless that is an ordinary value or others come within 5 % of it.

    The pieces are those of one file, and are judged together.
    """
    source = pieces[0].source
    variable = pieces[0].variable
    is_rain = variable.kind == "precipitation"
    flats = [piece.values.ravel() for piece in pieces]
    suspects = [_suspects(piece, units, is_rain) for piece in pieces]
    for sentinel in np.unique(np.concatenate([marks for _, marks in suspects])):
        found = [rows[marks == sentinel] for rows, marks in suspects]
        count = sum(map(len, found))
        given = zip(flats, found, strict=True)
        number = next(float(flat[rows[0]]) for flat, rows in given if len(rows))
        is_ordinary = _is_ordinary(number, variable, units, days)
        is_small = sentinel in _SMALL_SENTINELS
        has_peers = any(_has_peers(flat, sentinel, is_rain) for flat in flats)
        if is_ordinary is None and (is_small or (is_rain and 0 < number < 1000)):
            # Without units, only its distance from all the rest tells.
            if not any(np.any((flat / number > 0.5) & ~np.isclose(flat, number)) for flat in flats):
                report.remark(
                    f"Warning: {source}: {number:g} is kept as a value ({count:,} times), though "
                    "it is far from all others. If it marks a gap, give "
                    f"{option('missing', format(number, 'g'))}."
                )
        elif not (is_ordinary or has_peers):
            report.leave_out(source, count, "values", f"{number:g} marks a gap")
            for piece, rows in zip(pieces, found, strict=True):
                piece.mask(rows)
        elif not (is_small or (is_ordinary and has_peers)):
            report.remark(
                f"{source}: {number:g} is kept as a value ({count:,} times), because it may be "
                f"one. If it marks a gap, give {option('missing', format(number, 'g'))}."
            )


def _suspects(piece: Piece, units: Units, is_rain: bool) -> tuple[Array, Array]:
    """The places of the values that look like marks, and those marks."""
    flat = piece.values.ravel()
    extremes = np.array(piece.extremes())
    # Most fields in Kelvin need no closer look.
    is_plain = units.is_kelvin and extremes[0] > 100 and extremes[1] < 900
    if is_plain or not _is_large(extremes, is_rain).any():
        return np.empty(0, int), np.empty(0, np.float32)
    rows = np.flatnonzero(_is_large(flat, is_rain))
    rows = rows[_is_mark(flat[rows])]
    return rows, _rounded(flat[rows])


def _has_peers(values: Array, sentinel: float, is_rain: bool) -> bool:
    near = values[np.abs(values - sentinel) < 0.05 * abs(sentinel)]
    return bool(np.any(_is_large(near, is_rain) & ~_is_mark(near)))


def _is_large(values: Array, is_rain: bool) -> Array:
    return (values > 90) | (values < (0 if is_rain else -90))


def _is_mark(values: Array) -> Array:
    return (is_sentinel(values) | np.isin(_rounded(values), _SMALL_SENTINELS)) & np.isfinite(values)


def _rounded(values: Array) -> Array:
    """In single precision, because a sentinel may have passed through it."""
    return np.clip(values, -_FILL, _FILL).astype(np.float32)


def _is_ordinary(number: float, variable: Variable, units: Units, days: float) -> bool | None:
    """Whether weather often brings this value; None if the units do not tell."""
    if units.measures in ("nothing", "other"):
        return False if number < 0 and variable.accumulates and not variable.is_anomaly else None
    value = float(units.convert(np.array(number), as_differences=is_difference(variable)))
    if variable.kind == "temperature":
        return abs(value) < 20 if variable.is_anomaly else -60 < value < 50
    if units.per:
        value *= units.times_in(days, 30.44, 365.25)
    low, high = limits_of(variable, days)
    return low / 10 <= value <= high / 4


def mask_marks(
    piece: Piece, marks: tuple[str, ...], report: ReadReport, limits: tuple[float, float] | None
) -> None:
    """The user's marks that are numbers; with `limits`, only those that lie outside them."""
    for mark in marks:
        try:
            number = float(mark)
        except ValueError:
            continue
        if limits is None or not limits[0] <= number <= limits[1]:
            is_mark = np.abs(piece.values - number) <= 1e-7 * abs(number)
            report.leave_out(piece.source, piece.mask(is_mark), "values", f"{mark} marks a gap")


def drop_masked_cells(pieces: Sequence[Piece]) -> None:
    """Cells of a field that hold only marks are land, or outside it. Silent, they would be ice."""
    sites = pieces[0].sites
    if sites is None or any(p.starts is None or p.sites is not sites for p in pieces):
        return
    is_gap = [np.isnan(piece.values[:, 0]) for piece in pieces]
    if not any(gaps.any() for gaps in is_gap):
        return
    is_kept = np.ones(len(sites), bool)
    for piece, gaps in zip(pieces, is_gap, strict=True):
        is_kept[piece.station_index[gaps]] = False
    for piece, gaps in zip(pieces, is_gap, strict=True):
        is_kept[piece.station_index[~gaps]] = True
    if is_kept.any():
        sites = sites.take(is_kept)
        number = np.maximum(np.cumsum(is_kept) - 1, 0).astype(np.int32)
        for piece in pieces:
            piece.sites = sites
            piece.stations = sites.ids
            piece.station_index = number[piece.station_index]


def mask_outside(piece: Piece, valid_range: str, report: ReadReport) -> None:
    try:
        low, high = map(float, valid_range.split(","))
    except ValueError:
        low = high = np.nan
    if not low < high:
        raise TempavgError(f"The valid range must be LOW,HIGH, as 0,inf, not {valid_range!r}.")
    is_outside: Array = (piece.values < low) | (piece.values > high)
    reason = f"outside the valid range {low:g} to {high:g}"
    report.leave_out(piece.source, piece.mask(is_outside), "values", reason)
