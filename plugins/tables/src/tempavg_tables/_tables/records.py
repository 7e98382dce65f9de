"""From a table to records or sites."""

import re
from collections.abc import Iterator
from pathlib import PurePath

import attrs
import numpy as np

from tempavg_core import Array, ReadOptions, ReadReport, Records, Sites, TempavgError, Variable

from .cleaning import data_rows
from .layout import TIME_ROLES, Layout, find_layout
from .names import Name, parse_name, parse_units
from .numerals import Numerals, looks_numeric
from .places import Places, read_places
from .sentinels import without_sentinels
from .table import Body, Selection, Table, is_missing
from .times import cadence_of, read_times

_UNITS_IN_TITLE = re.compile(r"\bunits?\s*[:= ]\s*([^,;]+)|[(\[]([^)\]]{2,})[)\]]", re.IGNORECASE)
_VALUE_UNITS = ("degC", "degF", "K", "mm", "cm", "inch", "mm/day", "kg m-2 s-1")


def interpret(table: Table, options: ReadOptions, report: ReadReport) -> Iterator[Records | Sites]:
    """Everything that a table holds."""
    layout = find_layout(table, options)
    body = data_rows(table.load(_selection(table, layout)), layout, report)
    if not len(body.lines):
        has_comments = (table.name, "rows", "commented out") in report.left_out
        raise TempavgError(
            f"{table.name} has column names but no rows of data."
            + (" Put quotes round ids that start like a comment." if has_comments else "")
        )
    unused = [name for i, name in enumerate(table.names) if name and i not in layout.places]
    if unused:
        report.remark(f"{table.name}: columns not used: {', '.join(unused[:20])}.")
    if "variable" in layout.roles:
        body, layout = _one_variable(body, layout, options.variable)
    positions = [body.columns[layout.roles[r]] for r in ("lat", "lon") if r in layout.roles]
    numerals = Numerals(body, options, positions)
    places = read_places(body, layout.roles, numerals)
    if layout.quantity is None:
        yield _sites(body, layout, places, numerals, report)
    else:
        yield from _records(table, layout, places, numerals, report)


def _selection(table: Table, layout: Layout) -> Selection:
    roles = layout.roles
    numeric = [*(layout.quantity.places if layout.quantity else []), roles.get("uncertainty")]
    return Selection(
        columns=sorted({0, *layout.places}),
        numeric=[
            p for p in numeric if p is not None and all(map(looks_numeric, table.sampled(p)[:20]))
        ],
        last_required=max(roles.get(role, 0) for role in ("station", "lat", "lon", *TIME_ROLES)),
    )


def _one_variable(body: Body, layout: Layout, wanted: str | None) -> tuple[Body, Layout]:
    """The rows of one variable, where a column says which each row holds."""
    assert layout.quantity is not None
    column = body.columns[layout.roles["variable"]]
    offered = {text.casefold(): text for text in column.texts}
    key = wanted.casefold() if wanted else next(iter(offered)) if len(offered) == 1 else None
    if key not in offered:
        problem = f"no variable {wanted!r}" if wanted else "several variables"
        raise TempavgError(
            f"{body.name} has {problem} in the column {column.name!r}. Choose one of "
            f"{', '.join(list(offered.values())[:30])} with --variable NAME."
        )
    name, own = parse_name(offered[key]), layout.quantity.name
    name = own._replace(words=name.words) if own.units else name
    quantity = attrs.evolve(layout.quantity, label=offered[key], name=name)
    rows = column.matches(lambda text: text.casefold() == key)
    return body.take(rows), attrs.evolve(layout, quantity=quantity)


def _sites(
    body: Body, layout: Layout, places: Places, numerals: Numerals, report: ReadReport
) -> Sites:
    if (stated := _uncertainty(body, layout, numerals, report)) is not None:
        places.attributes["uncertainty"] = stated[places.rows]
    if not places.is_placed.any():
        raise TempavgError(f"{body.name} gives no station a position.")
    report.leave_out(body.name, int(np.sum(~places.is_placed)), "stations", "no position")
    report.leave_out(body.name, len(body.lines) - len(places.ids), "rows", "the same site again")
    return places.sites(places.is_placed)


