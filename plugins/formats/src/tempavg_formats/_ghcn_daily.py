"""GHCN-Daily, as .dly files; and the daily mean, which the CSV files need too."""

import re
from abc import abstractmethod
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

import tempavg_core as ta
import tempavg_tables as tables

from ._dates import as_days
from ._elements import choose_element, variable_of
from ._ghcn_lines import GhcnFile, LineFormat, number_stations
from ._text import first_line

SOURCE = "GHCN-Daily"
_NEEDS = {"tavg": ("tmax", "tmin", "tavg"), "tmax": ("tmax",), "tmin": ("tmin",), "prcp": ("prcp",)}
# `read` frees each period's values once it has sorted them in, so they are never held twice.
_LEAST_VALUES_IN_PERIOD = 2**22
_MOST_PERIODS = 64
_FORMAT = LineFormat(
    first_column=21,
    width=31,
    divisor=1.0,
    passing_flag=" ",
    description="a GHCN-Daily line of 269 columns",
)


@attrs.frozen(eq=False)
class Days:
    """Rows of one element: a station, a first day, and the values from that day on."""

    ids: ta.Array
    days: ta.Array
    tenths: ta.Array
    lines: ta.Array

    def take(self, rows: ta.Array) -> "Days":
        return Days(*(part[rows] for part in attrs.astuple(self, recurse=False)))

    def stations(self) -> list[bytes]:
        """The ids that have a value."""
        return np.unique(self.ids[~np.isnan(self.tenths).all(axis=1)]).tolist()


class DailyReader(tables.Reader):
    """Gathers the elements of all files, and pairs the extremes."""

    def read(
        self, files: Sequence[tables.InputFile], options: tables.ReadOptions, report: ta.ReadReport
    ) -> Iterator[tables.Records]:
        element = choose_element(options, _NEEDS, files[0].name)
        found: dict[str, list[Days]] = {name: [] for name in _NEEDS[element]}
        # Of all years, so that the years that are asked for do not change a station's values.
        reporting: dict[str, set[bytes]] = {name: set() for name in found}
        for file in ta.progress(files, "Reading"):
            for name, days in self._parse(file, _NEEDS[element], report):
                reporting[name].update(days.stations())
                found[name].append(_packed(_within(days, options.years, report)))
        if not all(found.values()):
            return
        if element == "tavg":
            paired = reporting["tmax"] & reporting["tmin"]
            found["tavg"] = [_own_means(_joined(found["tavg"]), paired, report)]
        periods = [
            _mean(*elements, report=report) if element == "tavg" else elements[0]
            for elements in _by_period([_joined(found.pop(name)) for name in _NEEDS[element]])
        ]
        stations, index = number_stations(np.concatenate([days.ids for days in periods]))
        while periods:
            days = periods.pop(0)
            own, index = np.split(index, [len(days.ids)])
            yield tables.Records(
                source=SOURCE,
                stations=stations,
                station_index=own,
                times=days.days,
                values=np.divide(days.tenths, 10, dtype=float),
                cadence="day",
                variable=variable_of(element),
                lines=days.lines,
            )

    @abstractmethod
    def _parse(
        self, file: tables.InputFile, elements: Sequence[str], report: ta.ReadReport
    ) -> Iterator[tuple[str, Days]]:
        """The rows of each of these elements in one file."""


class GhcnDailyReader(DailyReader):
    """GHCN-Daily .dly files."""

    def recognises(self, file: tables.InputFile) -> bool:
        return re.match(r"[\w-]{11}\d{6}[A-Z][A-Z0-9*]{3}[ \d-]", first_line(file)) is not None

    def _parse(
        self, file: tables.InputFile, elements: Sequence[str], report: ta.ReadReport
    ) -> Iterator[tuple[str, Days]]:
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
            report.leave_out(SOURCE, is_beyond.sum(), "values", "no such day")
            report.leave_out(SOURCE, rows.flagged, "values", "failed quality control")
            unused -= len(rows.ids)
            yield element, Days(rows.ids, first_days, rows.values, rows.lines)
        report.leave_out(SOURCE, unused, "lines", "other elements")


