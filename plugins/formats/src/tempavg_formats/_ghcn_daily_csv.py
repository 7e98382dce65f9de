"""GHCN-Daily as CSV: id, date, element, value, three flags and the hour."""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

import tempavg_core as ta
import tempavg_tables as tables

from ._dates import as_days
from ._ghcn_daily import SOURCE, DailyReader, Days
from ._text import bad_line, head_lines, plain_bytes

_ID = r"[A-Z]{2}[\w-]{9}"
_ELEMENT = r"[A-Za-z][A-Za-z0-9*]{3}"
_ROW = re.compile(rf"{_ID}([,;\t])\d{{8}}\1{_ELEMENT}\1-?[\d.e+]+\1\w?\1\w?\1")
_NAMES = ["id", "date", "element", "value", "measurement", "quality"]
_EXPECTED = "id, YYYYMMDD, element, a whole number and three flags"


class GhcnDailyCsvReader(DailyReader):
    """GHCN-Daily CSV files by year or by station, with or without a header."""

    def recognises(self, file: tables.InputFile) -> bool:
        return _separator(file) is not None

    def _parse(
        self, file: tables.InputFile, elements: Sequence[str], report: ta.ReadReport
    ) -> Iterator[tuple[str, Days]]:
        import pandas as pd

        data = plain_bytes(file).rstrip(b" \n")
        separator = _separator(file) or ","
        last = data[data.rfind(b"\n") + 1 :]
        if last.count(separator.encode()) < len(_NAMES) and last.strip(b',;\t"'):
            raise bad_line(file.name, data.count(b"\n") + 1, last, _EXPECTED)
        # Titles and the header end where a line has a station's id or a date.
        first = re.search(rf'^[" ]*{_ID}[" ]*[,;\t]|^.*\d{{8}}[" ]*[,;\t]'.encode(), data, re.M)
        start = first.start() if first else 0
        stream = io.BytesIO(data)
        stream.seek(start)
        try:
            for chunk in pd.read_csv(
                stream,
                sep=separator,
                names=_NAMES,
                usecols=range(len(_NAMES)),
                dtype=object,
                keep_default_na=False,
                skip_blank_lines=False,
                encoding="latin-1",
                chunksize=2**20,
            ):
                lines = chunk.index.to_numpy(np.int32) + data.count(b"\n", 0, start) + 1
                yield from _days(chunk, lines, file.name, elements, report)
        except pd.errors.ParserError as error:
            raise ta.TempavgError(f"{file.name} is not GHCN-Daily CSV: {error}") from None


def _separator(file: tables.InputFile) -> str | None:
    rows = (_ROW.match(re.sub('[" ]', "", line)) for line in head_lines(file)[:10])
    return next((row[1] for row in rows if row), None)


def _days(
    chunk: Any, lines: ta.Array, name: str, elements: Sequence[str], report: ta.ReadReport
) -> Iterator[tuple[str, Days]]:
    def column(key: str, convert: Callable[[str], Any], kind: Any) -> ta.Array:
        """Each distinct text is converted once."""
        codes, texts = chunk[key].factorize()
        return np.array([convert(text.strip()) for text in [*texts, ""]], kind)[codes]

    ids = column("id", lambda text: text.encode("latin-1"), "S")
    element = column("element", lambda text: text.lower() * bool(re.fullmatch(_ELEMENT, text)), "U")
    numbers = column("value", _integer, float)
    days, is_real = as_days(np.nan_to_num(column("date", _integer, float)).astype(np.int64))
    is_data = (ids != b"") & (element != "") & is_real & ~np.isnan(numbers)
    for row in np.flatnonzero(~is_data):
        cells = [cell.strip() for cell in chunk.iloc[row] if isinstance(cell, str)]
        is_header = "element" in map(str.lower, cells)  # where files were joined
        if any(cells) and not is_header:
            raise bad_line(name, lines[row], ",".join(cells), _EXPECTED)
    has_failed = column("quality", bool, bool)
    unused = np.count_nonzero(is_data)
    for wanted in elements:
        rows = is_data & (element == wanted)
        unused -= np.count_nonzero(rows)
        rows &= numbers != -9999
        failed = np.count_nonzero(rows & has_failed)
        report.leave_out(SOURCE, int(failed), "values", "failed quality control")
        rows &= ~has_failed
        yield wanted, Days(ids[rows], days[rows], numbers[rows, None], lines[rows])
    report.leave_out(SOURCE, int(unused), "lines", "other elements")


def _integer(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        return np.nan
    return number if number.is_integer() and abs(number) < 1e8 else np.nan
