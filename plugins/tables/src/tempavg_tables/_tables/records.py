"""From a table to records or sites."""

import re
from collections.abc import Iterator

import attrs
import numpy as np

from tempavg_core import ReadReport, Sites, TempavgError, option

from .._interface import Records
from .._options import ReadOptions
from .._quantity.meaning import describe_variable, element_of
from . import publishers
from .cleaning import data_rows
from .layout import TIME_ROLES, Layout, find_layouts
from .names import parse_name
from .numerals import Numerals, looks_numeric
from .places import Places, read_places
from .table import Body, Selection, Table
from .unlisted import column_stations, one_station
from .values import records_of, stated_uncertainty
from .variables import not_one_of

_FLAG = re.compile(r"flag|quality|^qc|^q_", re.IGNORECASE)


def interpret(table: Table, options: ReadOptions, report: ReadReport) -> Iterator[Records | Sites]:
    """Everything that a table holds."""
    if publishers.is_about_sources(table):
        report.leave_out(table.name, 1, "tables", "about sources or instruments")
        return
    layouts = find_layouts(table, options)
    whole = data_rows(table.load(_selection(table, layouts)), layouts, report)
    if not len(whole.lines):
        has_comments = (table.name, "rows", "commented out") in report.left_out
        raise TempavgError(
            f"{table.name} has column names but no rows of data."
            + (" Put quotes round ids that start like a comment." if has_comments else "")
        )
    _remark_on_unused(table, layouts, report)
    parts = [(whole, layout) for layout in layouts]
    if "variable" in layouts[0].roles:
        parts = _by_variable(whole, layouts[0], options.variable)
    for body, layout in parts:
        if layout.quantity is None and publishers.is_history(table):
            body = _latest_rows(body, layout, report)
        positions = [body.columns[layout.roles[r]] for r in ("lat", "lon") if r in layout.roles]
        numerals = Numerals(body, options, positions)
        if layout.quantity and layout.quantity.across == "station":
            body, places = column_stations(body, layout, numerals)
            numerals = attrs.evolve(numerals, body=body)
        elif {"station", "lat"} & set(layout.roles):
            places = read_places(body, layout.roles, numerals)
        else:
            places = one_station(table, body)
        if layout.quantity is None:
            yield _sites(body, layout, places, numerals, report)
        else:
            yield from records_of(table, layout, places, numerals, report)


def _selection(table: Table, layouts: list[Layout]) -> Selection:
    roles = layouts[0].roles
    values = [place for one in layouts if one.quantity for place in one.quantity.places]
    return Selection(
        columns=sorted({0}.union(*(layout.places for layout in layouts))),
        numeric=[
            p
            for p in (*values, roles.get("uncertainty"))
            if p is not None and all(map(looks_numeric, table.sampled(p)[:20]))
        ],
        last_required=max(roles.get(role, 0) for role in ("station", "lat", "lon", *TIME_ROLES)),
    )


def _remark_on_unused(table: Table, layouts: list[Layout], report: ReadReport) -> None:
    used = {place for layout in layouts for place in layout.places}
    unused = [name for place, name in enumerate(table.names) if name and place not in used]
    if unused:
        remark = f"{table.name}: columns not used: {', '.join(unused[:20])}."
        if layouts[0].quantity and any(map(_FLAG.search, unused)):
            remark += (
                " To keep only values with certain flags, give "
                f"{option('quality', 'COLUMN=FLAGS')}."
            )
        report.remark(remark)


def _by_variable(body: Body, layout: Layout, wanted: str | None) -> list[tuple[Body, Layout]]:
    """The rows of the wanted variable, or of tmax and tmin, where a column says which is which."""
    assert layout.quantity is not None
    column = body.columns[layout.roles["variable"]]
    offered = {text.casefold(): text for text in column.texts}
    elements = {text: element_of(describe_variable(text)) for text in offered.values()}
    keys = [key for key in offered if key == (wanted or "").casefold()] if wanted else list(offered)
    element = element_of(describe_variable(wanted or ""))
    if not keys and element and parse_name(wanted or "").is_quantity:
        keys = [key for key, text in offered.items() if elements[text] == element]
    is_pair = False
    if not keys and element == "tavg":
        keys = [key for key, text in offered.items() if elements[text] in ("tmax", "tmin")]
        is_pair = len({elements[offered[key]] for key in keys}) == len(keys) == 2
    if len(keys) != 1 and not is_pair:
        problem = f"no variable {wanted!r}" if wanted else "several variables"
        problem = f"{body.name} has {problem} in the column {column.name!r}"
        raise not_one_of(problem, elements, is_absent=not keys)
    parts = []
    for key in keys:
        name = parse_name(offered[key])
        own = layout.quantity.name
        name = own._replace(words=name.words) if own.units else name
        quantity = attrs.evolve(layout.quantity, label=offered[key], name=name)
        rows = column.spread([text.casefold() == key for text in column.texts], bool)
        parts.append((body.take(rows), attrs.evolve(layout, quantity=quantity)))
    return parts


def _latest_rows(body: Body, layout: Layout, report: ReadReport) -> Body:
    column = body.columns[layout.roles["station"]]
    ids = column.spread(column.texts, object)
    is_last = np.append(ids[1:] != ids[:-1], True)
    report.leave_out(body.name, int(np.sum(~is_last)), "rows", "earlier positions of a station")
    return body.take(is_last)


def _sites(
    body: Body, layout: Layout, places: Places, numerals: Numerals, report: ReadReport
) -> Sites:
    if (stated := stated_uncertainty(body, layout, numerals, report)) is not None:
        places.attributes["uncertainty"] = stated[places.rows]
    if not places.is_placed.any():
        raise TempavgError(f"{body.name} gives no station a position.")
    report.leave_out(body.name, int(np.sum(~places.is_placed)), "stations", "no position")
    report.leave_out(body.name, len(body.lines) - len(places.ids), "rows", "the same site again")
    return places.sites(places.is_placed)
