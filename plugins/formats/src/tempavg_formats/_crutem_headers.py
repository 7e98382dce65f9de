"""The station headers of CRUTEM's single-file edition, as an inventory."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

import tempavg_core as ta
import tempavg_tables as tables

from ._text import bad_line, first_line, numbered_lines

# Number, tenths of a degree north and west, metres, name, country, first and last year.
_HEADER = re.compile(
    r" *(\d{4,7})( +-?\d{1,3}|-\d{3})( +-?\d{1,4}|-\d{4}) +(-?\d{1,4}) (.{20}) .{13} +[\d-]{8}"
)


class CrutemHeaderReader(tables.Reader):
    """Lists of CRUTEM4 station headers."""

    lists_sites = True

    def recognises(self, file: tables.InputFile) -> bool:
        return _parse(first_line(file)) is not None

    def read(
        self, files: Sequence[tables.InputFile], options: tables.ReadOptions, report: ta.ReadReport
    ) -> Iterator[ta.Sites]:
        for file in files:
            headers = []
            for number, line in numbered_lines(file):
                if re.match(r"\d{4}([ \d-]{4}\d){12}", line):
                    raise ta.TempavgError(
                        f"{file.name}, line {number}: the values of CRUTEM's single-file edition "
                        "are not read. Use its edition with one file for each station."
                    )
                if (header := _parse(line)) is None:
                    raise bad_line(file.name, number, line, "a CRUTEM station header")
                headers.append(header)
            placed = [(n, p) for n, p in headers if abs(p[1]) <= 900 and abs(p[2]) <= 1800]
            report.leave_out(file.name, len(headers) - len(placed), "stations", "no position")
            ids, north, west, height = np.reshape([p for _, p in placed], (-1, 4)).T
            yield ta.Sites(
                lat=north / 10,
                lon=-west / 10,
                ids=[f"{one:06d}" for one in ids],
                name=[name for name, _ in placed],
                elevation=np.where(height <= -999, np.nan, height),
            )


def _parse(line: str) -> tuple[str, list[int]] | None:
    match = _HEADER.match(line)
    if not match or not re.search(r"[A-Za-z]", match[0]):
        return None
    return match[5].strip(), [int(field) for field in match.groups()[:4]]
