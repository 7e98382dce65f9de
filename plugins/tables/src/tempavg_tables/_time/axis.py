"""The times of the pieces that share one axis: from what the file says to steps of a cadence."""

from collections.abc import Sequence
from typing import cast

import attrs
import numpy as np

from tempavg_core import Array, ReadReport, TempavgError, option
from tempavg_core.calendar import Cadence

from .._interface import Timing
from .._options import ReadOptions
from .._pieces import CADENCE_DAYS, Piece
from . import gather
from .calendars import DAY, month_starts, months_holding
from .stamps import find_stamp, first_ticks, spans
from .steps import Advise, Step, find_step, parse_step
from .zones import are_local_midnights, offsets_in

_STAMPS = {
    "bounds": " by their bounds",
    "within": "",
    **{place: f" stamped at their {place}" for place in ("start", "middle", "end")},
}


@attrs.frozen(eq=False)
class Axis:
    """Each piece's `times` are local seconds since 1970: where there are bounds, their middle."""

    pieces: Sequence[Piece]
    timings: Sequence[Timing]
    times: Sequence[Array]
    step: Step
    stamp: str
    zone: str | None = None

    def __str__(self) -> str:
        calendars = " and ".join(sorted({timing.calendar for timing in self.timings}))
        zone = f", in the zone {self.zone}" if self.zone else ""
        return f"{self.step}{_STAMPS[self.stamp]}, {calendars} calendar{zone}"


