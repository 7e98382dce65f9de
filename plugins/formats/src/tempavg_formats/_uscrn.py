"""The monthly and daily products of the US Climate Reference Network."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

import tempavg_core as ta
import tempavg_tables as tables

from ._dates import as_days
from ._elements import choose_element, variable_of
from ._text import bad_line, first_line, numbered_lines

_SOURCE = "USCRN"
# The mean is (max + min) / 2, as at other US stations, and not the AVG column beside it.
_COLUMNS = {"tmax": 5, "tmin": 6, "tavg": 7, "prcp": 9}
_FIELDS = {"month": 15, "day": 28}
_START = re.compile(r"\s*\d{5}\s+(\d{6}|\d{8})\s+\S+(\s+-?\d+\.\d+){8}\s+[RCU](\s|$)")


class UscrnReader(tables.Reader):
    """USCRN monthly01 and daily01 files."""

    def recognises(self, file: tables.InputFile) -> bool:
        return _START.match(_spaced(first_line(file))) is not None

    def read(
        self, files: Sequence[tables.InputFile], options: tables.ReadOptions, report: ta.ReadReport
    ) -> Iterator[tables.Records]:
        element = choose_element(options, _COLUMNS, files[0].name)
        for file in ta.progress(files, "Reading"):
            yield _read_file(file, element)


def _spaced(line: str) -> str:
    """Some copies have commas between the fields."""
    return line.replace(",", " ")


def _read_file(file: tables.InputFile, element: str) -> tables.Records:
    lines = [(number, _spaced(line)) for number, line in numbered_lines(file)]
    is_daily = len(lines[0][1].split()[1]) == 8
    fields = _FIELDS["day" if is_daily else "month"]
    expected = f"the {fields} fields of a USCRN line"
    places: dict[tuple[str, float, float], int] = {}
    index = []
    dates = []
    values = []
    for number, line in lines:
        words = line.split()
        if len(words) != fields or not _START.match(line):
            raise bad_line(file.name, number, line, expected)
        place = words[0], float(words[4]), float(words[3])  # longitude comes first
        if abs(place[1]) > 90 or abs(place[2]) > 360:
            raise bad_line(file.name, number, line, "a longitude and then a latitude")
        index.append(places.setdefault(place, len(places)))
        dates.append(int(words[1] if is_daily else f"{words[1]}01"))
        values.append(float(words[_COLUMNS[element]]))
    days, is_real = as_days(np.array(dates))
    if not is_real.all():
        raise bad_line(file.name, *lines[is_real.argmin()], "a real date")
    ids, lat, lon = zip(*places, strict=True)
    return tables.Records(
        source=_SOURCE,
        stations=np.array(ids),
        station_index=np.array(index),
        times=days,
        values=np.where(np.array(values) <= -9999, np.nan, values),
        cadence="day" if is_daily else "month",
        variable=variable_of(element),
        sites=ta.Sites(lat=lat, lon=lon, ids=ids),
        lines=np.array([number for number, _ in lines]),
        file_name=file.name,
    )