def _within(days: Days, years: tuple[int, int] | None, report: ta.ReadReport) -> Days:
    year = days.days.astype("M8[Y]").astype(int) + 1970
    reported = year[~np.isnan(days.tenths).all(axis=1)]
    if years is None or len(reported) == 0:
        return days
    report.saw_years(reported.min(), reported.max())
    return days.take((years[0] <= year) & (year <= years[1]))


def _packed(days: Days) -> Days:
    """In the least precision that holds these whole numbers exactly; half, for temperatures."""
    most = np.fmax.reduce(np.abs(days.tenths), axis=None, initial=0)
    kind = np.float16 if most <= 2**11 else np.float32 if most <= 2**24 else float
    return attrs.evolve(days, tenths=days.tenths.astype(kind))


def _by_period(elements: list[Days]) -> Iterator[list[Days]]:
    """The rows of all elements, in periods with about equal numbers of values."""
    longest = max(elements, key=lambda days: len(days.ids))
    count = int(np.clip(longest.tenths.size // _LEAST_VALUES_IN_PERIOD, 1, _MOST_PERIODS))
    firsts = np.sort(longest.days)[len(longest.days) * np.arange(1, count) // count]
    periods = [np.searchsorted(firsts, days.days, "right").astype(np.uint8) for days in elements]
    for number in range(count):
        yield [days.take(of == number) for days, of in zip(elements, periods, strict=True)]


def _joined(parts: list[Days]) -> Days:
    columns = zip(*(attrs.astuple(part, recurse=False) for part in parts), strict=True)
    return Days(*map(np.concatenate, columns))


def _own_means(means: Days, have_extremes: set[bytes], report: ta.ReadReport) -> Days:
    """TAVG is defined in several ways, so it serves only the stations that lack TMAX or TMIN."""
    is_needless = np.isin(means.ids, np.array(list(have_extremes), "S"))
    unused = np.count_nonzero(~np.isnan(means.tenths[is_needless]))
    report.leave_out(SOURCE, int(unused), "values", "TAVG of stations that have TMAX and TMIN")
    own = means.take(~is_needless)
    if count := len(own.stations()):
        report.remark(f"{SOURCE}: {count:,} stations lack TMAX or TMIN, so their TAVG is used.")
    return own


def _mean(highs: Days, lows: Days, own: Days, *, report: ta.ReadReport) -> Days:
    """(TMAX + TMIN) / 2, then `own`. A repeated row pairs with every partner, so conflicts show."""
    _, station = number_stations(np.concatenate([highs.ids, lows.ids]))
    keys = (station.astype(np.int64) << 32) + np.concatenate([highs.days, lows.days]).view(np.int64)
    high_keys, low_keys = np.split(keys, [len(highs.ids)])
    order = np.argsort(low_keys, kind="stable")
    first, stop = (np.searchsorted(low_keys[order], high_keys, side) for side in ("left", "right"))
    partners = stop - first
    high = np.repeat(np.arange(len(high_keys)), partners)
    low = order[np.arange(len(high)) + (first + partners - np.cumsum(partners))[high]]
    paired = highs.take(high)
    means = np.add(paired.tenths, lows.tenths[low], dtype=float) / 2
    given = sum(np.count_nonzero(~np.isnan(days.tenths)) for days in (highs, lows))
    alone = max(0, int(given - 2 * np.count_nonzero(~np.isnan(means))))
    report.leave_out(SOURCE, alone, "values", "the day has only one of TMAX and TMIN")
    is_crossed = lows.tenths[low] > paired.tenths
    report.leave_out(SOURCE, 2 * int(is_crossed.sum()), "values", "TMIN is above TMAX")
    means[is_crossed] = np.nan
    return _joined([attrs.evolve(paired, tenths=means), own])
