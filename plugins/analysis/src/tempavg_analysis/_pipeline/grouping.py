"""How the values are grouped: step by step or, for a method that works in time, by period."""

from collections.abc import Sequence

import numpy as np

from tempavg_core import Array, Method, Observations, QoI, TempavgError, calendar, note, option
from tempavg_core.calendar import Cadence
from tempavg_core.hosting import walk

from .._anomalies.slots import Anomalies, regrouped
from .._anomalies.span import Span
from .._parts.during import During
from .groups import Groups
from .periods import MonthWeights, Periods, cut_periods, group_months, whole_periods
from .prepared import Prepared


def choose_cadence(prepared: Prepared, method: Method, qois: Sequence[QoI], period: str) -> Cadence:
    """The steps that the method sees: days and weeks become months, unless they are needed."""
    own = prepared.observations.cadence
    if own not in ("day", "week") or _is_pooled(own, method, qois, period):
        return own
    return "day" if period == "day" else "week" if period == "week" else "month"


def group(
    prepared: Prepared, method: Method, qois: Sequence[QoI], period: str, weighting: MonthWeights
) -> Groups:
    cadence = choose_cadence(prepared, method, qois, period)
    if _is_pooled(cadence, method, qois, period):
        return _by_period(prepared, qois[0], period)
    if "time" in method.offers:
        note(
            "Each step is solved in space alone: pooling in time needs daily or weekly values and "
            "a period of a month or more."
        )
    # The methods of a study then share what is known of the networks.
    stage = "groups", period, weighting
    return prepared._stage(stage, cadence, lambda: _by_step(prepared, cadence, period, weighting))


def shown_days(groups: Groups) -> Array | None:
    """Which days or weeks are rows, so that the thousands in the base need no weights.

    It is None for other groups, which are all solved.
    """
    is_by_day = groups.spans is None and groups.observations.cadence in ("day", "week")
    return groups.periods.members.sum(axis=0) > 0 if is_by_day else None


def _by_step(prepared: Prepared, cadence: Cadence, period: str, weighting: MonthWeights) -> Groups:
    values = prepared.values(cadence)
    periods = whole_periods(values, period, prepared.span(cadence).shown, weighting)
    if prepared.mode == "fit":
        return Groups(Anomalies(values), values.labels, periods, needs_offsets=True)
    return Groups(prepared._anomalies(cadence), values.labels, periods)


def _is_pooled(cadence: Cadence, method: Method, qois: Sequence[QoI], period: str) -> bool:
    """Whether each row of the series is one space-time problem, as in Foucart et al."""
    can_pool = "time" in method.offers and cadence in ("day", "week")
    dated = [part for qoi in qois for part in walk(qoi) if isinstance(part, During)]
    if not dated:
        return can_pool and period not in ("day", "week")
    if not can_pool:
        raise TempavgError(
            f"{dated[0].spec} needs daily or weekly values and a space-time method, such as "
            f"spacetime. Otherwise choose the times with {option('years')} and {option('period')}."
        )
    if len(dated) < len(qois) or len({(qoi.start, qoi.end) for qoi in dated}) > 1:
        raise TempavgError("QoIs that are estimated together must share one period.")
    if not all(isinstance(qoi, During) for qoi in qois):
        raise TempavgError("during must be the outermost QoI, as in during(..., qoi=total).")
    return True


def _by_period(prepared: Prepared, qoi: QoI, period: str) -> Groups:
    observations = prepared.anomalies(by_date=True)
    span = prepared.span()
    times = observations.times
    ends = calendar.step_ends(observations.times, observations.cadence)
    remarks = []
    if isinstance(qoi, During):
        labels = [f"{qoi.start}/{qoi.end - 1}"]
        start = np.array([qoi.start])
        end = np.array([qoi.end])
        is_shown = np.ones(1, bool)
        base_of = np.zeros((1, 1), bool)
    else:
        months = np.arange(times[0].astype("M8[M]"), (ends[-1] - 1).astype("M8[M]") + 1)
        remarks = cut_periods(months[span.shows(calendar.years_of(months))], period)
        labels, members, is_shown, base_of = _periods(months, period, span, prepared.mode == "fit")
        start = months[members[:, 0]]
        end = months[members[:, -1]] + 1
    if not labels:
        raise TempavgError(f"The data hold no whole period. Choose a shorter {option('period')}.")
    first_day, end_day = np.array([start, end], "datetime64[D]")

    rows = np.flatnonzero(is_shown)
    shown = Periods.of_groups([labels[row] for row in rows], rows[:, None], len(labels), remarks)
    # An estimate is the mean of a day or week, which a total counts once for each in the period.
    step_days = (ends[0] - times[0]).astype(int)
    shown.members.data *= (end_day - first_day).astype(int)[rows] / step_days
    pooled, entries = _pooled(observations, first_day, end_day)
    return Groups(
        Anomalies(pooled),
        labels,
        shown,
        days=np.repeat(times.astype(int) + step_days / 2, observations.counts)[entries],
        spans=[(str(first), str(last)) for first, last in zip(first_day, end_day - 1, strict=True)],
        base_of=base_of if base_of.any() else None,
    )


def _pooled(observations: Observations, first: Array, end: Array) -> tuple[Observations, Array]:
    """A step for each period, and where its entries came from. A week may inform two periods."""
    ends = calendar.step_ends(observations.times, observations.cadence)
    low = observations.starts[np.searchsorted(ends, first, side="right")]
    high = observations.starts[np.searchsorted(observations.times, end)]
    entries = np.concatenate([np.arange(0), *map(np.arange, low, high)])
    return regrouped(observations, entries, first, high - low), entries


def _periods(
    months: Array, period: str, span: Span, levelled: bool
) -> tuple[list[str], Array, Array, Array]:
    """Labels and months of the periods to solve, which of them are shown, and their base."""
    year = calendar.years_of(months)
    labels, members = group_months(months, period)
    is_shown = np.asarray(span.shows(year)[members].all(axis=1))
    in_base = np.zeros(len(labels), bool)
    if levelled and span.base is not None:
        # The base's winters are not made of its own months, so DJF keeps the offsets' level.
        first = year[members[:, 0]]
        last = year[members[:, -1]]
        in_base = (span.base[0] <= first) & (first == last) & (last <= span.base[1])
    rows = np.flatnonzero(is_shown | in_base)
    slot = members[rows, 0] % 12
    base_of = (slot[:, None] == slot) & in_base[rows]
    return [labels[row] for row in rows], members[rows], is_shown[rows], base_of