def find_axis(
    pieces: Sequence[Piece], options: ReadOptions, advise: Advise, report: ReadReport
) -> Axis:
    timings = [piece.timing for piece in pieces if piece.timing]
    named = {timing.step for timing in timings}
    dates_only = f"{option('zone')} is not applied to {pieces[0].source}, which has plain dates."
    if named in ({"month"}, {"year"}) and not (options.step or options.stamp):
        if options.zone:
            report.remark(dates_only)
        return Axis(pieces, timings, [], Step.named(str(timings[0].step)), "within")
    times = [_seconds(piece.ticks, timing) for piece, timing in zip(pieces, timings, strict=True)]
    zone = options.zone
    is_local = all(timing.utc_offsets is None for timing in timings)
    if zone and is_local and not any((at % DAY).any() for at in times):
        report.remark(dates_only)
        zone = None
    for k, timing in enumerate(timings if zone else ()):
        utc = times[k] - (0 if timing.utc_offsets is None else timing.utc_offsets)
        timings[k] = attrs.evolve(timing, utc_offsets=(offsets := offsets_in(str(zone), utc)))
        times[k] = utc + offsets

    if options.step:
        step = parse_step(options.step)
    elif len(named) == 1 and timings[0].step:
        step = Step.named(timings[0].step)
    else:
        step = find_step(pieces, times, advise, report)
    if not (zone or options.stamp) and are_local_midnights(pieces, times, step, advise, report):
        times = [(at // DAY + 1) * DAY for at in times]
        zone = "of the stations"
    if options.stamp:
        stamp = options.stamp
    elif all(timing.durations is not None for timing in timings):
        stamp = "bounds" if step.is_bounded or step.name in CADENCE_DAYS else "middle"
    else:
        stamp = find_stamp(pieces, times, step, advise, report)
    if step.name == "season":
        report.remark(
            f"Warning: {pieces[0].source} holds {step}, and each month is given its season's mean "
            "or its share of the total. Only a series by those seasons is exact: "
            f"{option('period', 'season')}."
        )
    return Axis(pieces, timings, times, step, stamp, zone)


def _seconds(months: Array, timing: Timing) -> Array:
    at = DAY * month_starts(months, timing.calendar)
    if timing.seconds is not None:
        at += timing.seconds
    if timing.durations is not None:
        at += timing.durations // 2
    return at


def in_cadence(axis: Axis, is_amount: bool, policy: str, report: ReadReport) -> list[Piece]:
    """The pieces by day, week, month or year. Days are still those of their own calendar."""
    step = axis.step
    is_model_week = step.name == "week" and axis.timings[0].calendar != "standard"
    if step.name not in CADENCE_DAYS or is_model_week:
        # The files of one field share their stations, and a day may lie in two of them.
        groups: dict[tuple[int, str], list[int]] = {}
        for k, piece in enumerate(axis.pieces):
            groups.setdefault((id(piece.stations), axis.timings[k].calendar), []).append(k)
        return [_gathered(axis, group, is_amount, policy, report) for group in groups.values()]
    for k, piece in enumerate(axis.pieces):
        piece.cadence = cast(Cadence, step.name)
        if axis.times:
            stamp = "middle" if axis.stamp == "bounds" else axis.stamp
            piece.ticks = first_ticks(axis.times[k], step, stamp, axis.timings[k].calendar)
        elif step.name == "year":
            piece.ticks = piece.ticks // 12
        if piece.starts is None:
            piece.keep(~np.isnan(piece.values[:, 0]))
    return list(axis.pieces)


def _gathered(
    axis: Axis, group: list[int], is_amount: bool, policy: str, report: ReadReport
) -> Piece:
    pieces = [axis.pieces[k] for k in group]
    step = axis.step
    entries = gather.entries_of(pieces, [_spans(axis, k) for k in group], policy, report)
    if step.name != "hours":
        return gather.into_months(entries, is_amount, axis.timings[group[0]].calendar, report)
    if axis.stamp != "bounds":
        length = entries.length
        if not step.is_chosen and pieces[0].starts is None:
            length = gather.usual_gaps(entries, round(step.days * DAY))
        # The day is found from the middle, which is put just after a start and before an end.
        middle = entries.start - (axis.stamp == "end")
        entries = attrs.evolve(entries, start=middle - length // 2, length=length)
    if is_amount and not step.is_chosen:
        _refuse_running_totals(entries)
    return gather.into_days(entries, is_amount, report)


def _spans(axis: Axis, k: int) -> tuple[Array, Array, Array]:
    """The start, the length and the offset from UTC of a piece's steps. Hours keep their stamp."""
    at = axis.times[k]
    timing = axis.timings[k]
    step = axis.step
    offsets = np.zeros_like(at)
    if step.name == "hours" and timing.utc_offsets is not None:
        offsets = timing.utc_offsets
    if axis.stamp == "bounds" and timing.durations is not None:
        start = at - timing.durations // 2
        end = at - timing.durations // 2 + timing.durations
        if step.name == "hours":
            return start, end - start, offsets
        first = (start + DAY // 2) // DAY
        stop = (end + DAY // 2) // DAY
        if step.name == "season":  # bounds may be the middles or the last days of months
            first, last = (months_holding(day, timing.calendar) for day in (first + 1, stop - 2))
            first, stop = (month_starts(month, timing.calendar) for month in (first, last + 1))
    elif step.name == "hours":
        return at, np.full(len(at), round(step.days * DAY)), offsets
    else:
        first, stop = spans(at, step, axis.stamp, timing.calendar)
    return DAY * first, DAY * np.maximum(stop - first, 1), offsets


def _refuse_running_totals(entries: gather.Entries) -> None:
    """ERA5-Land and some gauges give the total since the day began."""
    day = (entries.start + entries.length // 2) // DAY
    is_next = (np.diff(entries.station) == 0) & (np.diff(day) == 0)
    change = np.diff(entries.values)[is_next]
    rises = np.count_nonzero(change > 0)
    if rises > 200 and not (change < -1e-4 * entries.values.max()).any():
        raise TempavgError(
            f"The amounts in {entries.like.source} never fall within a day, so they seem to be "
            "totals since the day began, as in ERA5-Land. Keep only each day's last value "
            f"(there, that of 00:00), and give {option('stamp', 'end')}. If they are not, give "
            f"their {option('step')}, such as 1h."
        )
