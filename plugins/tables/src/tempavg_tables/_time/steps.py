"""The length of a step, from bounds or from the gaps between times."""

import re
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from tempavg_core import Array, ReadReport, TempavgError, option

from .._interface import Timing
from .._pieces import CADENCE_DAYS, Piece
from .calendars import DAY, month_starts, months_holding

#: The days of a month, counted from 0, on which its parts start.
PARTS_OF_MONTH = {"dekad": (0, 10, 20), "pentad": (0, 5, 10, 15, 20, 25)}
_DAYS = CADENCE_DAYS | {"hour": 1 / 24, "pentad": 5.07, "dekad": 10.15, "season": 91.3}
_SAMPLE_SIZE = 300_000

#: Spells an option for the input in hand: ``advise("step", "year")`` gives ``--step year``.
Advise = Callable[[str, str], str]


@attrs.frozen
class Step:
    """A step of usually so many `days`. Its `name` is a cadence or one of the following.

    ``hours`` is any step under a day, ``days`` any fixed number of days or any that bounds give,
    ``dekad`` and ``pentad`` are parts of a month, and a ``season`` is several months.
    """

    name: str
    days: float
    is_chosen: bool = False
    is_bounded: bool = False

    @classmethod
    def named(cls, name: str) -> "Step":
        return cls("hours" if name == "hour" else name, _DAYS[name])

    def __str__(self) -> str:
        if self.name == "hours":
            return f"steps of {round(24 * self.days, 2):g} h"
        if self.name == "days":
            return f"steps of {self.days:g} days"
        longer = {
            "dekad": "ten-day steps (dekads)",
            "season": f"{self.days / 30.44:.0f}-month seasons",
        }
        return longer.get(self.name, f"{self.name}s")


def parse_step(text: str) -> Step:
    if text in _DAYS:
        return attrs.evolve(Step.named(text), is_chosen=True)
    match = re.fullmatch(r"([1-9]\d{0,2}) ?(min|h|d)(?:utes?|ours?|ays?)?", text.lower())
    days = int(match[1]) / {"min": 1440, "h": 24, "d": 1}[match[2]] if match else np.nan
    if not (days < 1 or (days % 1 == 0 and days < 28)):
        raise TempavgError(
            f"The step must be one of {', '.join(_DAYS)}, or a length under 28 days such as 3h or "
            f"8d, not {text!r}."
        )
    name = "hours" if days < 1 else {1: "day", 7: "week"}.get(int(days), "days")
    return Step(name, days, is_chosen=True)


