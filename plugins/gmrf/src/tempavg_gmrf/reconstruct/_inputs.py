"""What the command reconstructs: one variable, or the mean and range of maxima and minima."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

import tempavg_core as ta

from ._diurnal import mean_and_range

T = TypeVar("T")
_Read = Callable[..., ta.Observations]
_Cut = Callable[[ta.Observations], ta.Observations]


def read_mean_and_range(
    inputs: Sequence[str],
    reading: dict[str, Any],
    years: str | None,
    with_range: bool | None,
    filters: Sequence[ta.Filter],
    execution: ta.Execution,
) -> tuple[ta.Observations, ta.Observations | None]:
    """Unless `with_range` decides, the range is read if daily inputs have maxima and minima."""
    span = ta.years_to_read(years, None, "none")

    def within_years(observations: ta.Observations) -> ta.Observations:
        observations = observations if span is None else observations.between(*span)
        if len(observations.values) == 0:
            raise ta.TempavgError(f"The input has no values{f' in {years}' if years else ''}.")
        return observations

    def read(**choice: str) -> ta.Observations:
        # Filters see the whole record, so that what they find does not depend on the years.
        return ta.read(inputs, years=None if filters else span, **reading, **choice)

    is_chosen = "variable" in reading or "value" in reading.get("columns", {})
    if with_range and is_chosen:
        raise ta.TempavgError("--range reads tmax and tmin, so it cannot go with --variable.")
    if with_range:
        variables = _extremes(read, within_years)
    elif with_range is False or is_chosen:
        variables = [read()]
    else:
        variables = _extremes_if_complete(read, within_years)
    if filters:
        where: dict[str, Any] = {"jobs": execution.jobs, "scheduler": execution.scheduler}
        variables = [ta.clean(one, filters, **where).observations for one in variables]
    first, *rest = map(within_years, variables)
    return mean_and_range(first, *rest) if rest else (first, None)


def _extremes(read: _Read, within_years: _Cut) -> list[ta.Observations]:
    maxima, minima = read(variable="tmax"), read(variable="tmin")
    if np.array_equal(within_years(maxima).values, within_years(minima).values):
        raise ta.TempavgError("The range needs the variables tmax and tmin.")
    return [maxima, minima]


def _extremes_if_complete(read: _Read, within_years: _Cut) -> list[ta.Observations]:
    """Daily maxima and minima if they give as many means as the default variable; else that."""

    def counted(variables: list[ta.Observations]) -> tuple[list[ta.Observations], int]:
        first, *rest = map(within_years, variables)
        with ta.collect_notes():
            means = mean_and_range(first, *rest)[0] if rest else first
        return variables, len(means.values)

    plain, plain_notes = _tried(lambda: counted([read()]))
    if isinstance(plain, ta.TempavgError) or plain[0][0].cadence == "day":
        both, notes = _tried(lambda: counted(_extremes(read, within_years)))
        if not isinstance(both, ta.TempavgError):
            if isinstance(plain, ta.TempavgError) or both[1] >= plain[1]:
                _pass_on(notes)
                return both[0]
            ta.note("Only some values have a maximum and a minimum. Use --range for those alone.")
    _pass_on(plain_notes)
    if isinstance(plain, ta.TempavgError):
        raise plain
    return plain[0]


def _tried(read: Callable[[], T]) -> tuple[T | ta.TempavgError, dict[str, str]]:
    """The result or the error, with the notes held back, as the result may not be used."""
    with ta.collect_notes() as notes:
        try:
            return read(), notes
        except ta.TempavgError as error:
            return error, notes


def _pass_on(notes: dict[str, str]) -> None:
    for topic, message in notes.items():
        ta.note(message, topic=topic)
