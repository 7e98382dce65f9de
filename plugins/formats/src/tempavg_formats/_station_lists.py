"""Fixed-width inventories: GHCN-Monthly v2 to v4, GHCN-Daily and SCAR READER."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

import tempavg_core as ta
import tempavg_tables as tables

from ._scar import station_id
from ._text import bad_line, first_line, numbered_lines

_DEGREES = r" +(?P<lat>-?\d+(\.\d+)?) +(?P<lon>-?\d+(\.\d+)?)"
_LAYOUTS = (
    re.compile(rf"(?P<id>[\w-]{{11}}){_DEGREES} +(?P<elevation>-?\d+\.\d)(?= |$)"),
    re.compile(rf"(?P<id>\d{{11}}) (?P<name>.{{30}}){_DEGREES} +(?P<elevation>-?\d+)(?= |$)"),
)
_EXPECTED = "a station's id, latitude, longitude and elevation"


class StationListReader(tables.Reader):
    """Inventories of GHCN-Monthly and GHCN-Daily, and lists of SCAR READER stations."""

    lists_sites = True

    def recognises(self, file: tables.InputFile) -> bool:
        line = first_line(file)
        # A table without a header can look alike, but not in these very columns.
        is_aligned = line[15:16] == line[25:26] == "." or line[46:47] == line[54:55] == "."
        return is_aligned and any(layout.match(line) for layout in _LAYOUTS)

    def read(
        self, files: Sequence[tables.InputFile], options: tables.ReadOptions, report: ta.ReadReport
    ) -> Iterator[ta.Sites]:
        for file in files:
            yield _read_list(file, report)


def _read_list(file: tables.InputFile, report: ta.ReadReport) -> ta.Sites:
    lines = numbered_lines(file)
    layout = next(layout for layout in _LAYOUTS if layout.match(first_line(file)))
    # GHCN-Daily puts a state, or blanks, before the name.
    name_start = 41 if all(line[40:41] in ("", " ") for _, line in lines) else 38
    has_name = "name" in layout.groupindex
    ids = []
    names = []
    numbers: list[float] = []
    for number, line in lines:
        match = layout.match(line)
        if not match:
            raise bad_line(file.name, number, line, _EXPECTED)
        lat, lon, elevation = map(float, match.group("lat", "lon", "elevation"))
        if lat <= -99 or lon <= -999:
            report.leave_out(file.name, 1, "stations", "no position")
            continue
        if abs(lat) > 90 or abs(lon) > 360:
            raise bad_line(file.name, number, line, "a latitude and a longitude in degrees")
        name = (match["name"] if has_name else line[name_start : name_start + 30]).strip()
        # The READER tables know their stations only by name.
        tag = re.search(r" antarc(\d)\s*$", line) if "antarc" in line else None
        ids.append(station_id(name, is_automatic=tag[1] == "3") if tag else match["id"])
        names.append(name)
        numbers += lat, lon, elevation if -999 < elevation < 9999 else np.nan
    lat, lon, elevation = np.reshape(numbers, (-1, 3)).T
    return ta.Sites(lat=lat, lon=lon, ids=ids, name=names, elevation=elevation)
