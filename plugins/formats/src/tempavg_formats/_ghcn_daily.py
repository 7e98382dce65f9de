"""GHCN-Daily, as .dly files and as CSV."""

import io
import re
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs
import numpy as np

import tempavg_core as ta

from ._dates import as_days
from ._elements import choose_element, variable_of
from ._ghcn_lines import GhcnFile, LineFormat, number_stations
from ._text import bad_line, first_line, head_lines, plain_bytes

_SOURCE = "GHCN-Daily"
_NEEDS = {"tavg": ("tmax", "tmin"), "tmax": ("tmax",), "tmin": ("tmin",), "prcp": ("prcp",)}
_FORMAT = LineFormat(
    first_column=21,
    width=31,
    divisor=10.0,
    passing_flag=" ",
    description="a GHCN-Daily line of 269 columns",
)
_CSV_ROW = re.compile(r'"?[A-Z]{2}[\w-]{9}"?([,;\t])"?\d{8}"?\1"?[A-Z][A-Z0-9]{3}"?\1"? *-?\d+"?\1')
_CSV_FIELDS = "id,YYYYMMDD,element,value and three flags"


@attrs.frozen(eq=False)
class _Days:
    """Rows of one element: a station, a first day, and the values from that day on."""

    ids: ta.Array
    days: ta.Array
    values: ta.Array
    lines: ta.Array

    def take(self, rows: ta.Array) -> "_Days":
        return _Days(*(part[rows] for part in attrs.astuple(self, recurse=False)))


class _DailyReader(ta.Reader):
    def read(
        self, files: Sequence[ta.InputFile], options: ta.ReadOptions, report: ta.ReadReport
    ) -> Iterator[ta.Records]:
        element = choose_element(options, _NEEDS, files[0].name)
        found: dict[str, list[_Days]] = {name: [] for name in _NEEDS[element]}
        for file in ta.progress(files, "Reading"):
            for name, days in self._parse(file, _NEEDS[element], report):
                found[name].append(_within(days, options.years, report))
        if not all(found.values()):
            return
        joined = [_joined(found.pop(name)) for name in _NEEDS[element]]
        days = _midrange(joined[0], joined[1], report) if element == "tavg" else joined[0]
        stations, index = number_stations(days.ids)
        yield ta.Records(
            source=_SOURCE,
            stations=stations,
            station_index=index,
            times=days.days,
            values=days.values,
            cadence="day",
            variable=variable_of(element),
            lines=days.lines,
        )

    @abstractmethod
    def _parse(
        self, file: ta.InputFile, elements: Sequence[str], report: ta.ReadReport
    ) -> Iterator[tuple[str, _Days]]:
        """The rows of each of these elements in one file."""


class GhcnDailyReader(_DailyReader):
    """GHCN-Daily .dly files."""

    def recognises(self, file: ta.InputFile) -> bool:
        return re.match(r"[\w-]{11}\d{6}[A-Z][A-Z0-9*]{3}[ \d-]", first_line(file)) is not None

    def _parse(
        self, file: ta.InputFile, elements: Sequence[str], report: ta.ReadReport
    ) -> Iterator[tuple[str, _Days]]:
        parsed = GhcnFile(file, _FORMAT)
        unused = len(parsed)
        for element in elements:
            rows = parsed.rows(element)
            first_days, is_real = as_days(100 * rows.dates + 1)
            if not is_real.all():
                raise parsed.error(rows.lines[is_real.argmin()])
            lengths = (first_days.astype("M8[M]") + 1 - first_days).astype(int)
            is_beyond = (np.arange(31) >= lengths[:, None]) & ~np.isnan(rows.values)
            rows.values[is_beyond] = np.nan
            report.leave_out(_SOURCE, np.count_nonzero(is_beyond), "values", "no such day")
            report.leave_out(_SOURCE, rows.flagged, "values", "failed quality control")
            unused -= len(rows.ids)
            yield element, _Days(rows.ids, first_days, rows.values, rows.lines)
        report.leave_out(_SOURCE, unused, "lines", "other elements")


