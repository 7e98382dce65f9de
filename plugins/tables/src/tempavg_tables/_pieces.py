"""What the readers returned, in one form."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from tempavg_core import Array, Observations, Sites, TempavgError, Variable
from tempavg_core.calendar import Cadence

from ._interface import Records, Timing

TICK_UNITS = {"day": "M8[D]", "week": "M8[D]", "month": "M8[M]", "year": "M8[Y]"}
CADENCE_DAYS: dict[str, float] = {"day": 1.0, "week": 7.0, "month": 30.44, "year": 365.25}


@attrs.define(eq=False, kw_only=True)
class Piece:
    """Rows of values. A row belongs to one station and covers consecutive steps.

    Attributes
    ----------
    ticks
        Each row's first step, in days, months or years since 1970. Where rows are already in order
        of time there is one tick for each group of rows, and `starts` bounds the groups.
    values
        (rows, steps), with NaN in the gaps.
    timing
        What the file says of its times, until the step is found. Till then `ticks` are months.
    is_given
        Whether the caller made these values, and no reader. Their stated units then stand.
    description
        What the values were taken to be, in words.
    written_range
        The least and the greatest value before any conversion.
    site_of
        Each station's row in the joint inventory, or -1 if it is left out.
    """

    source: str
    stations: Array
    sites: Sites | None
    station_index: Array
    ticks: Array
    starts: Array | None = None
    values: Array
    uncertainty: Array | None
    lines: Array | None = None
    file_name: str | None = None
    cadence: Cadence
    variable: Variable
    timing: Timing | None = None
    is_given: bool = False
    owns_values: bool = False
    description: str = ""
    written_range: tuple[float, float] | None = None
    site_of: Array = attrs.Factory(lambda: np.empty(0, np.int32))

    @property
    def stride(self) -> int:
        """Ticks in a step."""
        return 7 if self.cadence == "week" else 1

    def by_row(self, by_tick: Array) -> Array:
        return by_tick if self.starts is None else np.repeat(by_tick, np.diff(self.starts))

    def row_ticks(self) -> Array:
        return self.by_row(self.ticks)

    def where(self, row: int | np.integer) -> str:
        """A row's place, for messages."""
        name = self.file_name or self.source
        return name if self.lines is None else f"{name}, line {self.lines[row]}"

    def sample(self, size: int) -> Array:
        """Reported values from evenly spread rows."""
        rows = self.values[:: len(self.values) * self.values.shape[1] // size + 1]
        return rows[~np.isnan(rows)]

    def extremes(self) -> tuple[float, float]:
        """NaN if there are no values."""
        least = np.fmin.reduce(self.values, axis=None, initial=np.nan)
        return float(least), float(np.fmax.reduce(self.values, axis=None, initial=np.nan))

    def mask(self, chosen: Array) -> int:
        """Make gaps of some values, given by a mask or by their numbers. Returns their count."""
        count = int(np.count_nonzero(chosen)) if chosen.dtype == bool else len(chosen)
        if count:
            if not (self.owns_values and self.values.flags.c_contiguous):
                self.values = self.values.copy()
                self.owns_values = True
            self.values.reshape(-1)[chosen.ravel()] = np.nan
        return count

    def keep(self, rows: Array) -> None:
        """Drop the rows that are not in a mask."""
        if not rows.all():
            self.ticks = self.row_ticks()[rows]
            self.starts = None
            self.station_index, self.values = self.station_index[rows], self.values[rows]
            self.uncertainty = None if self.uncertainty is None else self.uncertainty[rows]
            self.lines = None if self.lines is None else self.lines[rows]

    def release(self) -> None:
        """Drop all rows, so that their memory is freed."""
        self.ticks, self.station_index = np.empty((2, 0), int)
        self.values = self.values[:0].copy()
        self.starts = self.uncertainty = self.lines = None


def as_piece(item: Records | Observations, label: str, *, is_given: bool = True) -> Piece:
    """`label` is the source of observations whose sites name none."""
    timing = None if isinstance(item, Observations) else item.timing
    cadence = "month" if timing else item.cadence
    times = np.asarray(item.times).astype(TICK_UNITS[cadence], copy=False)
    shared: dict[str, Any] = {
        "cadence": cadence,
        "variable": item.variable,
        "values": _as_rows(item.values),
        "uncertainty": None if item.uncertainty is None else _as_rows(item.uncertainty),
        "ticks": times.view(np.int64),
        "starts": item.starts,
        "sites": item.sites,
        "is_given": is_given,
    }
    if isinstance(item, Observations):
        names = sorted(set(item.sites.source.tolist()) - {""})
        source = " + ".join(names) or label
        return Piece(
            source=source, stations=item.sites.ids, station_index=item.site_index, **shared
        )
    stations = item.stations
    # Records that share their stations are placed once.
    is_text = isinstance(stations, np.ndarray) and stations.dtype == object
    is_listed = item.sites is not None and stations is item.sites.ids
    if not (is_listed or (is_text and set(map(type, stations)) == {str})):
        stations = np.array([str(one) for one in stations], dtype=object)
    piece = Piece(
        source=item.source,
        stations=stations,
        station_index=np.asarray(item.station_index),
        lines=item.lines,
        file_name=item.file_name,
        timing=timing,
        owns_values=timing is not None and shared["values"].flags.writeable,
        **shared,
    )
    if np.isnat(times).any():
        raise TempavgError(f"{piece.where(int(np.isnat(times).argmax()))}: a time is missing.")
    return piece


def _as_rows(values: Array) -> Array:
    values = np.asarray(values, dtype=float)
    return values[:, None] if values.ndim == 1 else values
