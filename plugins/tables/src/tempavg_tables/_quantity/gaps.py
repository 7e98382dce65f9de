"""Numbers that stand for a gap. Each function sets them to NaN in a piece, and counts them."""

from collections.abc import Sequence

import numpy as np

from tempavg_core import Array, ReadReport, TempavgError, Variable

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
    rounded = np.clip(values, -_FILL, _FILL).astype(np.float32)
    return np.isin(rounded, np.array([*_SENTINELS, _FILL, -_FILL], np.float32))


def limits_of(variable: Variable, days: float) -> tuple[float, float]:
    """A little beyond the world's records, in °C or in mm over a step of so many days."""
    if variable.kind == "precipitation":
        # Jennings (1950): the greatest falls grow about as the square root of their duration.
        most = 1900 * np.sqrt(days)
        return -most if variable.is_anomaly else 0.0, float(f"{most:.2g}")
    return (-95.0, 60.0) if variable.kind == "temperature" else (-np.inf, np.inf)


def mask_sentinels(piece: Piece, units: Units, days: float, report: ReadReport) -> None:
    """-9999 and its like, unless that is an ordinary value or others come within 5 % of it."""
    is_rain = piece.variable.kind == "precipitation"
    flat = piece.values.ravel()
    least, most = piece.extremes()
    if not (most > 90 or least < (0 if is_rain else -90)):
        return
    # Most fields in Kelvin need no closer look.
    if units.is_kelvin and least > 100 and most < 900:
        return
    rows = np.flatnonzero((flat > 90) | (flat < (0 if is_rain else -90)))
    large = flat[rows]
    # In single precision, because a sentinel may have passed through it.
    rounded = np.clip(large, -_FILL, _FILL).astype(np.float32)
    is_suspect = (is_sentinel(large) | np.isin(rounded, _SMALL_SENTINELS)) & np.isfinite(large)
    others = large[~is_suspect]
    for sentinel in np.unique(rounded[is_suspect]):
        found = rows[rounded == sentinel]
        number = float(flat[found[0]])
        is_ordinary = _is_ordinary(number, piece.variable, units, days)
        is_small = sentinel in _SMALL_SENTINELS
        has_peers = np.any(np.abs(others / sentinel - 1) < 0.05)
        if is_ordinary is None and (is_small or (is_rain and 0 < number < 1000)):
            # Without units, only its distance from all the rest tells.
            if not np.any((flat / number > 0.5) & ~np.isclose(flat, number)):
                report.remark(
                    f"Warning: {piece.source}: {number:g} is kept as a value ({len(found):,} "
                    f"times), though it is far from all others. If it marks a gap, give --missing "
                    f"{number:g}."
                )
        elif not (is_ordinary or has_peers):
            report.leave_out(piece.source, len(found), "values", f"{number:g} marks a gap")
            piece.mask(found)
        elif not (is_small or (is_ordinary and has_peers)):
            report.remark(
                f"{piece.source}: {number:g} is kept as a value ({len(found):,} times), because "
                f"it may be one. If it marks a gap, give --missing {number:g}."
            )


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
        sites, number = sites.take(is_kept), np.maximum(np.cumsum(is_kept) - 1, 0).astype(np.int32)
        for piece in pieces:
            piece.sites, piece.stations = sites, sites.ids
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
