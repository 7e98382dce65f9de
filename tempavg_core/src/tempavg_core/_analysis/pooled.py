"""Space-time means: all the daily or weekly values of a period go into one problem."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from .._data import calendar
from .._data.calendar import Years
from .._data.observations import Observations
from .._data.sites import Sites
from .._errors import TempavgError
from .._execution import Execution
from .._interfaces.method import Composed, Method
from .._interfaces.qoi import QoI
from .._interfaces.solver import Fit
from .._notes import note
from .._parts.during import During, sites_on_days
from .._types import Array
from .anomalies import from_baseline, from_cell_means
from .parallel import map_tasks
from .periods import Periods, group_months, note_cut_periods
from .rule import Rule, solve_network
from .span import Span
from .steps import StepWeights


def works_in_time(method: Method) -> bool:
    return "time" in (method.basis if isinstance(method, Composed) else method).offers


def refuse_weights_by_site(method: Method) -> None:
    """A method that pools a month's values has no one weight for a site."""
    if works_in_time(method):
        raise TempavgError(
            f"{method.spec} weights each day or week of each site, so it has no table of weights "
            "by site. Use a method in space, or give --time a single day or week."
        )


def is_pooled(method: Method, observations: Observations, qois: Sequence[QoI], period: str) -> bool:
    """Whether each row of the series is one space-time problem."""
    can_pool = works_in_time(method) and observations.cadence in ("day", "week")
    if dated := [qoi for qoi in qois if isinstance(qoi, During)]:
        if not can_pool:
            raise TempavgError(
                f"{dated[0].spec} needs daily or weekly values and a space-time method, such as "
                "spacetime. Otherwise choose the times with --years and --period."
            )
        if len(dated) < len(qois) or len({(qoi.start, qoi.end) for qoi in dated}) > 1:
            raise TempavgError("QoIs that are estimated together must share one period.")
        return True
    if can_pool and period not in ("day", "week"):
        return True
    if works_in_time(method):
        note(
            "Each step is solved in space alone: pooling in time needs daily or weekly values and "
            "a period of a month or more."
        )
    return False


@attrs.frozen(eq=False)
class Pools:
    """The values of each period that is shown or lies in the base.

    Attributes
    ----------
    observations
        One step for each period, in which a site may have many entries.
    days
        The middle of each entry's day or week, counted from the start of 1970.
    base_of
        The (periods, periods) mask of the base periods at the same time of year.
    """

    observations: Observations
    days: Array
    labels: list[str]
    spans: list[tuple[str, str]]
    shown: Periods
    base_of: Array

    def solve(self, method: Method, qois: Sequence[QoI], execution: Execution) -> list[StepWeights]:
        pooled = self.observations
        regions = [qoi.qoi if isinstance(qoi, During) else qoi for qoi in qois]
        stated = {} if pooled.uncertainty is None else {"uncertainty": pooled.uncertainty}
        columns = {"rows": pooled.site_index, "days": self.days, **stated}
        tasks = [
            (span, {name: column[pooled.entries(step)] for name, column in columns.items()})
            for step, span in enumerate(self.spans)
        ]
        if not tasks:
            raise TempavgError("The data hold no whole period. Choose a shorter --period.")
        if execution.cache is not None:
            note("The cache is not used: it does not keep space-time weights.")
        solved = map_tasks(
            _solve_period,
            (method, pooled.sites, regions),
            tasks,
            label="Weights",
            jobs=execution.jobs,
            scheduler=execution.scheduler,
        )
        results = [StepWeights.blank(pooled) for _ in qois]
        for step, rules in enumerate(solved):
            for result, rule, region in zip(results, rules, regions, strict=True):
                result.record(rule, region, [step], pooled)
        return results

    def levelled(self, estimates: Array) -> Array:
        """The estimates less their mean over the base at the same time of year."""
        counted = self.base_of & ~np.isnan(estimates)
        return estimates - counted @ np.nan_to_num(estimates) / np.maximum(counted.sum(axis=1), 1)


