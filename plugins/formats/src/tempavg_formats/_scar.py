"""SCAR READER tables of Antarctic monthly means: a title, then a year and 12 values a line."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

import tempavg_core as ta
import tempavg_tables as tables

from ._elements import choose_element, variable_of
from ._text import bad_line, head_lines, numbered_lines

_SOURCE = "SCAR READER"
_TITLE = re.compile(r"\s*(\S.*?) temperature\s*$", re.IGNORECASE)
_ROW = re.compile(r"\s*\d{4}(\s+(-|-?\d+\.\d+)){12}\s*$")
_HEADINGS = ("#", "Get ", "Title:")


def station_id(name: str, *, is_automatic: bool) -> str:
    """An automatic station may have the name of a manned one."""
    return re.sub(r"[\\/]", "", name).replace(" ", "_") + ("_AWS" if is_automatic else "")


class ScarReader(tables.Reader):
    """SCAR READER temperature tables, alone or strung together."""

    def recognises(self, file: tables.InputFile) -> bool:
        if b"temperature" not in file.head.replace(b"\0", b"").lower():
            return False
        lines = [line for line in head_lines(file) if not line.startswith(_HEADINGS)]
        rows = [line for line in lines if not _TITLE.match(line)]
        return bool(rows and rows[0] != lines[0] and re.match(r"\s*\d{4}\s+[-\d]", rows[0]))

    def read(
        self, files: Sequence[tables.InputFile], options: tables.ReadOptions, report: ta.ReadReport
    ) -> Iterator[tables.Records]:
        element = choose_element(options, ["tavg"], files[0].name)
        for file in files:
            names = []
            lines = []
            rows = []
            station = ""
            is_automatic = False
            for number, line in numbered_lines(file):
                if line.startswith(_HEADINGS):
                    is_automatic = "/aws/" in line if "Get page" in line else is_automatic
                elif title := _TITLE.match(line):
                    station = station_id(title[1], is_automatic=is_automatic)
                elif _ROW.match(line):
                    names.append(station)
                    lines.append(number)
                    rows.append([np.nan if word == "-" else float(word) for word in line.split()])
                else:
                    raise bad_line(file.name, number, line, "a year and 12 values, or a title")
            stations, index = np.unique(names, return_inverse=True)
            table = np.array(rows)
            yield tables.Records(
                source=_SOURCE,
                stations=stations,
                station_index=index,
                times=(table[:, 0].astype(np.int64) - 1970).astype("datetime64[Y]"),
                values=table[:, 1:],
                variable=variable_of(element),
                lines=np.array(lines),
                file_name=file.name,
            )
