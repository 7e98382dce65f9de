"""GHCN-Monthly temperatures, versions 3 and 4."""

import re
from collections.abc import Iterator, Sequence

import tempavg_core as ta
import tempavg_tables as tables

from ._elements import choose_element, variable_of
from ._ghcn_lines import GhcnFile, LineFormat, number_stations
from ._text import first_line

_SOURCE = "GHCN-M"
_FORMAT = LineFormat(
    first_column=19,
    width=12,
    divisor=100.0,
    passing_flag="A",  # adjusted by another method, which is no failure
    description="a GHCN-Monthly line of 115 columns",
)


class GhcnMonthlyReader(tables.Reader):
    """GHCN-Monthly v3 and v4 .dat files."""

    def recognises(self, file: tables.InputFile) -> bool:
        return re.match(r"[\w-]{11}\d{4}T(AVG|MAX|MIN)", first_line(file)) is not None

    def read(
        self, files: Sequence[tables.InputFile], options: tables.ReadOptions, report: ta.ReadReport
    ) -> Iterator[tables.Records]:
        parsed = [GhcnFile(file, _FORMAT) for file in files]
        offered = set().union(*(one.elements() for one in parsed))
        element = choose_element(options, offered, files[0].name)
        for file, one in zip(files, parsed, strict=True):
            rows = one.rows(element)
            if (is_wrong := rows.dates < 1000).any():
                raise one.error(rows.lines[is_wrong.argmax()])
            report.leave_out(_SOURCE, len(one) - len(rows.ids), "lines", "other elements")
            report.leave_out(_SOURCE, rows.flagged, "values", "failed quality control")
            stations, index = number_stations(rows.ids)
            yield tables.Records(
                source=_SOURCE,
                stations=stations,
                station_index=index,
                times=((rows.dates - 1970) * 12).view("datetime64[M]"),
                values=rows.values,
                variable=variable_of(element),
                lines=rows.lines,
                file_name=file.name,
            )
