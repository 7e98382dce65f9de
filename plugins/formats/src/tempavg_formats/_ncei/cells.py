"""A table's cells, from the one reader of tables, and the numbers, dates and places in them."""

import re
import tempfile
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

import tempavg_core as ta
import tempavg_tables as tables
from tempavg_core.calendar import Cadence

from .._dates import as_days

INCOMPLETE = "totals lack 1 to 5 days, and are used as they are."

_BLANKS = ("", "na", "n/a", "nan", "null", "none", "#n/a", "unknown")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.]?(\d\d?)(?:[-/.]?(\d\d?))?)?(?:[ T]0?0:00[:0.Z]*)?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})(?: 0?0:00[:0]*)?")


def cells_of(data: bytes, name: str, report: ta.ReadReport) -> pd.DataFrame:
    """As `read_table`, for the content of the file `name`."""
    with tempfile.TemporaryDirectory() as folder, ta.collect_notes() as notes:
        (path := Path(folder, "table")).write_bytes(data)
        try:
            cells = tables.read_table(path)
        except ta.TempavgError as error:
            raise ta.TempavgError(str(error).replace(str(path), name)) from None
    for note in notes.values():
        report.remark(note.replace(str(path), name))
    return cells


def cell_error(cells: pd.Series, row: int | np.integer, name: str, problem: str) -> ta.TempavgError:
    return ta.TempavgError(
        f"{name}, line {cells.index[row]}: {cells.iloc[row]!r} in the column {cells.name!r} "
        f"{problem}"
    )


def numbers_of(cells: pd.Series, name: str, missing: Collection[str] = ()) -> ta.Array:
    """NaN where a cell is blank. A spreadsheet may have written decimal commas."""
    codes, texts = cells.factorize()
    numbers = np.full(len(texts), np.nan)
    for code, text in enumerate(texts.tolist()):
        if cells.name not in ("lat", "lon") and re.fullmatch(r"-?[1-9],\d{3}", text):
            problem = "may be over a thousand, or not. Write it without the comma, or with a point."
            raise cell_error(cells, np.argmax(codes == code), name, problem)
        if re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d\d?)?", text):
            numbers[code] = float(text.replace(",", "."))
        elif text.lower() not in _BLANKS and text not in missing:
            problem = (
                f"is not a number. Correct it or, if it marks a gap, give {ta.option('missing')}."
            )
            raise cell_error(cells, np.argmax(codes == code), name, problem)
    return numbers[codes]


def days_of(cells: pd.Series, name: str, order: str | None) -> tuple[ta.Array, Cadence]:
    """The first day of each row's step. NCEI writes the year first, and a spreadsheet last."""
    codes, texts = cells.factorize()
    readings = {}
    for candidate in ["ymd"] if _YEAR_FIRST.fullmatch(texts[0]) else ["dmy", "mdy"]:
        pattern = _YEAR_FIRST if candidate == "ymd" else _YEAR_LAST
        matches = map(pattern.fullmatch, texts.tolist())
        parts = np.array([match.groups("-1") if match else "000" for match in matches], object)
        year, month, day = (
            np.array([int(one[candidate.index(letter)]) for one in parts]) for letter in "ymd"
        )
        days, is_real = as_days(10_000 * year + 100 * np.abs(month) + np.abs(day))
        is_real &= ((day < 0) == (day[0] < 0)) & ((month < 0) == (month[0] < 0))
        if is_real.all() and (candidate == "ymd" or order in (None, candidate)):
            readings[candidate] = days
    if not readings:
        problem = "is not a date like 2001-01-31, or not like the others. Write the year first."
        raise cell_error(cells, np.argmin(is_real[codes]), name, problem)
    days, *others = readings.values()
    if others and (days != others[0]).any():
        problem = (
            f"may have the day or the month first. Give {ta.option('date_order', 'dmy', 'mdy')}."
        )
        raise cell_error(cells, np.argmax((days != others[0])[codes]), name, problem)
    if month[0] < 0:
        return days[codes], "year"
    # A spreadsheet turns 2001-01 into a date.
    is_monthly = day[0] < 0 or (len(days) > 2 and (days == days.astype("M8[M]")).all())
    return days[codes], "month" if is_monthly else "day"


