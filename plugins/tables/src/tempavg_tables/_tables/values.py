"""The values of one variable in a table, as records."""

import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import Literal, cast

import attrs
import numpy as np

from tempavg_core import Array, ReadReport, TempavgError, Variable

from .._interface import Records, Timing
from .._options import ReadOptions, column_option
from .._quantity.gaps import is_sentinel
from .._quantity.units import read_units
from .dates import Dates
from .layout import Layout
from .numerals import Numerals
from .places import Places
from .table import Body, Table, is_missing
from .times import read_times
from .variables import LacksVariable, explanation, units_in_cell, variable_of

Stamp = Literal["start", "middle", "end"]
_TRACE_MARK = re.compile(r"(-\d) (?:for|=|is) (?:<|(?:a )?trace)")
_MARK_IN_TITLE = re.compile(r"missing[\w ]{0,20}?(?:is|as|by|[:=])\s*(-?\d[\d.]*\d)", re.IGNORECASE)


def records_of(
    table: Table, layout: Layout, places: Places, numerals: Numerals, report: ReadReport
) -> Iterator[Records]:
    """One for each of the units in the table, apart for stations with a position and without."""
    body = numerals.body
    quantity = layout.quantity
    source = PurePath(table.name).name
    assert quantity is not None
    options = numerals.options.for_input(source, quantity.label)
    variable = variable_of(table, quantity, options)
    values = _values(table, layout, numerals, _is_rain(variable, options), report)
    dates, exists = read_times(body, layout, options)
    is_gap = np.isnan(values)
    if exists is not None and (is_stray := ~is_gap & ~exists).any():
        row, place = np.argwhere(is_stray)[0]
        problem = "is for a day that this month does not have."
        raise body.row_error(body.columns[quantity.places[place]], row, problem)
    if is_gap.all():
        raise LacksVariable(f"{body.name} has no values: all of {quantity.label!r} are missing.")
    is_gap = is_gap if exists is None else is_gap & exists
    report.leave_out(body.name, int(np.count_nonzero(is_gap)), "values", "missing")
    _apply_quality(values, body, layout, report)
    if not (quantity.name.is_quantity or options.variable or quantity.stated.quantity):
        report.remark(f"{body.name}: the values are those of the column {quantity.label!r}.")
    if not quantity.across and "station" in layout.roles:
        _refuse_row_numbers(body, layout, places, dates)

    index = places.index[None, :] if quantity.across == "station" else places.index[:, None]
    uncertainty = stated_uncertainty(body, layout, numerals, report)
    for units, has_units in _by_units(body, layout, variable):
        # Stations without a position here may have one in an inventory.
        for is_placed in (True, False):
            stations = places.is_placed == is_placed
            # Rows with a gap stay for now, as their dates help to show the step.
            keep = stations[index] & has_units[:, None] & (True if exists is None else exists)
            if not keep.any():
                continue

            def kept(part: Array, keep: Array = keep) -> Array:
                whole = np.broadcast_to(part, values.shape)
                return whole.ravel() if keep.all() else whole[np.broadcast_to(keep, values.shape)]

            own = dates.each(kept)
            is_by_day = own.precision == "day"
            yield Records(
                source=source,
                stations=places.ids[stations],
                station_index=kept((np.cumsum(stations, dtype=np.int32) - 1)[index]),
                times=own.months.view("M8[M]"),
                values=values.ravel() if keep.all() else kept(values),
                variable=attrs.evolve(variable, units=units),
                sites=places.sites(stations) if is_placed else None,
                uncertainty=None if uncertainty is None else kept(uncertainty[:, None]),
                lines=kept(body.lines[:, None]),
                flags=layout.flags,
                timing=Timing(
                    axis=table.name,
                    seconds=own.seconds,
                    durations=own.durations,
                    utc_offsets=own.utc_offsets,
                    calendar=options.calendar or "standard",
                    step=quantity.stated.step or (None if is_by_day else own.precision),
                    stamp=cast("Stamp | None", quantity.stated.stamp) or own.stamp,
                ),
            )


def marks_in_title(table: Table) -> list[str]:
    """The numbers that the lines above the table call missing."""
    return _MARK_IN_TITLE.findall(" ".join(table.title))


