"""CRUTEM station files: a header of ``Key= value`` lines, then years of monthly means."""

import re
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

import tempavg_core as ta
import tempavg_tables as tables

from ._elements import choose_element, variable_of
from ._text import bad_line, decoded, first_line, plain_bytes

_SOURCE = "CRUTEM"
_KEY = re.compile(
    rb"^(Number|Name|Lat|Long|Height|First [Gg]ood [Yy]ear) *= *(.*?)[ \t]*$", re.MULTILINE
)
_ROW = "a year and 12 values with decimals"


@attrs.frozen
class _Station:
    file_name: str
    id: str
    name: str
    lat: float
    lon: float
    elevation: float
    first_good_year: float
    header_lines: int
    table: bytes


class CrutemReader(tables.Reader):
    """CRUTEM station files, versions 3 to 5."""

    priority = 5  # they come in thousands

    def recognises(self, file: tables.InputFile) -> bool:
        return re.match(r"Number *= *\w+\s*$", first_line(file)) is not None

    def read(
        self, files: Sequence[tables.InputFile], options: tables.ReadOptions, report: ta.ReadReport
    ) -> Iterator[tables.Records]:
        element = choose_element(options, ["tavg"], files[0].name)
        stations = [_station(file) for file in files]
        with_values = [station for station in stations if station.table]
        report.leave_out(_SOURCE, len(stations) - len(with_values), "stations", "no values")
        if not with_values:
            return
        index, lines, numbers = _parse_tables(with_values)
        values = np.where(numbers[:, 1:] <= -99, np.nan, numbers[:, 1:])

        is_placed = np.array([abs(s.lat) <= 90 and -180 <= s.lon <= 180 for s in with_values])
        rows = is_placed[index]
        lost = np.count_nonzero(~np.isnan(values[~rows]))
        report.leave_out(_SOURCE, int(np.count_nonzero(~is_placed)), "stations", "no position")
        report.leave_out(_SOURCE, int(lost), "values", "their station has no position")
        if not _keeps_suspect(options):
            first_good = np.array([station.first_good_year for station in with_values])
            is_suspect = rows & (numbers[:, 0] < first_good[index])
            suspect = np.count_nonzero(~np.isnan(values[is_suspect]))
            keeping = ta.option("quality", "CRUTEM=suspect")
            reason = f"before the station's first good year; {keeping} keeps them"
            report.leave_out(_SOURCE, int(suspect), "values", reason)
            values[is_suspect] = np.nan
        placed = [station for station, keep in zip(with_values, is_placed, strict=True) if keep]
        sites = ta.Sites(
            lat=[station.lat for station in placed],
            lon=[station.lon for station in placed],
            ids=[station.id for station in placed],
            name=[station.name for station in placed],
            elevation=[station.elevation for station in placed],
        )
        yield tables.Records(
            source=_SOURCE,
            stations=sites.ids,
            station_index=(np.cumsum(is_placed) - 1)[index[rows]],
            times=(numbers[rows, 0].astype(np.int64) - 1970).astype("datetime64[Y]"),
            values=values[rows],
            variable=variable_of(element),
            sites=sites,
            lines=lines[rows],
            flags=tuple(name for name in options.quality if name.upper() == _SOURCE),
        )


def _keeps_suspect(options: tables.ReadOptions) -> bool:
    passing = {name.upper(): flags for name, flags in options.quality.items()}.get(_SOURCE)
    if passing not in (None, "suspect"):
        raise ta.TempavgError(
            f"CRUTEM has no flag {passing!r}: write {ta.option('quality', 'CRUTEM=suspect')}."
        )
    return passing is not None


def _station(file: tables.InputFile) -> _Station:
    header, has_table, table = plain_bytes(file).partition(b"\nObs:")
    keys = {key.decode(): decoded(value) for key, value in _KEY.findall(header)}
    header_lines = header.count(b"\n") + 1
    if not has_table and (row := re.search(rb"^ *\d{4} +-?\d.*", header, re.MULTILINE)):
        raise bad_line(file.name, header.count(b"\n", 0, row.start()) + 1, row[0], "Obs:")

    def number(key: str) -> float:
        try:
            return float(keys[key])
        except (KeyError, ValueError):
            line = header.count(b"\n", 0, header.find(key.encode())) + 1
            found = f"{key}= {keys[key]}" if key in keys else "no such line"
            raise bad_line(file.name, line, found, f"{key}= and a number") from None

    first_good = next((key for key in keys if key.startswith("First") and keys[key]), None)
    elevation = number("Height") if keys.get("Height") else np.nan
    return _Station(
        file_name=file.name,
        id=keys.get("Number", ""),
        name=keys.get("Name", "").rstrip("-"),
        lat=number("Lat"),
        lon=-number("Long"),  # CRUTEM counts westward
        elevation=elevation if -999 < elevation < 9999 else np.nan,
        first_good_year=number(first_good) if first_good else -np.inf,
        header_lines=header_lines,
        table=table + b"\n" if table.strip() else b"",
    )


def _parse_tables(stations: list[_Station]) -> tuple[ta.Array, ta.Array, ta.Array]:
    """Each row's station, line and 13 numbers."""
    from ._scan import year_rows

    data = b"".join(station.table for station in stations)
    text = np.frombuffer(data, np.uint8)
    newlines = np.flatnonzero(text == ord("\n"))
    numbers = np.empty((len(newlines), 13))
    starts = np.empty(len(newlines) + 1, np.int64)
    count, bad = year_rows(text, numbers, starts)
    starts[count] = max(bad, 0)
    starts = starts[: count + 1]

    table_starts = np.cumsum([0, *(len(station.table) for station in stations[:-1])])
    index = np.searchsorted(table_starts, starts, side="right") - 1
    first_lines = np.array([station.header_lines + 1 for station in stations])
    offsets = first_lines - np.searchsorted(newlines, table_starts)
    lines = np.searchsorted(newlines, starts) + offsets[index]
    wrong_years = np.flatnonzero((numbers[:count, 0] < 1000) | (numbers[:count, 0] > 9999))
    if bad >= 0 or len(wrong_years):
        row = wrong_years[0] if len(wrong_years) else count
        line = data[starts[row] : data.index(b"\n", starts[row])]
        raise bad_line(stations[index[row]].file_name, lines[row], line, _ROW)
    return index[:count], lines[:count], numbers[:count]
