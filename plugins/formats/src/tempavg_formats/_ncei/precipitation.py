"""GHCN-Monthly precipitation, version 4: a CSV file without a header for each station."""

import itertools
import re
from collections.abc import Iterator, Sequence

import attrs
import numpy as np
import pandas as pd

import tempavg_core as ta
import tempavg_tables as tables

from .._elements import choose_element, variable_of
from .._text import bad_line, decoded, first_line, plain_bytes
from .cells import INCOMPLETE, Positions, cells_of, days_of, leave_out, numbers_of, records_of

_SOURCE = "GHCN-M precipitation"
_PLACE = ["station", "name", "lat", "lon", "elevation"]
_NAMES = [*_PLACE, "time", "tenths", "measurement", "quality", "origin", "number"]
_EXPECTED = "id, name, latitude, longitude, elevation, YYYYMM, a whole number and the flags"
_TRACE = -1
# The archive has over 100,000 small files, so they are joined before they are parsed.
_FILES_AT_ONCE = 200


class GhcnPrecipitationReader(tables.Reader):
    """GHCN-Monthly v4 precipitation files."""

    def recognises(self, file: tables.InputFile) -> bool:
        return _separator(file) is not None

    def read(
        self, files: Sequence[tables.InputFile], options: tables.ReadOptions, report: ta.ReadReport
    ) -> Iterator[tables.Records | ta.Sites]:
        choose_element(options, ["prcp"], files[0].name)
        positions = Positions()
        incomplete = 0
        for start in ta.progress(range(0, len(files), _FILES_AT_ONCE), "Reading"):
            for separator, group in itertools.groupby(files[start:][:_FILES_AT_ONCE], _separator):
                alike = list(group)
                name = alike[0].name if len(alike) == 1 else _SOURCE
                cells = _joined(alike, separator or ",", report)
                days, _ = days_of(cells["time"], name, None)
                tenths = numbers_of(cells["tenths"], name)
                has_failed = (cells["quality"] != "").to_numpy() | (tenths < _TRACE)
                reasons = {
                    "-9999 marks a gap": tenths == -9999,
                    "failed quality control": has_failed,
                }
                leave_out(tenths, reasons, _SOURCE, report)
                incomplete += (cells["measurement"].isin(list("ABCDE")) & ~has_failed).sum()
                positions.add(cells, days, name)
                values = np.maximum(tenths, 0) / 10
                records = records_of(_SOURCE, cells, days, values, options, report)
                yield attrs.evolve(records, variable=variable_of("prcp"), file_name=name)
        if incomplete:
            report.remark(f"{_SOURCE}: {incomplete:,} {INCOMPLETE}")
        yield from positions.sites(_SOURCE, report)


def _row(separator: str) -> str:
    """The pattern of a line."""
    mark = "[.]" if separator == "," else "[.,]"
    number = rf'[" ]*-?\d+(?:{mark}\d+)?[" ]*'
    flag = r'[" ]*(?:[A-Za-z][" ]*)?'
    name = rf'(?: *"[^"\n]*" *|[^"\n{separator}]*)'
    month = r'[" ]*[12]\d{3}(?:0[1-9]|1[0-2])[" ]*'
    value = r'[" ]*-?\d+(?:\.0)?[" ]*'
    cells = [r'[" ]*[A-Z]{2}[\w-]{9}[" ]*', name, *[number] * 3, month, value, *[flag] * 3]
    return rf'{separator.join(cells)}(?:{separator}[" \d]*)?{separator}*$'


_ROWS = {separator: _row(separator) for separator in ",;\t"}


def _separator(file: tables.InputFile) -> str | None:
    line = first_line(file)
    return next((separator for separator, row in _ROWS.items() if re.match(row, line)), None)


def _joined(files: list[tables.InputFile], separator: str, report: ta.ReadReport) -> pd.DataFrame:
    """The cells of all files, by each row's line in its own."""
    texts = [separator.join(_NAMES) + "\n"]
    for file in files:
        text = decoded(plain_bytes(file)).rstrip(" \n") + "\n"
        if bad := re.search(rf'^(?!{_ROWS[separator]}|[" {separator}]*$).+', text, re.MULTILINE):
            raise bad_line(file.name, text.count("\n", 0, bad.start()) + 1, bad[0], _EXPECTED)
        texts.append(text)
    cells = cells_of("".join(texts).encode(), _SOURCE, report)
    ends = np.cumsum([text.count("\n") for text in texts])
    return cells.set_axis(cells.index - ends[np.searchsorted(ends, cells.index) - 1])
