"""The layouts of published series. Each parser gives the series in a file by name, or nothing."""

import csv
import re
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

import tempavg_core as ta

Lines = list[tuple[int, str]]
Parts = dict[str, pd.Series]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MISSING_WORDS = re.compile(r"\*+|nan?|n/a|#n/a|null|", re.IGNORECASE)
_MISSING_NUMBERS = (-99.9, -99.99, -999.0, -999.9, -9999.0)
_TIME_COLUMNS = ("time", "date", "year")
_VALUE_COLUMNS = re.compile(r"value|anomaly.*|glob", re.IGNORECASE)

# nClimDiv numbers the contiguous states from 1 in this order.
_STATES = (
    "Alabama, Arizona, Arkansas, California, Colorado, Connecticut, Delaware, Florida, Georgia, "
    "Idaho, Illinois, Indiana, Iowa, Kansas, Kentucky, Louisiana, Maine, Maryland, "
    "Massachusetts, Michigan, Minnesota, Mississippi, Missouri, Montana, Nebraska, Nevada, "
    "New Hampshire, New Jersey, New Mexico, New York, North Carolina, North Dakota, Ohio, "
    "Oklahoma, Oregon, Pennsylvania, Rhode Island, South Carolina, South Dakota, Tennessee, "
    "Texas, Utah, Vermont, Virginia, Washington, West Virginia, Wisconsin, Wyoming"
)
NCLIMDIV_AREAS = {f"{code:03d}": state for code, state in enumerate(_STATES.split(", "), 1)}
NCLIMDIV_AREAS |= {"050": "Alaska", "110": "contiguous US"}
_NCLIMDIV_TEMPERATURES = {"02": "mean", "27": "maximum", "28": "minimum"}


class LineError(ta.TempavgError):
    """Its message follows the file's name."""


def nclimdiv(lines: Lines) -> Parts:
    """Area code, element and year in ten digits, then twelve months in °F. The nation is first."""
    if not re.match(r"\d{10}\s", lines[0][1]):
        return {}
    areas: dict[str, list[tuple[str, float]]] = {}
    for number, line in lines:
        code, *cells = line.split()
        if len(cells) != 12 or not re.fullmatch(r"\d{10}", code):
            raise LineError(f"line {number}: expected a ten-digit code and 12 values.")
        if code[3] != "0" or code[4:6] not in _NCLIMDIV_TEMPERATURES:
            raise LineError(
                f"line {number}: of nClimDiv, only the temperatures of states and regions are "
                "read, as in climdiv-tmpcst."
            )
        areas.setdefault(code[:3], []).extend(_twelve(code[6:], cells, number))
    codes = sorted(areas, key=lambda code: code != "110")
    return {code: (_series(areas[code]) - 32) / 1.8 for code in codes}


def nclimdiv_statistic(head: str) -> str | None:
    """From the start of a file that `nclimdiv` reads."""
    element = re.search(r"\d{4}(\d\d)\d{4}\s", head)
    return element and _NCLIMDIV_TEMPERATURES.get(element[1])


def berkeley(lines: Lines) -> Parts:
    """Comments after %, then year, month and anomaly; a second table treats sea ice as water."""
    if not lines[0][1].lstrip().startswith("%"):
        return {}
    tables: list[Lines] = [[]]
    for number, line in lines:
        if not line.lstrip().startswith("%"):
            tables[-1].append((number, line))
        elif tables[-1]:
            tables.append([])
    series = [_series(list(_year_month_value(table))) for table in tables if table]
    names = ["air", "water"] if len(series) == 2 else map(str, range(1, len(series) + 1))
    return dict(zip(names, series, strict=True))


def noaa(lines: Lines) -> Parts:
    """No header: year, month (in monthly files), anomaly, and variances."""
    if re.match(r"\s*\d{4}\s+\d{1,2}\s+\S", lines[0][1]):
        return {"anomaly": _series(list(_year_month_value(lines)))}
    if re.match(r"\s*\d{4}\s+-?\d*\.\d", lines[0][1]):
        rows = _rows(lines, str.split)
        return {"anomaly": _series([(_year(r[0], n), _number(r[1], n)) for n, r in rows])}
    return {}


