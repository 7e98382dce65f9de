"""What the readers returned, in one form and in canonical units."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np

from tempavg_core import (
    Array,
    Observations,
    ReadOptions,
    ReadReport,
    Records,
    Sites,
    TempavgError,
    Variable,
    calendar,
)
from tempavg_core.calendar import Cadence

from .._units import are_kelvin_differences, convert_units, is_rate

TICK_UNITS = {"day": "M8[D]", "week": "M8[D]", "month": "M8[M]", "year": "M8[Y]"}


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
    site_of: Array = attrs.Factory(lambda: np.empty(0, np.int32))

    @property
    def stride(self) -> int:
        """Ticks in a step."""
        return 7 if self.cadence == "week" else 1

    def row_ticks(self) -> Array:
        return self.ticks if self.starts is None else np.repeat(self.ticks, np.diff(self.starts))

    def where(self, row: int | np.integer) -> str:
        """A row's place, for messages."""
        name = self.file_name or self.source
        return name if self.lines is None else f"{name}, line {self.lines[row]}"

    def sample(self, size: int) -> Array:
        """Reported values from evenly spread rows."""
        rows = self.values[:: len(self.values) * self.values.shape[1] // size + 1]
        return rows[~np.isnan(rows)]


def as_piece(
    item: Records | Observations, label: str, options: ReadOptions, report: ReadReport
) -> Piece:
    """`label` is the source of observations whose sites name none."""
    shared: dict[str, Any] = {"cadence": item.cadence, "variable": item.variable}
    shared["values"] = _as_rows(item.values)
    shared["uncertainty"] = None if item.uncertainty is None else _as_rows(item.uncertainty)
    times = np.asarray(item.times).astype(TICK_UNITS[item.cadence], copy=False)
    if isinstance(item, Observations):
        names = sorted(set(item.sites.source.tolist()) - {""})
        piece = Piece(
            source=" + ".join(names) or label,
            stations=item.sites.ids,
            sites=item.sites,
            station_index=item.site_index,
            ticks=times.view(np.int64),
            starts=item.starts,
            **shared,
        )
    else:
        piece = Piece(
            source=item.source,
            stations=np.array([str(one) for one in item.stations], dtype=object),
            sites=item.sites,
            station_index=np.asarray(item.station_index),
            ticks=times.view(np.int64),
            lines=item.lines,
            file_name=item.file_name,
            **shared,
        )
        if np.isnat(times).any():
            raise TempavgError(f"{piece.where(int(np.isnat(times).argmax()))}: a time is missing.")
    _convert(piece, options, report)
    return piece


def _as_rows(values: Array) -> Array:
    values = np.asarray(values, dtype=float)
    return values[:, None] if values.ndim == 1 else values


def _convert(piece: Piece, options: ReadOptions, report: ReadReport) -> None:
    given = piece.variable
    if not given.units and options.units:
        given = attrs.evolve(given, units=options.units)
    days: Any = 1
    if is_rate(given.units):
        ticks = piece.row_ticks()[:, None] + piece.stride * np.arange(piece.values.shape[1])
        first_days = ticks.astype(TICK_UNITS[piece.cadence]).astype("M8[D]")
        days = (calendar.step_ends(first_days, piece.cadence) - first_days).astype(int)
    values, piece.variable = convert_units(piece.values, given, days)
    if values is piece.values and are_kelvin_differences(values, given.units):
        report.remark(
            f"Warning: {piece.source} is said to be in K, but its values are implausibly low for "
            "that. They are taken as anomalies, and are not shifted."
        )
    if values is not piece.values:
        report.remark(f"Converted {piece.source} from {given.units} to {piece.variable.units}.")
        if piece.uncertainty is not None:
            shifted, _ = convert_units(piece.values + piece.uncertainty, given, days)
            piece.uncertainty = shifted - values
        piece.values = values
