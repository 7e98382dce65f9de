"""Which years are shown, which are the base, and which must be solved for both."""

from typing import Literal, TypeAlias, get_args

import attrs
import numpy as np

from tempavg_core import Array, Observations, TempavgError, YearsLike, note, option
from tempavg_core.calendar import calendar_slots
from tempavg_tables.calendar import Years, parse_years

from .sources import main_sources

DEFAULT_BASE = (1951, 1980)
Mode: TypeAlias = Literal["local", "fit", "baseline", "none"]
DEFAULT_MODE: Mode = "local"
# With fewer of its years than this, a trend moves the base's mean by enough to matter.
_LEAST_SHARE_OF_BASE = 0.8


@attrs.frozen
class Span:
    """The first and last year of the rows that are `shown`, and of the `base` if there is one."""

    shown: Years
    base: Years | None

    @property
    def needed(self) -> Years:
        """The shown years and the base, with the years between, which link their records."""
        return _hull(self.shown, self.base or self.shown)

    def shows(self, years: Array) -> Array:
        return (self.shown[0] <= years) & (years <= self.shown[1])


def choose_span(
    observations: Observations, years: YearsLike | None, base: YearsLike | None, mode: str | None
) -> Span:
    """Settle the years of a run, once the data are read.

    Parameters
    ----------
    observations
        The data.
    years, base, mode
        As `years`, `base` and `anomalies` in `average`.

    Returns
    -------
    Span
        Its `shown`, `base` and `needed` are each a first and a last year; `base` may be None.
    """
    _check_mode(mode)
    with_data = _years_with_data(observations)
    present = int(with_data[0]), int(with_data[-1])
    record = observations.report.years or present
    shown = (int(observations.years[0]), int(observations.years[-1]))
    if years is not None:
        asked = parse_years(years)
        if not _count_in(with_data, asked):
            known = record if asked[1] < record[0] or record[1] < asked[0] else present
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
    if _covers(observations, wanted):
        count = _count_in(with_data, wanted)
        length = wanted[1] - wanted[0] + 1
        if count < _LEAST_SHARE_OF_BASE * length:
            note(
                f"Warning: only {count} of the {length} years of the base {_text(wanted)} have "
                "values, so the anomalies are from the mean of those. Choose another "
                f"{option('base')}."
            )
        else:
            _note_sources_that_lack(observations, wanted)
        return Span(shown, wanted)
    if base is not None:
        known = record if wanted[0] < record[0] or record[1] < wanted[1] else present
        raise TempavgError(
            f"The data ({_text(known)}) do not cover the base period {_text(wanted)}. "
            "Choose a base within the data."
        )
    note(
        f"The data do not cover {_text(wanted)}, so the base is the whole record, {_text(present)}."
    )
    if present[0] == present[1]:
        note(
            "Warning: anomalies from a base of one year are zero. Use "
            f"{option('anomalies', 'none')}."
        )
    return Span(shown, present)


def years_to_read(
    years: YearsLike | None, base: YearsLike | None, mode: str | None
) -> Years | None:
    """Find the years that a run needs, before the data are read.

    Parameters
    ----------
    years, base, mode
        As `years`, `base` and `anomalies` in `average`.

    Returns
    -------
    tuple or None
        The first and last year to give to `read`, or None for all. Data that turn out not to cover
        the default base are needed whole; `prepare` sees to that.
    """
    _check_mode(mode)
    if years is None:
        return None
    shown = parse_years(years)
    if mode == "none":
        return shown
    return _hull(shown, DEFAULT_BASE if base is None else parse_years(base, "base"))


def note_shrunken_base(observations: Observations, has_level: Array, base: Years) -> None:
    """Warn if steps of the base have values but no level, since nothing links them to the rest."""
    in_base = (base[0] <= observations.years) & (observations.years <= base[1])
    in_base &= observations.counts > 0
    if not (in_base & ~has_level).any() or not (in_base & has_level).any():
        return
    slots = calendar_slots(observations.times, observations.cadence)[in_base]
    used = np.bincount(slots, has_level[in_base])[np.unique(slots)].astype(int)
    years = observations.years[in_base & has_level]
    count = f"{used.min()}" if used.min() == used.max() else f"{used.min()} to {used.max()}"
    note(
        f"Warning: the base is not all of {_text(base)}, but only {count} years within "
        f"{_text((years[0], years[-1]))}: no record overlaps both those and the others. Choose a "
        f"{option('base')} within them or, if one record continues another, give "
        f"{option('join_km', 1)}."
    )


def _note_sources_that_lack(observations: Observations, base: Years) -> None:
    length = base[1] - base[0] + 1
    for source, reports in main_sources(observations).items():
        years = np.unique(observations.years[reports])
        count = _count_in(years, base)
        if count < _LEAST_SHARE_OF_BASE * length:
            note(
                f"Warning: {source} has values in only {count} of the {length} years of the base "
                f"{_text(base)}. Its offsets rest on other sources for the rest, which may have "
                f"changed differently. Choose a {option('base')} that every source covers."
            )


def lacks_years(observations: Observations, base: YearsLike | None, mode: str) -> bool:
    """Whether the base can only be settled with years that were skipped in reading."""
    wanted = DEFAULT_BASE if base is None else parse_years(base, "base")
    if mode == "none" or _covers(observations, wanted):
        return False
    read = observations.years[[0, -1]]
    record = observations.report.years
    return record is not None and bool(record[0] < read[0] or read[1] < record[1])


def _covers(observations: Observations, wanted: Years) -> bool:
    with_data = _years_with_data(observations)
    steps = observations.years
    record = observations.report.years or with_data[[0, -1]]
    # Years that were skipped in reading still show that the record reaches the edge of those read.
    first = steps[0] if record[0] < steps[0] else with_data[0]
    last = steps[-1] if record[1] > steps[-1] else with_data[-1]
    return bool(first <= wanted[0] and wanted[1] <= last and _count_in(with_data, wanted))


def _years_with_data(observations: Observations) -> Array:
    if len(observations.values) == 0:
        raise TempavgError("The input holds no values.")
    return np.unique(observations.years[observations.counts > 0])


def _count_in(years: Array, span: Years) -> int:
    return int(np.count_nonzero((span[0] <= years) & (years <= span[1])))


def _check_mode(mode: str | None) -> None:
    if mode not in (None, *get_args(Mode)):
        raise TempavgError(f"anomalies must be one of {', '.join(get_args(Mode))}, not {mode!r}.")


def _hull(one: Years, other: Years) -> Years:
    return min(one[0], other[0]), max(one[1], other[1])


def _text(years: Years) -> str:
    return f"{years[0]}-{years[1]}"