class GhcnDailyCsvReader(_DailyReader):
    """GHCN-Daily CSV files by year or by station, with or without a header."""

    def recognises(self, file: ta.InputFile) -> bool:
        rows = [_CSV_ROW.match(line) and line for line in head_lines(file)[:2]]
        return any(row and len(re.findall(r"[,;\t]", row)) >= 6 for row in rows)

    def _parse(
        self, file: ta.InputFile, elements: Sequence[str], report: ta.ReadReport
    ) -> Iterator[tuple[str, _Days]]:
        import pandas as pd

        data = plain_bytes(file).rstrip(b" \n")
        separator = next(filter(None, map(_CSV_ROW.match, head_lines(file))))[1]
        last = data[data.rfind(b"\n") + 1 :]
        if last.count(separator.encode()) < 6:
            raise bad_line(file.name, data.count(b"\n") + 1, last, _CSV_FIELDS)
        try:
            chunks = pd.read_csv(
                io.BytesIO(data),
                sep=separator,
                names=["id", "date", "element", "value", "m", "q", "s", "time"],
                index_col=False,
                dtype=object,
                keep_default_na=False,
                skip_blank_lines=False,
                encoding="latin-1",
                chunksize=2**20,
            )
            for chunk in chunks:
                yield from _csv_days(chunk, file.name, elements, report)
        except pd.errors.ParserError as error:
            raise ta.TempavgError(f"{file.name} is not GHCN-Daily CSV: {error}") from None


def _csv_days(
    chunk: Any, name: str, elements: Sequence[str], report: ta.ReadReport
) -> Iterator[tuple[str, _Days]]:
    def column(key: str, convert: Callable[[str], Any], kind: Any) -> ta.Array:
        """Each distinct text is converted once."""
        codes, texts = chunk[key].factorize()
        return np.array([convert(text.strip()) for text in [*texts, ""]], kind)[codes]

    ids = column("id", lambda text: text.encode("latin-1"), "S")
    element = column("element", str.lower, "U")
    numbers = column("value", _integer, float)
    days, is_real = as_days(np.nan_to_num(column("date", _integer, float)).astype(np.int64))
    is_data = (ids != b"") & (element != "element")
    is_data[0] &= chunk.index[0] > 0 or is_real[0]  # a header
    lines = chunk.index.to_numpy(np.int32) + 1
    if (is_bad := is_data & (np.isnan(numbers) | ~is_real)).any():
        row = is_bad.argmax()
        raise bad_line(name, lines[row], ",".join(map(str, chunk.iloc[row, :4])), _CSV_FIELDS)
    has_failed = column("q", bool, bool)
    unused = np.count_nonzero(is_data)
    for wanted in elements:
        rows = is_data & (element == wanted)
        unused -= np.count_nonzero(rows)
        rows &= numbers != -9999
        failed = np.count_nonzero(rows & has_failed)
        report.leave_out(_SOURCE, failed, "values", "failed quality control")
        rows &= ~has_failed
        yield wanted, _Days(ids[rows], days[rows], numbers[rows, None] / 10, lines[rows])
    report.leave_out(_SOURCE, unused, "lines", "other elements")


def _integer(text: str) -> float:
    return int(text) if re.fullmatch(r"-?[0-9]{1,8}", text) else np.nan


def _within(days: _Days, years: tuple[int, int] | None, report: ta.ReadReport) -> _Days:
    year = days.days.astype("M8[Y]").astype(int) + 1970
    reported = year[~np.isnan(days.values).all(axis=1)]
    if years is None or len(reported) == 0:
        return days
    report.saw_years(reported.min(), reported.max())
    return days.take((years[0] <= year) & (year <= years[1]))


def _joined(parts: list[_Days]) -> _Days:
    columns = zip(*(attrs.astuple(part, recurse=False) for part in parts), strict=True)
    return _Days(*map(np.concatenate, columns))


def _midrange(highs: _Days, lows: _Days, report: ta.ReadReport) -> _Days:
    """(TMAX + TMIN) / 2. A repeated row pairs with every partner, so conflicts still show."""
    _, station = number_stations(np.concatenate([highs.ids, lows.ids]))
    keys = (station.astype(np.int64) << 32) + np.concatenate([highs.days, lows.days]).view(np.int64)
    high_keys, low_keys = np.split(keys, [len(highs.ids)])
    order = np.argsort(low_keys, kind="stable")
    first, stop = (np.searchsorted(low_keys[order], high_keys, side) for side in ("left", "right"))
    partners = stop - first
    high = np.repeat(np.arange(len(high_keys)), partners)
    low = order[np.arange(len(high)) + (first + partners - np.cumsum(partners))[high]]
    paired = highs.take(high)
    # Whole tenths add exactly, so that equal means are equal numbers.
    means = np.rint(10 * (paired.values + lows.values[low])) / 20
    given = sum(np.count_nonzero(~np.isnan(days.values)) for days in (highs, lows))
    alone = max(0, given - 2 * np.count_nonzero(~np.isnan(means)))
    report.leave_out(_SOURCE, alone, "values", "the day has only one of TMAX and TMIN")
    return attrs.evolve(paired, values=means)
