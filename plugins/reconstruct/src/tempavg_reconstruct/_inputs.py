"""What the command reconstructs: one variable, or the mean and range of maxima and minima."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

import tempavg_analysis as analysis
import tempavg_core as ta

from ._diurnal import mean_and_range

T = TypeVar("T")
#: From the name of a variable, or None for the default one, to its prepared values.
_Read = Callable[[str | None], analysis.Prepared]


def prepare_mean_and_range(
    inputs: Sequence[str],
    reading: dict[str, Any],
    years: str | None,
    with_range: bool | None,
    **cleaning: Any,
) -> tuple[ta.Observations, ta.Observations | None]:
    """Unless `with_range` decides, the range is read if daily inputs have maxima and minima."""
    prepare = functools.partial(analysis.prepare, anomalies="none")

    def read(variable: str | None) -> analysis.Prepared:
        # Filters are slow and see the whole record, so they wait until the variables are chosen.
        needed = None if cleaning["clean"] else years
        choice: dict[str, Any] = {"variable": variable} | reading
        return prepare(inputs, years=needed, **choice)

    is_chosen = "variable" in reading or "value" in reading.get("columns", {})
    if with_range and is_chosen:
        raise ta.TempavgError("--range reads tmax and tmin, so it cannot go with --variable.")
    if with_range:
        variables = _extremes(read)
    elif with_range is False or is_chosen:
        variables = [read(None)]
    else:
        variables = _extremes_if_complete(read)
    first, *rest = (
        prepare(one.observations, years=years, **cleaning).values() for one in variables
    )
    return mean_and_range(first, *rest) if rest else (first, None)


def _extremes(read: _Read) -> list[analysis.Prepared]:
    maxima = read("tmax")
    minima = read("tmin")
    if np.array_equal(maxima.observations.values, minima.observations.values):
        raise ta.TempavgError("The range needs the variables tmax and tmin.")
    return [maxima, minima]


def _extremes_if_complete(read: _Read) -> list[analysis.Prepared]:
    """Daily maxima and minima if they give as many means as the default variable; else that."""
    plain, plain_notes = _tried(lambda: _counted([read(None)]))
    if isinstance(plain, ta.TempavgError) or plain.variables[0].observations.cadence == "day":
        both, notes = _tried(lambda: _counted(_extremes(read)))
        if isinstance(both, _Counted):
            if isinstance(plain, ta.TempavgError) or both.means >= plain.means:
                _pass_on(notes)
                return both.variables
            ta.note("Only some values have a maximum and a minimum. Use --range for those alone.")
    _pass_on(plain_notes)
    if isinstance(plain, ta.TempavgError):
        raise plain
    return plain.variables


class _Counted(NamedTuple):
    variables: list[analysis.Prepared]
    means: int


def _counted(variables: list[analysis.Prepared]) -> _Counted:
    with ta.collect_notes():
        first, *rest = (one.values() for one in variables)
        means = mean_and_range(first, *rest)[0] if rest else first
    return _Counted(variables, len(means.values))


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