def find_step(
    pieces: Sequence[Piece], times: Sequence[Array], advise: Advise, report: ReadReport
) -> Step:
    """The step of pieces on one axis. `times` are seconds: of any bounds, the middle."""
    timings = [piece.timing for piece in pieces if piece.timing]
    calendar = timings[0].calendar
    source = pieces[0].source
    if any(timing.calendar != calendar for timing in timings):
        times = [_as_real(at, timing.calendar) for at, timing in zip(times, timings, strict=True)]
        calendar = "standard"
    gaps, stamps = _gaps(pieces, times)
    usual = float(np.median(gaps)) if len(gaps) else None
    bounded = [timing.durations for timing in timings if timing.durations is not None]
    length = float(np.median(np.concatenate(bounded))) / DAY if bounded else None
    if length and _bounds_are_steps(timings, times, length, usual):
        return attrs.evolve(_of_length(length), is_bounded=True)
    if usual is None and length:
        return Step.named("day")
    if usual is None:
        return Step.named(timings[0].likely_step or "month")

    if np.mean(gaps < 0.75) >= 0.25:
        lengths, counts = np.unique(gaps[gaps < 0.75], return_counts=True)
        return Step("hours", float(lengths[counts.argmax()]))
    gaps = np.round(gaps)
    months = months_holding(stamps // DAY, calendar)
    day = stamps // DAY - month_starts(months, calendar)
    if np.mean(gaps < 27) >= 0.25:
        if np.mean(gaps % 7 == 0) > 0.9:
            return Step.named("week")
        for name in PARTS_OF_MONTH:
            has_its_length = abs(usual - _DAYS[name]) < 1 and len(gaps) > 1
            if has_its_length and _divides_months(day, name):
                return Step.named(name)
        is_regular = len(gaps) > 3 and np.mean(gaps == usual) > 0.8
        if usual > 1 and is_regular:
            report.remark(
                f"Warning: the dates of {source} are {usual:g} days apart, and are read as single "
                f"days. If each value covers that time, give {advise('step', f'{usual:g}d')}."
            )
        return Step.named("day")
    if gaps.min() >= 355:
        dates = set(zip((months % 12 + 1).tolist(), (day + 1).tolist(), strict=True))
        is_whole_year = dates in ({(1, 1)}, {(12, 31)}, {(12, 30)}) or (7, 2) in dates
        if is_whole_year or timings[0].likely_step == "year":
            return Step.named("year")
        report.remark(
            f"Warning: {source} has one date a year, and each is read as a month. If the values "
            f"cover whole years, give {advise('step', 'year')}."
        )
    elif 85 <= usual <= 95 and gaps.min() >= 85 and len(gaps) >= 3:
        raise TempavgError(
            f"{source} has a date every three months, and does not say what time a value covers. "
            f"Give {advise('step', 'season')} for DJF, MAM, JJA and SON (with "
            f"{option('stamp', 'start', 'end')} for other quarters), or {advise('step', 'month')} "
            "for single months."
        )
    return Step.named("month")


def _bounds_are_steps(
    timings: Sequence[Timing], times: Sequence[Array], length: float, usual: float | None
) -> bool:
    """Not so for running means, nor for bounds that name only the first and the last reading."""
    if usual is None:
        return length >= 0.9
    if length >= 27:
        return usual > 0.7 * length
    pairs = [
        (at, t.durations) for at, t in zip(times, timings, strict=True) if t.durations is not None
    ]
    starts = np.concatenate([at - durations // 2 for at, durations in pairs])
    ends = starts + np.concatenate([durations for _, durations in pairs])
    return usual > 0.7 * length and bool(np.isin(np.unique(ends), starts).mean() >= 0.5)


def _of_length(days: float) -> Step:
    if days < 0.9:
        return Step("hours", days)
    if 1.5 <= days < 27 and round(days) != 7:
        return Step("days", round(days))
    if 45 <= days < 355:
        return Step("season", days)
    return Step.named(
        "day" if days < 1.5 else "week" if days < 27 else "month" if days < 45 else "year"
    )


def _divides_months(day: Array, name: str) -> bool:
    """Whether dates keep their place in each part of the month. Those n days apart drift."""
    edges = np.array(PARTS_OF_MONTH[name])
    part = np.searchsorted(edges, day, "right") - 1
    place = (day - edges[part])[part < len(edges) - 1]
    return len(np.unique(place)) == 1


def _gaps(pieces: Sequence[Piece], times: Sequence[Array]) -> tuple[Array, Array]:
    """The days between each station's times, or else between all; and the distinct times."""
    gaps = [np.empty(0)]
    stamps = []
    for piece, at in zip(pieces, times, strict=True):
        if piece.starts is not None:
            stamps.append(at)
            continue
        station = piece.station_index
        if (every := min(len(at) // _SAMPLE_SIZE, len(piece.stations) // 50)) > 1:
            is_sampled = station % every == station[0] % every
            at = at[is_sampled]
            station = station[is_sampled]
        stride = 2 * int(np.ptp(at)) + 1
        own = np.diff(np.sort(station.astype(np.int64) * stride + (at - at.min())))
        gaps.append(own[(own > 0) & (own <= stride // 2)])
        stamps.append(np.unique(at))
    distinct = np.unique(np.concatenate(stamps))
    found = np.concatenate(gaps)
    if not len(found):
        is_shared = all(piece.starts is not None for piece in pieces)
        found = np.diff(distinct if is_shared else np.unique(distinct // DAY) * DAY)
    return found / DAY, distinct


def _as_real(at: Array, calendar: str) -> Array:
    months = months_holding(at // DAY, calendar)
    return at + DAY * (month_starts(months, "standard") - month_starts(months, calendar))
