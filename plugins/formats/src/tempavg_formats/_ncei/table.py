"""One of NCEI's tables, with a row for each station and date, and a column for each element.

GHCN-Daily, its summaries of months and years (GSOM, GSOY) and the Global Summary of the Day (GSOD)
share this layout. They differ in their units, their marks of gaps and their flags.
"""

import re
from collections.abc import Collection

import attrs
import numpy as np

import tempavg_core as ta
import tempavg_tables as tables

from .._elements import variable_of
from .cells import cells_of, days_of, has_flags, leave_out, numbers_of
from .units import STANDARD, units_of

COLUMNS = {"tavg": "TAVG", "tmax": "TMAX", "tmin": "TMIN", "prcp": "PRCP"}
GSOD_COLUMNS = {"tavg": "TEMP", "tmax": "MAX", "tmin": "MIN", "prcp": "PRCP"}
_SOURCES = {"day": "GHCN-Daily", "month": "GSOM", "year": "GSOY"}
_ROLES = ("station", "time", "lat", "lon", "elevation", "name")
# A day's flags are measurement, quality, source and hour. A month's start with its missing days.
_FAILED = {"day": r"[^,]*, *[A-Z]", "month": r"[^,]*,[^,]*, *[A-Z] *,", "year": r"(?!)"}
_PADDED = re.compile(rb'[,;\t](" | {2})(?=[ \d-]{3,4}"?[,;\t]) *-?\d+"?[,;\t]')


def spelled(names: str) -> str:
    """Column names as NCEI writes them."""
    return re.sub(r"[ .](?=ATTRIBUTES)", "_", names.upper())


def is_gsod(names: Collection[str]) -> bool:
    return "TEMP" in names and ("TEMP_ATTRIBUTES" in names or "FRSHTT" in names)


class Table:
    def __init__(
        self, file: tables.InputFile, options: tables.ReadOptions, report: ta.ReadReport
    ) -> None:
        self.name = file.name
        self._options = options
        self._report = report
        data = file.read_bytes()
        self.cells = cells_of(data, file.name, report)
        self.cells.columns = [name if name in _ROLES else spelled(name) for name in self.cells]
        if self.cells.empty or not {"station", "time"} <= set(self.cells):
            raise ta.TempavgError(f"{file.name} has no rows with a STATION and a DATE.")
        self.days, self.cadence = days_of(self.cells["time"], file.name, options.date_order)
        self._is_padded = _PADDED.search(data, 0, 2**16) is not None
        self.source = _SOURCES[self.cadence]
        names = COLUMNS
        if is_gsod(self.cells.columns):
            self.source = "GSOD"
            self.cadence = "day"
            names = GSOD_COLUMNS
        self._columns = {element: name for element, name in names.items() if name in self.cells}

    @property
    def elements(self) -> set[str]:
        given = set(self._columns)
        return given | {"tavg"} if given >= {"tmax", "tmin"} else given

    def values(self, element: str) -> ta.Array:
        """In the table's units, with NaN for whatever is missing or flagged."""
        if (column := self._columns.get(element)) is None:
            return np.full(len(self.cells), np.nan)
        values = numbers_of(self.cells[column], self.name, self._options.missing)
        marks = [-9999.0] if element == "prcp" else [-9999, 9999, 9999.9]
        if self.source == "GSOD":
            marks.append(99.99)
        reasons = {f"{mark:g} marks a gap": values == mark for mark in marks}
        chosen = {spelled(name): flags for name, flags in self._options.quality.items()}
        for name in filter(self.cells.__contains__, chosen):
            passing = [flag.strip().upper() for flag in chosen[name].split(",")]
            reasons[f"{name} is not {chosen[name]}"] = ~np.isin(self.cells[name], passing)
        if self.source != "GSOD":
            reasons["failed quality control"] = self._has_failed(column)
        elif element == "prcp" and "PRCP_ATTRIBUTES" not in chosen:
            reasons["flag H or I: 0 stands for no report"] = has_flags(self.cells, column, "[HI]")
        leave_out(values, reasons, self.source, self._report)
        return values

    def means(self, *, prefers_column: bool) -> tuple[ta.Array, int]:
        """The mean temperatures, and the number of stations that have them by the second choice.

        A station has its column of means or (TMAX + TMIN) / 2, never both: they differ.
        """
        own = self.values("tavg")
        if self.source == "GSOD":
            return own, 0
        station, _ = self.cells["station"].factorize()

        def of_stations_with(values: ta.Array) -> ta.Array:
            return np.isin(station, station[~np.isnan(values)])

        # GSOM's own mean is that of TMAX and TMIN already.
        prefers_column |= self.cadence != "day"
        if prefers_column and of_stations_with(own).all():
            return own, 0
        high = self.values("tmax")
        low = self.values("tmin")
        made = (high + low) / 2
        uses_own = of_stations_with(own) if prefers_column else ~of_stations_with(made)
        is_alone = (np.isnan(high) != np.isnan(low)) & ~(uses_own & ~np.isnan(own))
        for reason, is_out in {
            f"the {self.cadence} has only one of TMAX and TMIN": is_alone,
            "TAVG of stations that have TMAX and TMIN": ~uses_own & ~np.isnan(own),
        }.items():
            self._report.leave_out(self.source, int(np.count_nonzero(is_out)), "values", reason)
        is_crossed = ~uses_own & (low > high)
        self._report.leave_out(
            self.source, 2 * int(is_crossed.sum()), "values", "TMIN is above TMAX"
        )
        means = np.where(uses_own, own, np.where(is_crossed, np.nan, made))
        return means, len(np.unique(station[(uses_own != prefers_column) & ~np.isnan(means)]))

    def variable(self, element: str) -> ta.Variable:
        """Its units are empty where the table cannot tell and the user has given them."""
        units = STANDARD if self.source == "GSOD" else None
        if units is None:
            names = (
                name for name in ("TAVG", "TMAX", "TMIN", "TOBS", "PRCP") if name in self.cells
            )
            sound = {name: self.cells[name][~self._has_failed(name)].unique() for name in names}
            is_bulk = list(self.cells)[:3] == ["station", "time", "lat"]
            units = units_of(sound, self.cadence == "day", is_bulk, self._is_padded)
        if units:
            text = units.precipitation if element == "prcp" else units.temperature
            return attrs.evolve(variable_of(element), units=text)
        file_name = re.split(r"[/\\]", self.name)[-1]
        if self._options.for_input(self.source, file_name, element).units:
            return attrs.evolve(variable_of(element), units="")
        standard, metric = ("in", "mm") if element == "prcp" else ("F", "C")
        tenths = (
            f", or {ta.option('units', f'0.1 {metric}')} for the bulk files"
            if self.cadence == "day"
            else ""
        )
        raise ta.TempavgError(
            f"{self.name} is a table of {self.source} whose numbers do not show their units. Give "
            f"{ta.option('units', standard)} if it was ordered in standard units, "
            f"{ta.option('units', metric)} if in metric ones{tenths}."
        )

    def _has_failed(self, column: str) -> ta.Array:
        return has_flags(self.cells, column, _FAILED[self.cadence])