def _is_rain(variable: Variable, options: ReadOptions) -> bool:
    units = read_units(variable.units or options.units or "")
    return variable.kind == "precipitation" or (units is not None and units.measures == "water")


def _values(
    table: Table, layout: Layout, numerals: Numerals, is_rain: bool, report: ReadReport
) -> Array:
    """(rows, columns), with NaN for text that marks a gap and 0 for a trace of rain."""
    assert layout.quantity is not None
    marks = (*numerals.options.missing, *marks_in_title(table))
    numerals = attrs.evolve(numerals, options=attrs.evolve(numerals.options, missing=marks))
    columns = [numerals.body.columns[place] for place in layout.quantity.places]
    values = np.column_stack([c.spread(numerals.numbers(c, has_traces=is_rain)) for c in columns])
    traces = sum(numerals.count_traces(column) for column in columns) if is_rain else 0
    for mark in _TRACE_MARK.findall(explanation(table, layout.quantity.label)) if is_rain else ():
        traces += int(np.count_nonzero(values == int(mark)))
        values[values == int(mark)] = 0
    if traces:
        report.remark(f"{table.name}: {traces:,} traces of precipitation are counted as 0.")
    return values


def _apply_quality(values: Array, body: Body, layout: Layout, report: ReadReport) -> None:
    rejected = dict(layout.rejected)
    for place, flags in layout.quality.items():
        column = body.columns[place]
        passing = {flag.strip().casefold() for flag in flags.split(",")}
        fails = ~column.spread([text.casefold() in passing for text in column.texts], bool)
        rejected[f"{column.name} is not {flags or 'empty'}"] = fails[:, None]
    for reason, fails in rejected.items():
        is_lost = fails & ~np.isnan(values)
        report.leave_out(body.name, int(np.count_nonzero(is_lost)), "values", reason)
        values[is_lost] = np.nan


def _refuse_row_numbers(body: Body, layout: Layout, places: Places, dates: Dates) -> None:
    """A database's key is often called id, and would make a station of every value."""
    if len(places.ids) == len(body.lines) > 3 and places.is_placed.all():
        varies = np.ptp(dates.months) or (dates.seconds is not None and np.ptp(dates.seconds))
        positions = len(np.unique(places.lat + 1j * places.lon))
        if varies and 2 * positions <= len(body.lines):
            raise TempavgError(
                f"{body.name}: the column {body.columns[layout.roles['station']].name!r} gives "
                f"every row another id, though there are only {positions:,} positions. Name the "
                f"stations' column with {column_option('station')}, or remove this one."
            )


def _by_units(body: Body, layout: Layout, variable: Variable) -> Iterator[tuple[str, Array]]:
    """Each of the units that the values have, and its rows."""
    if "units" not in layout.roles:
        yield variable.units, np.ones(len(body.lines), bool)
        return
    column = body.columns[layout.roles["units"]]
    units = [variable.units if is_missing(t) else units_in_cell(t) for t in column.texts]
    unknown = [cell for cell, one in enumerate(units) if not one]
    if unknown and len(units) > 1:
        problem = "names no units that are known here, and other rows differ. Write C, F, K or mm."
        raise body.cell_error(column, unknown, problem)
    for one in dict.fromkeys(units):
        yield one or "", column.spread([other == one for other in units])


def stated_uncertainty(
    body: Body, layout: Layout, numerals: Numerals, report: ReadReport
) -> Array | None:
    """The standard deviation in each row, if there is a column for it."""
    if "uncertainty" not in layout.roles:
        return None
    column = body.columns[layout.roles["uncertainty"]]
    stated = column.spread(numerals.numbers(column))
    is_mark = is_sentinel(stated)
    reason = "a mark such as -999"
    report.leave_out(f"{body.name}, column {column.name}", int(is_mark.sum()), "values", reason)
    stated = np.where(is_mark, np.nan, stated)
    if (stated < 0).any():
        problem = "is negative, but an uncertainty is a standard deviation."
        raise body.row_error(column, int(np.argmax(stated < 0)), problem)
    return stated
