"""From a table in a layout to records or sites."""

import re
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from tempavg_core import Array, ReadReport, Sites, TempavgError, option

from .._interface import Records
from .._options import ReadOptions
from .._tables.layout import DATING_ROLES, Layout, lacks, with_year_start
from .._tables.numerals import Numerals
from .._tables.records import load_rows, read_rows
from .._tables.table import Body, Column, Selection, is_missing
from .._tables.unlisted import station_name
from .cells import helper_places, plain_cells
from .choosing import Choice, choose, stated_roles, variables_in
from .finding import Found, matches_in
from .repairs import first_of_repeats, share_totals


def read_found(found: Found, options: ReadOptions, report: ReadReport) -> Iterator[Records | Sites]:
    """Everything that the table holds of the variable that is asked for."""
    table = found.table
    file = found.layout.file
    if file.skip:
        report.leave_out(table.name, 1, "tables", file.skip)
        return
    options = _with_defaults(options, found)
    roles = stated_roles(found, options)
    if not found.layout.values:
        if "lat" not in roles:
            raise TempavgError(f"The layout {found.layout.name} has no [[values]], and no lat.")
        body, roles = _placed(found, load_rows(table, [Layout(roles, None)], report), roles, report)
        yield from read_rows(table, body, Layout(roles, None), options, report)
        return
    variables = []
    if "variable" in roles:
        variables = variables_in(table.load(Selection(columns=[roles["variable"]])), roles)
    choices = choose(found, roles, variables, options)
    report.remark(f"{table.name}: read with the layout {found.layout.name}.")
    roles.pop("value", None)
    if not (DATING_ROLES & set(roles) or choices[0].quantity.across == "time"):
        raise lacks(table, "time")
    helpers = [p for one in choices for p in helper_places(one, table.names, options).values()]
    layouts = [with_year_start(table, Layout(roles, one.quantity), report) for one in choices]
    whole = load_rows(table, layouts, report, helpers, as_text=True)
    for choice, layout in zip(choices, layouts, strict=True):
        yield from _records(found, whole, choice, layout, options, report)


def _records(
    found: Found,
    body: Body,
    choice: Choice,
    layout: Layout,
    options: ReadOptions,
    report: ReadReport,
) -> Iterator[Records]:
    table = found.table
    roles = layout.roles
    if "variable" in roles:
        body = body.take(body.columns[roles["variable"]].matches(choice.quantity.label.__eq__))
    if found.layout.file.stations_above:
        names = [*found.above, *[""] * len(table.names)]
        body, roles = _with_column(body, roles, "station", [names[choice.quantity.places[0]]])
    body, roles = _placed(found, body, roles, report)
    body, rejected = plain_cells(body, choice, table.names, options, report)
    helpers = helper_places(choice, table.names, options)
    known = {*helpers, *re.compile(choice.entry.cell).groupindex}
    flags = tuple(name for name in options.quality if name in known)
    layout = attrs.evolve(layout, roles=roles, rejected=rejected, flags=flags)
    days = helpers.get("days")
    for records in read_rows(table, body, layout, options, report):
        assert isinstance(records, Records)
        if found.layout.file.first_of_repeats:
            first_of_repeats(records, report)
        if days is not None:
            column = body.columns[days]
            by_row = column.spread(Numerals(body, options, []).numbers(column))
            records = share_totals(
                records, by_row[body.lines.searchsorted(np.asarray(records.lines))], report
            )
        yield records


def _with_defaults(options: ReadOptions, found: Found) -> ReadOptions:
    file = found.layout.file
    own = options.for_input(re.split(r"[/\\]", found.table.name)[-1])
    changes: dict[str, Any] = {"missing": (*options.missing, *file.missing)}
    for name in ("decimal", "date_order", "calendar"):
        if getattr(file, name) and not getattr(own, name):
            changes[name] = getattr(file, name)
    return attrs.evolve(options, **changes)


def _placed(
    found: Found, body: Body, roles: dict[str, int], report: ReadReport
) -> tuple[Body, dict[str, int]]:
    """With a column for each fact that the lines above the table give. The last to match counts."""
    text = "\n".join(found.table.title)
    station = body.columns[roles["station"]] if "station" in roles else None
    facts: dict[str, dict[str | None, str]] = {}
    for pattern in found.layout.file.facts:
        for match in matches_in(pattern, text):
            stated = {role: value.strip() for role, value in match.groupdict().items() if value}
            owner = stated.get("station") if station else None
            for role, value in stated.items():
                facts.setdefault(role, {})[owner] = value
    for role, by_station in facts.items():
        if role in roles:
            continue
        owners = station.texts if station else [""]
        cells = [by_station.get(one, by_station.get(None, "")) for one in owners]
        body, roles = _with_column(body, roles, role, cells, station.codes if station else None)
    if ("lat" in roles) != ("lon" in roles):
        raise TempavgError(
            f"{body.name}: the layout {found.layout.name} finds only one of lat and lon above the "
            f"table. Correct that line, or give {option('format', 'table')}."
        )
    if "station" not in roles and "name" in roles:
        roles = roles | {"station": roles["name"]}
    elif "station" not in roles and "lat" in facts:
        body, roles = _with_column(body, roles, "station", [station_name(found.table)])
    if found.layout.file.last_position and {"station", "lat"} <= set(roles):
        body = _at_last_position(body, roles, report)
    return body, roles


def _with_column(
    body: Body, roles: dict[str, int], role: str, cells: list[str], codes: Array | None = None
) -> tuple[Body, dict[str, int]]:
    """Such columns have negative places, since they are not in the table."""
    place = min(body.columns) - 1
    codes = np.zeros(len(body.lines), np.int32) if codes is None else codes
    column = Column(role, np.array(cells, object), codes)
    return attrs.evolve(body, columns=body.columns | {place: column}), roles | {role: place}


def _at_last_position(body: Body, roles: dict[str, int], report: ReadReport) -> Body:
    station = body.columns[roles["station"]]
    number = station.spread(np.unique(station.texts, return_inverse=True)[1])
    placed = np.flatnonzero(~body.columns[roles["lat"]].matches(is_missing))
    last = np.full(number.max() + 1, -1)
    np.maximum.at(last, number[placed], placed)
    rows = np.where(last[number] < 0, np.arange(len(number)), last[number])
    columns = dict(body.columns)
    has_moved = np.zeros(len(rows), bool)
    for role in {"lat", "lon", "elevation"} & set(roles):
        column = columns[roles[role]]
        assert column.codes is not None
        has_moved |= column.codes != column.codes[rows]
        columns[roles[role]] = column.take(rows)
    if moved := len(np.unique(number[has_moved])):
        report.remark(f"{body.name}: {moved:,} stations that moved are put at their last position.")
    return attrs.evolve(body, columns=columns)