def _records(
    table: Table, layout: Layout, places: Places, numerals: Numerals, report: ReadReport
) -> Iterator[Records]:
    body, quantity = numerals.body, layout.quantity
    assert quantity is not None
    columns = [body.columns[place] for place in quantity.places]
    by_column = [column.spread(numerals.numbers(column)) for column in columns]
    values = by_column[0] if len(columns) == 1 else np.column_stack(by_column).ravel()
    days, precision = read_times(body, layout, numerals.options.date_order)
    days, is_day = days.ravel(), ~np.isnat(days.ravel())
    report.leave_out(body.name, int(np.sum(np.isnan(values) & is_day)), "values", "missing")
    values = without_sentinels(values, body.name, quantity.name.is_rain, report)
    is_reported = ~np.isnan(values)
    if (is_reported & ~is_day).any():
        row, place = divmod(int(np.argmax(is_reported & ~is_day)), len(columns))
        raise body.row_error(columns[place], row, "is for a day that this month does not have.")

    def by_value(by_row: Array) -> Array:
        return by_row if len(columns) == 1 else np.repeat(by_row, len(columns))

    index, lines = by_value(places.index), by_value(body.lines)
    dated = slice(None) if is_day.all() else is_day
    cadence = cadence_of(days[dated], index[dated], precision)
    if precision == "day" and cadence != "day":
        report.remark(f"{body.name}: the dates are taken to stand for whole {cadence}s.")
    if not (quantity.name.is_quantity or numerals.options.variable):
        report.remark(f"{body.name}: the values are those of the column {quantity.label!r}.")
    if not quantity.across:
        _refuse_row_numbers(body, layout, places, days)
    uncertainty = _uncertainty(body, layout, numerals, report)

    for name, has_units in _by_units(table, body, layout):
        # Stations without a position here may have one in an inventory.
        for is_placed in (True, False):
            stations = places.is_placed == is_placed
            keep = is_reported & stations[index] & by_value(has_units)
            if not keep.any():
                continue
            kept = slice(None) if keep.all() else keep
            yield Records(
                source=PurePath(body.name).name,
                stations=places.ids[stations],
                station_index=(np.cumsum(stations, dtype=np.int32) - 1)[index[kept]],
                times=days[kept],
                values=values[kept] / name.divisor,
                cadence=cadence,
                variable=_variable(quantity.label, name),
                sites=places.sites(stations) if is_placed else None,
                uncertainty=None
                if uncertainty is None
                else by_value(uncertainty)[kept] / name.divisor,
                lines=lines[kept],
            )
    if not is_reported.any():
        raise TempavgError(f"{body.name} has no values: all of {quantity.label!r} are missing.")


def _refuse_row_numbers(body: Body, layout: Layout, places: Places, days: Array) -> None:
    """A database's key is often called id, and would make a station of every value."""
    if len(places.ids) == len(days) > 3 and places.is_placed.all() and np.ptp(days):
        positions = len(np.unique(places.lat + 1j * places.lon))
        if 2 * positions <= len(days):
            raise TempavgError(
                f"{body.name}: the column {body.columns[layout.roles['station']].name!r} gives "
                f"every row another id, though there are only {positions:,} positions. Name the "
                "stations' column with --column station=NAME, or remove this one."
            )


def _variable(label: str, name: Name) -> Variable:
    is_length = name.units in ("cm", "inch")
    is_known = name.units in _VALUE_UNITS and not (is_length and name.stem.startswith("temp"))
    units = name.units if is_known else ""
    return Variable(label, units, accumulates=name.is_rain or units == "mm")


def _by_units(table: Table, body: Body, layout: Layout) -> Iterator[tuple[Name, Array]]:
    """The units that a column of units, the values' name or the title states, and their rows."""
    assert layout.quantity is not None
    name = layout.quantity.name
    for match in (m for line in table.title for m in _UNITS_IN_TITLE.finditer(line)):
        units, divisor = parse_units(match[1] or match[2])
        if not name.units and units in ("degC", "degF", "K"):
            name = name if name.is_rain else Name(name.words, units, divisor)
    if "units" not in layout.roles:
        yield name, np.ones(len(body.lines), bool)
        return
    column = body.columns[layout.roles["units"]]
    names = [name if is_missing(t) else Name(name.words, *parse_units(t)) for t in column.texts]
    unknown = [cell for cell, one in enumerate(names) if one.units not in _VALUE_UNITS]
    if unknown and (len(unknown) < len(names) or len(names) > 1):
        problem = "names no units that are known here, and other rows differ. Write C, F, K or mm."
        raise body.cell_error(column, unknown, problem)
    for one in dict.fromkeys(names):
        yield one, column.spread([other == one for other in names])


def _uncertainty(
    body: Body, layout: Layout, numerals: Numerals, report: ReadReport
) -> Array | None:
    if "uncertainty" not in layout.roles:
        return None
    column = body.columns[layout.roles["uncertainty"]]
    stated = column.spread(numerals.numbers(column))
    stated = without_sentinels(stated, f"{body.name}, column {column.name}", False, report)
    if (stated < 0).any():
        problem = "is negative, but an uncertainty is a standard deviation."
        raise body.row_error(column, int(np.argmax(stated < 0)), problem)
    return stated
