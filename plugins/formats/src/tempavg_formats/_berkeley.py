"""Berkeley Earth's summaries of single stations."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

import tempavg_core as ta
import tempavg_tables as tables

from ._elements import choose_element, variable_of
from ._text import bad_line, head_lines, numbered_lines

_SOURCE = "Berkeley Earth"
_ROW = re.compile(r"\s*\d{4}\s+(0?[1-9]|1[0-2])(\s+(NaN|-?\d+(\.\d+)?)){8}\s*$")
_RAW = 2
_FAILED = 4
_ADJUSTED = 6


class BerkeleyReader(tables.Reader):
    """Berkeley Earth station files: the adjusted values, or the raw ones."""

    def recognises(self, file: tables.InputFile) -> bool:
        is_possible = b"%" in file.head[:8]
        return is_possible and any(re.match(r"%\s*Berkeley ID#:", s) for s in head_lines(file))

    def read(
        self, files: Sequence[tables.InputFile], options: tables.ReadOptions, report: ta.ReadReport
    ) -> Iterator[tables.Records]:
        is_raw = (options.variable or "").lower() == "raw"
        if not is_raw:
            report.remark(
                f"{_SOURCE} values are the adjusted ones; {ta.option('variable', 'raw')} gives "
                "the raw."
            )
        for file in files:
            keys, lines, table = _parse(file)
            element = keys.get("Record Type", "TAVG").lower()
            if not is_raw:
                choose_element(options, [element], file.name)
            values = table[:, _RAW if is_raw else _ADJUSTED]
            has_failed = (table[:, _FAILED] == 1) & ~np.isnan(values)
            report.leave_out(_SOURCE, has_failed.sum(), "values", "failed quality control")
            sites = _site(keys, file.name)
            yield tables.Records(
                source=_SOURCE,
                stations=sites.ids,
                station_index=np.zeros(len(table), int),
                times=(12 * (table[:, 0] - 1970) + table[:, 1] - 1).astype(int).astype("M8[M]"),
                values=np.where(has_failed, np.nan, values),
                variable=variable_of(element),
                sites=sites,
                lines=np.array(lines),
                file_name=file.name,
            )


def _parse(file: tables.InputFile) -> tuple[dict[str, str], list[int], ta.Array]:
    keys: dict[str, str] = {}
    lines = []
    rows = []
    for number, line in numbered_lines(file):
        if line.startswith("%"):
            key, _, value = line[1:].partition(":")
            keys.setdefault(key.strip(), value.partition("+/-")[0].strip())
        elif _ROW.match(line):
            lines.append(number)
            rows.append([float(word) for word in line.split()])
        else:
            raise bad_line(file.name, number, line, "a year, a month and 8 values")
    return keys, lines, np.reshape(rows, (-1, 10))


def _site(keys: dict[str, str], name: str) -> ta.Sites:
    try:
        return ta.Sites(
            lat=float(keys["Latitude"]),
            lon=float(keys["Longitude"]),
            ids=[keys["Berkeley ID#"]],
            name=keys.get("Primary Name", ""),
            elevation=float(keys.get("Elevation (m)") or "nan"),
        )
    except (KeyError, ValueError):
        raise ta.TempavgError(f"{name}: the header gives no usable position.") from None
