"""Values gathered into longer steps: days into weeks, days and weeks into months, and years."""

import attrs
import numpy as np

from tempavg_core import Array, Observations, TempavgError, Variable, calendar, note
from tempavg_core.calendar import Cadence

from .calendars import month_lengths

_A_MONDAY = np.datetime64("1970-01-05")


@attrs.frozen
class _Validity:
    """How many parts (days, or a year's months) a mean may lack, in all and in a row."""

    missing: int
    in_a_row: int
    reason: str

    def holds(self, reported: Array) -> Array:
        """For each column of a (parts, sites) table of what was reported."""
        gaps = np.cumsum(np.vstack([np.zeros(reported.shape[1], bool), ~reported]), axis=0)
        run = self.in_a_row + 1
        return (gaps[-1] <= self.missing) & ~(gaps[run:] - gaps[:-run] == run).any(axis=0)


_VALID_MEAN = {
    "week": _Validity(1, 1, "more than 1 day missing"),
    # The rule of the US Climate Reference Network.
    "month": _Validity(5, 3, "more than 5 days missing, or 4 in a row"),
    "year": _Validity(0, 0, "a year needs every month"),
}
_VALID_TOTAL = _Validity(0, 0, "a total needs every day")
_SOURCES = {"week": ("day",), "month": ("day", "week"), "year": ("month",)}


def to_cadence(observations: Observations, cadence: Cadence) -> Observations:
    """Gather each site's values by week, month or year.

    A weekly mean (Monday to Sunday) may lack 1 day, and a monthly mean 5 days with at most 3 in a
    row. A total needs every day, and a year every month. A model's month has the days of its own
    calendar. A week that straddles two months is shared between them by days. Stated
    uncertainties are taken as independent.

    Parameters
    ----------
    observations
        Values by day, week or month.
    cadence
        The longer step.

    Returns
    -------
    Observations
        Means or, of a variable that accumulates, totals; with the same inventory.

    Examples
    --------
    >>> import tempavg_core as ta
    >>> days = np.arange("2001-02-01", "2001-03-01", dtype="datetime64[D]")
    >>> daily = ta.Observations.from_matrix(
    ...     ta.Sites(lat=0, lon=0), days, np.arange(28.0)[:, None], cadence="day"
    ... )
    >>> to_cadence(daily, "month").values
    array([13.5])
    """
    if cadence == observations.cadence:
        return observations
    if cadence == "year" and observations.cadence != "month":
        observations = to_cadence(observations, "month")
    if observations.cadence not in _SOURCES.get(cadence, ()):
        raise TempavgError(f"Values by {observations.cadence} cannot be gathered by {cadence}.")
    if len(observations.times) == 0:
        return attrs.evolve(observations, cadence=cadence)

    is_total = observations.variable.accumulates
    validity = _VALID_TOTAL if is_total and cadence != "year" else _VALID_MEAN[cadence]
    times = _longer_steps(observations, cadence)
    ends = calendar.step_ends(times, cadence)
    steps = [_gather(observations, *span, validity) for span in zip(times, ends, strict=True)]
    site_index, values, uncertainty, incomplete = zip(*steps, strict=True)
    if sum(incomplete):
        note(
            f"Left out: {sum(incomplete):,} of {sum(incomplete) + sum(map(len, values)):,} "
            f"site-{cadence}s ({validity.reason})."
        )
    return attrs.evolve(
        observations,
        times=times,
        cadence=cadence,
        starts=np.cumsum([0, *map(len, values)]),
        site_index=np.concatenate(site_index).astype(np.int32),
        values=np.concatenate(values),
        uncertainty=None if observations.uncertainty is None else np.concatenate(uncertainty),
    )


def _longer_steps(observations: Observations, cadence: Cadence) -> Array:
    first = observations.times[0]
    last = calendar.step_ends(observations.times[-1:], observations.cadence)[0] - 1
    if cadence == "week":
        first -= (first - _A_MONDAY).astype(int) % 7
    return calendar.number_steps(np.array([first, last]), cadence)[0]


def _model_days(dates: Array, variable: Variable) -> Array:
    """The date that holds each of the model's days. February's last date holds all later days."""
    months = dates.astype("datetime64[M]")
    day = (dates - months).astype(int) + 1
    own = month_lengths(months, variable.calendar)
    counts = (day <= own).astype(int)
    if not variable.accumulates:
        counts += (day == month_lengths(months)) * np.maximum(own - day, 0)
    return np.repeat(dates, counts)


def _gather(
    observations: Observations, start: np.datetime64, end: np.datetime64, validity: _Validity
) -> tuple[Array, Array, Array, int]:
    """One longer step's valid sites, values and uncertainties, and the count of invalid sites."""
    unit = "datetime64[M]" if observations.cadence == "month" else "datetime64[D]"
    length = 7 if observations.cadence == "week" else 1
    parts = np.arange(start.astype(unit), end.astype(unit))
    if unit == "datetime64[D]" and observations.variable.calendar != "standard":
        parts = _model_days(parts, observations.variable)
    step_of_part = (parts - observations.times[0].astype(unit)).astype(int) // length
    inside = (step_of_part >= 0) & (step_of_part < len(observations.times))
    steps = np.unique(step_of_part[inside])
    if len(steps) == 0:  # the record ends on a date that the model lacks
        return np.empty(0, int), np.empty(0), np.empty(0), 0
    steps = np.arange(steps[0], steps[-1] + 1)
    row_of_part = step_of_part[inside] - steps[0]
    overlap = np.bincount(row_of_part)
    entries = slice(observations.starts[steps[0]], observations.starts[steps[-1] + 1])
    row = np.repeat(np.arange(len(steps)), np.diff(observations.starts[steps[0] : steps[-1] + 2]))
    reports = np.bincount(observations.site_index[entries]) > 0
    sites = np.flatnonzero(reports)
    column = np.cumsum(reports)[observations.site_index[entries]] - 1

    by_step = np.zeros((len(steps), len(sites)), bool)
    by_step[row, column] = True
    reported = np.zeros((len(parts), len(sites)), bool)
    reported[inside] = by_step[row_of_part]
    valid = validity.holds(reported)

    whole = length if observations.variable.accumulates else reported.sum(axis=0)[column]
    share = overlap[row] / np.maximum(whole, 1)
    values = np.bincount(column, share * observations.values[entries]).astype(float)
    stated = 0.0 if observations.uncertainty is None else observations.uncertainty[entries]
    uncertainty = np.sqrt(np.bincount(column, (share * stated) ** 2))
    return sites[valid], values[valid], uncertainty[valid], int(np.count_nonzero(~valid))