def pool(observations: Observations, qoi: QoI, mode: str, span: Span, period: str) -> Pools:
    """Take out the sites' offsets, and gather the values by period."""
    if span.base is not None:
        observations = _anomalies(observations, mode, span.base)
    times, ends = observations.times, calendar.step_ends(observations.times, observations.cadence)
    if isinstance(qoi, During):
        labels = [f"{qoi.start}/{qoi.end - 1}"]
        start, end = np.array([qoi.start]), np.array([qoi.end])
        is_shown, base_of = np.ones(1, bool), np.zeros((1, 1), bool)
    else:
        months = np.arange(times[0].astype("M8[M]"), (ends[-1] - 1).astype("M8[M]") + 1)
        labels, groups, is_shown, base_of = _periods(months, period, span, levelled=mode == "fit")
        start, end = months[groups[:, 0]], months[groups[:, -1]] + 1
    first_day, end_day = np.array([start, end], "datetime64[D]")

    # A week that straddles two periods informs both.
    low = observations.starts[np.searchsorted(ends, first_day, side="right")]
    high = observations.starts[np.searchsorted(times, end_day)]
    entries = np.concatenate([np.arange(0), *map(np.arange, low, high)])
    step_days = (ends[0] - times[0]).astype(int)
    days = np.repeat(times.astype(int) + step_days / 2, observations.counts)[entries]
    pooled = observations._with_entries(
        entries, times=first_day, starts=np.cumsum([0, *(high - low)])
    )
    rows = np.flatnonzero(is_shown)
    shown = Periods.of_groups([labels[row] for row in rows], rows[:, None], len(labels))
    # An estimate is the mean of a day or week, which a total counts once for each in the period.
    shown.members.data *= (end_day - first_day).astype(int)[rows] / step_days
    spans = [(str(first), str(last)) for first, last in zip(first_day, end_day - 1, strict=True)]
    return Pools(pooled, days, labels, spans, shown, base_of)


def _periods(
    months: Array, period: str, span: Span, *, levelled: bool
) -> tuple[list[str], Array, Array, Array]:
    """Labels and months of the periods to solve, which of them are shown, and their base."""
    year = calendar.years_of(months)
    shown_months = (span.shown[0] <= year) & (year <= span.shown[1])
    note_cut_periods(months[shown_months], period)
    labels, groups = group_months(months, period)
    is_shown = np.asarray(shown_months[groups].all(axis=1))
    in_base = np.zeros(len(labels), bool)
    if levelled and span.base is not None:
        # The base's winters are not made of its own months, so DJF keeps the offsets' level.
        first, last = year[groups[:, 0]], year[groups[:, -1]]
        in_base = (span.base[0] <= first) & (first == last) & (last <= span.base[1])
    rows = np.flatnonzero(is_shown | in_base)
    slot = groups[rows, 0] % 12
    base_of = (slot[:, None] == slot) & in_base[rows]
    return [labels[row] for row in rows], groups[rows], is_shown[rows], base_of


def _anomalies(observations: Observations, mode: str, base: Years) -> Observations:
    subtract = from_baseline if mode == "baseline" else from_cell_means
    if observations.cadence == "day":
        return subtract(observations, base)
    # Weeks fall on other dates each year, so an offset by week number would leave some of the
    # seasonal cycle in. Each week's value is lent to its days, which have offsets by date.
    week = np.repeat(np.arange(len(observations.times)), observations.counts)
    sites, site_count = observations.site_index, len(observations.sites)
    by_day = Observations.from_entries(
        observations.sites,
        np.repeat(sites, 7),
        (observations.times[week, None] + np.arange(7)).ravel(),
        np.repeat(observations.values, 7),
        cadence="day",
    )
    daily = subtract(by_day, base)
    own_week = np.repeat((daily.times - observations.times[0]).astype(int) // 7, daily.counts)
    entry = np.searchsorted(week * site_count + sites, own_week * site_count + daily.site_index)
    counts = np.bincount(entry, minlength=len(sites))
    means = np.bincount(entry, daily.values, len(sites)) / np.maximum(counts, 1)
    return observations.with_values(means).where(counts > 0)


def _solve_period(
    shared: tuple[Method, Sites, Sequence[QoI]], task: tuple[tuple[str, str], dict[str, Array]]
) -> list[Rule]:
    (method, inventory, regions), (span, columns) = shared, task
    return solve_network(_OverPeriod(method, span), sites_on_days(inventory, **columns), regions)


@attrs.frozen(eq=False)
class _OverPeriod(Method):
    """A space-time method as a rule for regions, with the period fixed."""

    method: Method
    span: tuple[str, str]

    @property
    def spec(self) -> str:
        return self.method.spec

    def solve(self, sites: Sites, warm_start: dict[Any, Any] | None = None) -> Fit:
        return _FitOverPeriod(self.method.solve(sites, warm_start), self.span)


@attrs.frozen(eq=False)
class _FitOverPeriod(Fit):
    fit: Fit
    span: tuple[str, str]

    def weights(self, qoi: QoI) -> Array:
        return self.fit.weights(During(*self.span, qoi))

    def field(self, values: Array) -> Callable[[Sites], Array]:
        return self.fit.field(values)

    def residual(self, qoi: QoI, weights: Array) -> float:
        return self.fit.residual(During(*self.span, qoi), weights)