def headed_table(lines: Lines) -> Parts:
    """GISTEMP, HadCRUT and tempavg's own CSV: perhaps a title, then a header that has a time."""
    for start, (_, line) in enumerate(lines):
        separator = max(",;\t", key=line.count)

        def split(line: str, separator: str = separator) -> list[str]:
            return [cell.strip() for cell in next(csv.reader([line], delimiter=separator))]

        names = split(line)
        if len(names) > 1 and any(name.lower() in _TIME_COLUMNS for name in names):
            return _columns(names, list(_rows(lines[start:], split))[1:], separator)
    return {}


def _columns(names: list[str], rows: list[tuple[int, list[str]]], separator: str) -> Parts:
    lower = [name.lower() for name in names]
    time = next(lower.index(name) for name in _TIME_COLUMNS if name in lower)
    if separator != ",":
        rows = [(number, [cell.replace(",", ".") for cell in row]) for number, row in rows]
    if all(month in lower for month in _MONTHS):
        months = [lower.index(month) for month in _MONTHS]
        years = (_twelve(row[time], [row[m] for m in months], number) for number, row in rows)
        return {"months": _series([pair for year in years for pair in year])}

    labels = [row[time] for _, row in rows]
    if lower[time] == "year" and "month" in lower:
        labels = [_month(row[time], row[lower.index("month")], number) for number, row in rows]
    elif len(labels) > 1 and all(re.fullmatch(r"\d{4}-\d\d-01", label) for label in labels):
        labels = [label[:7] for label in labels]  # As a spreadsheet saves months.
    wanted = [k for k, name in enumerate(lower) if name not in ("", "month", *_TIME_COLUMNS)]
    wanted.sort(key=lambda k: not _VALUE_COLUMNS.fullmatch(names[k]))
    has_value_column = wanted and _VALUE_COLUMNS.fullmatch(names[wanted[0]])
    if has_value_column and lower[wanted[0]] != "glob":
        wanted = wanted[:1]  # The others are its diagnostics or limits, not series.
    return {
        names[k]: pd.Series([_number(row[k], number) for number, row in rows], labels, float)
        for k in wanted
    }


def _rows(lines: Lines, split: Callable[[str], list[str]]) -> Iterator[tuple[int, list[str]]]:
    width = len(split(lines[0][1]))
    for number, line in lines:
        if len(cells := split(line)) != width:
            raise LineError(
                f"line {number}: expected {width} values, not {len(cells)}. Is the file cut short?"
            )
        if any(cells):
            yield number, cells


def _year_month_value(lines: Lines) -> Iterator[tuple[str, float]]:
    for number, cells in _rows(lines, str.split):
        if len(cells) < 3:
            raise LineError(f"line {number}: expected a year, a month and a value.")
        yield _month(cells[0], cells[1], number), _number(cells[2], number)


def _twelve(year: str, cells: list[str], line: int) -> list[tuple[str, float]]:
    year = _year(year, line)
    return [(f"{year}-{month:02d}", _number(cell, line)) for month, cell in enumerate(cells, 1)]


def _year(cell: str, line: int) -> str:
    if not re.fullmatch(r"[0-9]{4}", cell):
        raise LineError(f"line {line}: {cell[:20]!r} is not a year.")
    return cell


def _month(year: str, month: str, line: int) -> str:
    if not re.fullmatch(r"0?[1-9]|1[0-2]", month):
        raise LineError(f"line {line}: {month[:20]!r} is not the number of a month.")
    return f"{_year(year, line)}-{int(month):02d}"


def _number(cell: str, line: int) -> float:
    if _MISSING_WORDS.fullmatch(cell):
        return np.nan
    try:
        value = float(cell)
    except ValueError:
        raise LineError(f"line {line}: {cell[:20]!r} is not a number.") from None
    return np.nan if value in _MISSING_NUMBERS else value


def _series(pairs: list[tuple[str, float]]) -> pd.Series:
    return pd.Series([value for _, value in pairs], [label for label, _ in pairs], float)
