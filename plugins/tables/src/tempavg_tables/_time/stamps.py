"""What a time marks of its step, and so when the step starts and ends."""

from collections.abc import Sequence

import numpy as np

from tempavg_core import Array, ReadReport

from .._pieces import Piece
from .calendars import DAY, month_starts, months_holding
from .steps import PARTS_OF_MONTH, Advise, Step

_MONDAY = 0
_SUNDAY = 6


def find_stamp(
    pieces: Sequence[Piece], times: Sequence[Array], step: Step, advise: Advise, report: ReadReport
) -> str:
    """``start``, ``middle``, ``end``, or ``within`` for any time in a day, month or year."""
    timing = pieces[0].timing
    source = pieces[0].source
    assert timing is not None
    first = min(int(at.min()) for at in times)
    last = max(int(at.max()) for at in times)
    if timing.stamp in ("start", "middle", "end"):
        return timing.stamp
    if step.name == "week" and timing.calendar == "standard":
        return _of_weeks(first, source, advise, report)
    if step.name == "hours":
        # A record of whole days from 01:00 to 24:00 counts hours by their ends.
        return "end" if last % DAY == 0 < first % DAY == round(step.days * DAY) else "start"
    if step.name in ("week", "days"):
        return "start"

    ends = np.array([first, last])
    months = months_holding(ends // DAY, timing.calendar)
    into_year = ends - DAY * month_starts(months // 12 * 12, timing.calendar)
    edges = ends % DAY if step.name == "day" else ends - DAY * month_starts(months, timing.calendar)
    is_lost = timing.stamp == "lost"
    if edges.any() or not (is_lost or timing.calendar != "standard"):
        return "within"
    # Models such as CESM stamp a mean with its end, so that whole years end on 1 January.
    ends_at_new_year = into_year[1] == 0
    starts_a_step_late = 0 < into_year[0] <= 1.1 * step.days * DAY
    if ends_at_new_year and starts_a_step_late and step.name != "year":
        report.remark(
            f"Warning: {source} holds no time bounds. It covers whole years only if each time "
            f"marks the end of its step, and is read so. If not, give {advise('stamp', 'start')}."
        )
        return "end"
    if is_lost:
        report.remark(
            f"Warning: {source} names time bounds that it does not hold, and each time is taken "
            f"to start its step. If it marks the end, as in CESM, give {advise('stamp', 'end')}."
        )
    return "within"


def _of_weeks(first: int, source: str, advise: Advise, report: ReadReport) -> str:
    weekday = (first // DAY + 3) % 7  # 1 January 1970 was a Thursday
    if weekday == _SUNDAY:
        report.remark(
            f"Warning: the dates of {source} are Sundays, and each is taken as the last day of its "
            f"week, as pandas has it. If it is the first day, give {advise('stamp', 'start')}."
        )
    elif weekday != _MONDAY:
        report.remark(
            f"Warning: each date of {source} is taken as the first day of its week. If it is the "
            f"last day, give {advise('stamp', 'end')}, or else {advise('stamp', 'middle')}."
        )
    return "end" if weekday == _SUNDAY else "start"


def first_ticks(at: Array, step: Step, stamp: str, calendar: str) -> Array:
    """The first day, month or year of each step that is a cadence."""
    if step.name == "week":
        return at // DAY - {"middle": 3, "end": 6}.get(stamp, 0)
    if step.name == "day":
        # A day that ends at 09:00 lies mostly in the day before.
        return (at - DAY // 2 if stamp == "end" else at) // DAY
    months = months_holding((at - (stamp == "end")) // DAY, calendar)
    return months // 12 if step.name == "year" else months


def spans(at: Array, step: Step, stamp: str, calendar: str) -> tuple[Array, Array]:
    """The first day of each step of several days, and the day after its last."""
    if step.name in ("week", "days"):
        length = round(step.days)
        first = at // DAY - {"middle": length // 2, "end": length - 1}.get(stamp, 0)
        return first, first + length
    day = (at - (stamp == "end")) // DAY
    months = months_holding(day, calendar)
    if step.name == "season":
        by_stamp = {"start": months, "middle": months - 1, "end": months - 2}
        first = by_stamp.get(stamp, (months + 1) // 3 * 3 - 1)
        return month_starts(first, calendar), month_starts(first + 3, calendar)
    starts = month_starts(months, calendar)
    edges = np.array([*PARTS_OF_MONTH[step.name], 0])
    part = np.searchsorted(edges[:-1], day - starts, "right") - 1
    following = np.where(part == len(edges) - 2, month_starts(months + 1, calendar), starts)
    return starts + edges[part], following + edges[part + 1]
