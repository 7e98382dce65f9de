"""What the command reconstructs: one variable, or the mean and range of maxima and minima."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import tempavg_core as ta

from ._diurnal import mean_and_range


def read_mean_and_range(
    inputs: Sequence[str], reading: dict[str, Any], years: str | None, with_range: bool | None
) -> tuple[ta.Observations, ta.Observations | None]:
    """Unless `with_range` decides, the range is read if daily inputs have maxima and minima."""
    span = ta.years_to_read(years, None, "none")

    def read(**choice: str) -> ta.Observations:
        observations = ta.read(inputs, years=span, **reading, **choice)
        observations = observations if span is None else observations.between(*span)
        if len(observations.values) == 0:
            raise ta.TempavgError(f"The input has no values{f' in {years}' if years else ''}.")
        return observations

    def from_extremes() -> tuple[ta.Observations, ta.Observations]:
        maxima, minima = read(variable="tmax"), read(variable="tmin")
        if np.array_equal(maxima.values, minima.values):
            raise ta.TempavgError("The range needs the variables tmax and tmin.")
        return mean_and_range(maxima, minima)

    is_chosen = "variable" in reading or "value" in reading.get("columns", {})
    if with_range and is_chosen:
        raise ta.TempavgError("--range reads tmax and tmin, so it cannot go with --variable.")
    if with_range:
        return from_extremes()
    if with_range is False or is_chosen:
        return read(), None
    plain, plain_notes, error = _tried(read)
    if plain is None or plain.cadence == "day":
        both, notes, _ = _tried(from_extremes)
        if both is not None and (plain is None or len(both[0].values) >= len(plain.values)):
            _pass_on(notes)
            return both
        if both is not None:
            ta.note("Only some values have a maximum and a minimum. Use --range for those alone.")
    _pass_on(plain_notes)
    if error is not None:
        raise error
    return plain, None


def _tried(read: Callable[[], Any]) -> tuple[Any, dict[str, str], ta.TempavgError | None]:
    """The result or the error, with the notes held back, as the result may not be used."""
    with ta.collect_notes() as notes:
        try:
            return read(), notes, None
        except ta.TempavgError as error:
            return None, notes, error


def _pass_on(notes: dict[str, str]) -> None:
    for topic, message in notes.items():
        ta.note(message, topic=topic)
