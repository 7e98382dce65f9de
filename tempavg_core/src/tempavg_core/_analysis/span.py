"""Which years are shown, which are the base, and which must be solved for both."""

from typing import Any

import attrs

from .._data.calendar import Years, parse_years
from .._data.observations import Observations
from .._errors import TempavgError
from .._notes import note

DEFAULT_BASE = (1951, 1980)
MODES = ("fit", "baseline", "none")


@attrs.frozen
class Span:
    shown: Years
    base: Years | None

    @property
    def needed(self) -> Years:
        """The shown years and the base, with the years between, which link their records."""
        return _hull(self.shown, self.base or self.shown)


def choose_span(observations: Observations, years: Any, base: Any, mode: str) -> Span:
    if mode not in MODES:
        raise TempavgError(f"anomalies must be one of {', '.join(MODES)}, not {mode!r}.")
    with_data = observations.years[observations.counts > 0]
    if len(with_data) == 0:
        raise TempavgError("The input holds no values.")
    first, last = int(with_data[0]), int(with_data[-1])

    def has_data(span: Years) -> bool:
        return bool(((span[0] <= with_data) & (with_data <= span[1])).any())

    shown = (int(observations.years[0]), int(observations.years[-1]))
    # Years that were skipped in reading still show that the record reaches the edge of those read.
    record = observations.report.years or (first, last)
    reach = (
        shown[0] if record[0] < shown[0] else first,
        shown[1] if record[1] > shown[1] else last,
    )
    if years is not None:
        asked = parse_years(years)
        if not has_data(asked):
            known = record if asked[1] < record[0] or record[1] < asked[0] else (first, last)
            raise TempavgError(
                f"There are no values in the years {_text(asked)}: the data span {_text(known)}."
            )
        shown = (max(asked[0], shown[0]), min(asked[1], shown[1]))
        if shown != asked:
            note(f"The data cover only {_text(shown)} of the years {_text(asked)}.")
    if mode == "none":
        if base is not None:
            note("The base period is not used, because anomalies is none.")
        return Span(shown, None)

    wanted = DEFAULT_BASE if base is None else parse_years(base, "base")
    if reach[0] <= wanted[0] and wanted[1] <= reach[1] and has_data(wanted):
        return Span(shown, wanted)
    if base is not None:
        known = record if wanted[0] < record[0] or record[1] < wanted[1] else (first, last)
        raise TempavgError(
            f"The data ({_text(known)}) do not cover the base period {_text(wanted)}. "
            "Choose a base within the data."
        )
    whole = (max(reach[0], shown[0]), min(reach[1], shown[1]))
    note(f"The data do not cover {_text(wanted)}, so the base is the whole record, {_text(whole)}.")
    if whole[0] == whole[1]:
        note("Warning: anomalies from a base of one year are zero. Use --anomalies none.")
    return Span(shown, whole)


def years_to_read(years: Any, base: Any, mode: str) -> Years | None:
    """The years that a run can need, known before the data are."""
    if years is None:
        return None
    shown = parse_years(years)
    if mode == "none":
        return shown
    return _hull(shown, DEFAULT_BASE if base is None else parse_years(base, "base"))


def _hull(one: Years, other: Years) -> Years:
    return min(one[0], other[0]), max(one[1], other[1])


def _text(years: Years) -> str:
    return f"{years[0]}-{years[1]}"