class Positions:
    """Where each station was last. The archives give a position in each row, and stations move."""

    def __init__(self) -> None:
        self._found: list[pd.DataFrame] = []

    def add(self, cells: pd.DataFrame, days: ta.Array, name: str) -> None:
        if not {"lat", "lon"} <= set(cells):
            return
        columns = [c for c in ("station", "lat", "lon", "elevation", "name") if c in cells]
        last = cells[columns].assign(day=days).sort_values("day", kind="stable")
        last = last.drop_duplicates(columns[:3], keep="last")
        for column in {"lat", "lon", "elevation"}.intersection(columns):
            last[column] = numbers_of(last[column], name)
        is_beyond = ((last["lat"].abs() > 90) & (last["lat"] > -99)).to_numpy()
        if is_beyond.any():
            raise cell_error(last["lat"].astype(str), is_beyond.argmax(), name, "is no latitude.")
        # 0, 0 and -99.9 stand for an unknown position.
        is_known = (last["lat"] > -99) & (last["lon"].abs() <= 360)
        self._found.append(last[is_known & ((last["lat"] != 0) | (last["lon"] != 0))])

    def sites(self, source: str, report: ta.ReadReport) -> list[ta.Sites]:
        """One inventory, or none if no row had a position."""
        if not any(map(len, self._found)):
            return []
        rows = pd.concat(self._found).sort_values(["day", "lat", "lon"])
        rows = rows.drop_duplicates(["station", "lat", "lon"], keep="last")
        if moved := rows["station"][rows["station"].duplicated()].nunique():
            report.remark(f"{source}: {moved:,} stations have moved; their last position is used.")
        rows = rows.drop_duplicates("station", keep="last")
        rows = rows.reindex(columns=["station", "lat", "lon", "elevation", "name"])
        elevation = rows["elevation"].to_numpy(float)
        return [
            ta.Sites(
                lat=rows["lat"].to_numpy(),
                lon=rows["lon"].to_numpy(),
                ids=rows["station"].tolist(),
                name=[text if isinstance(text, str) else "" for text in rows["name"]],
                elevation=np.where((elevation > -999) & (elevation < 9999), elevation, np.nan),
            )
        ]


def has_flags(cells: pd.DataFrame, column: str, pattern: str) -> ta.Array:
    """Whether the flags of each value in the column start with the pattern."""
    if (flags := cells.get(f"{column}_ATTRIBUTES")) is None:
        return np.zeros(len(cells), bool)
    return flags.isin([text for text in flags.unique() if re.match(pattern, text)]).to_numpy()


def leave_out(
    values: ta.Array, reasons: dict[str, ta.Array], source: str, report: ta.ReadReport
) -> None:
    """Set values to NaN, and count each under the first reason that holds for it."""
    for reason, is_out in reasons.items():
        count = np.count_nonzero(is_out & ~np.isnan(values))
        report.leave_out(source, int(count), "values", reason)
        values[is_out] = np.nan


def records_of(
    source: str,
    cells: pd.DataFrame,
    days: ta.Array,
    values: ta.Array,
    options: tables.ReadOptions,
    report: ta.ReadReport,
) -> tables.Records:
    """The rows that have a value in the years that are needed."""
    kept = ~np.isnan(values)
    years = days.astype("M8[Y]").astype(int) + 1970
    if options.years and kept.any():
        report.saw_years(years[kept].min(), years[kept].max())
        kept &= (options.years[0] <= years) & (years <= options.years[1])
    index, stations = cells["station"][kept].factorize()
    return tables.Records(
        source=source,
        stations=stations.to_numpy(object),
        station_index=index.astype(np.int32),
        times=days[kept],
        values=values[kept],
        lines=cells.index.to_numpy(np.int32)[kept],
    )
