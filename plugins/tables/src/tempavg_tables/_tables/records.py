"""From a table to records or sites."""

import re
from collections.abc import Iterator, Sequence

import attrs
import numpy as np
import pandas as pd

from tempavg_core import ReadReport, Sites, TempavgError, option

from .._interface import Records
from .._options import ReadOptions, column_option
from .._quantity.meaning import describe_variable, element_of
from .cleaning import data_rows
from .layout import TIME_ROLES, Layout, find_layouts
from .names import parse_name, words_of
from .numerals import Numerals, looks_numeric
from .places import Places, read_places
from .table import Body, Column, Selection, Table, is_missing
from .unlisted import column_stations, one_station
from .values import records_of, stated_uncertainty
from .variables import explanation, not_one_of

_ID = re.compile(r"\b(id|wmo|wban|icao)$|\b(station|site|stn|gauge) .*\b(code|number|no|nr)$")
_FLAG = re.compile(r"flag|quality|^qc|^q_", re.IGNORECASE)


def interpret(table: Table, options: ReadOptions, report: ReadReport) -> Iterator[Records | Sites]:
    """Everything that a table holds, by the usual names of its columns."""
    layouts = find_layouts(table, options, report)
    other_ids = _other_ids(table, layouts[0], options)
    whole = load_rows(table, layouts, report, other_ids)
    for place in other_ids:
        _ask_for_ids(whole, layouts[0].roles, place, report)
    _remark_on_unused(table, layouts, report)
    parts = [(whole, layout) for layout in layouts]
    if "variable" in layouts[0].roles:
        parts = _by_variable(table, whole, layouts[0], options.variable)
    for body, layout in parts:
        yield from read_rows(table, body, layout, options, report)


def load_rows(
    table: Table,
    layouts: list[Layout],
    report: ReadReport,
    more: Sequence[int] = (),
    *,
    as_text: bool = False,
) -> Body:
    """The rows of data, with the columns of the layouts and some `more`."""
    roles = layouts[0].roles
    values = [place for one in layouts if one.quantity for place in one.quantity.places]
    numbers = [] if as_text else [p for p in (*values, roles.get("uncertainty")) if p is not None]
    selection = Selection(
        columns=sorted({0, *more}.union(*(layout.places for layout in layouts))),
        numeric=[p for p in numbers if all(map(looks_numeric, table.sampled(p)[:20]))],
        last_required=max(roles.get(role, 0) for role in ("station", "lat", "lon", *TIME_ROLES)),
    )
    body = data_rows(_with_heading_id(table.load(selection), roles), layouts, report)
    if not len(body.lines):
        has_comments = (table.name, "rows", "commented out") in report.left_out
        raise TempavgError(
            f"{table.name} has column names but no rows of data."
            + (" Put quotes round ids that start like a comment." if has_comments else "")
        )
    return body


def read_rows(
    table: Table, body: Body, layout: Layout, options: ReadOptions, report: ReadReport
) -> Iterator[Records | Sites]:
    """The records or the sites in rows whose columns are known."""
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


def _with_heading_id(body: Body, roles: dict[str, int]) -> Body:
    """A first row without a time may name the station of all the rows below, which name none."""
    if not ({"station", "time"} <= set(roles) and len(body.lines)):
        return body
    if body.columns[roles["time"]].text_at(0):
        return body
    columns = dict(body.columns)
    for place in {roles["station"], roles.get("name", roles["station"])}:
        column = columns[place]
        if column.matches(lambda text: not text)[1:].all():
            cells = np.array([column.text_at(0)], object)
            columns[place] = Column(column.name, cells, np.zeros(len(body.lines), np.int32))
    return attrs.evolve(body, columns=columns)


def _other_ids(table: Table, layout: Layout, options: ReadOptions) -> list[int]:
    """Unused columns that are named like ids, where stations are known only by name or position."""
    roles = layout.roles
    has_ids = "station" in roles and roles["station"] != roles.get("name")
    if has_ids or "station" in options.columns or layout.quantity is None:
        return []
    names = (" ".join(words_of(name)) for name in table.names)
    return [p for p, name in enumerate(names) if _ID.search(name) and p not in layout.places]


def _ask_for_ids(body: Body, roles: dict[str, int], place: int, report: ReadReport) -> None:
    """A column tells stations apart if one of them has several of its ids, each for many rows."""
    column = body.columns[place]
    keys = [body.columns[roles[r]] for r in ("station", "lat", "lon") if r in roles][:2]
    keys = keys[:1] if "station" in roles else keys
    rows = pd.DataFrame({k: key.codes for k, key in enumerate([column, *keys])})
    pairs = rows[~column.matches(is_missing)].drop_duplicates()
    stations = len(pairs.iloc[:, 1:].drop_duplicates()) if keys else 1
    ids = pairs[0].nunique()
    if not stations < len(pairs) == ids <= len(rows) / 2:
        return
    problem = f"{body.name}: the column {column.name!r} tells more stations apart than"
    remedy = f"If it holds their ids, give {column_option('station', column.name)}"
    if "station" in roles:
        raise TempavgError(
            f"{problem} {keys[0].name!r} does. {remedy}; if not, give "
            f"{column_option('station', keys[0].name)}."
        )
    report.remark(f"Warning: {problem} are read. {remedy}.")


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


def _by_variable(
    table: Table, body: Body, layout: Layout, wanted: str | None
) -> list[tuple[Body, Layout]]:
    """The rows of the wanted variable, or of tmax and tmin, where a column says which is which."""
    assert layout.quantity is not None
    column = body.columns[layout.roles["variable"]]
    offered = {text.casefold(): text for text in column.texts}
    elements = {
        text: element_of(describe_variable(text, "", explanation(table, text)))
        for text in offered.values()
    }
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
        quantity = layout.quantity.called(offered[key])
        rows = column.spread([text.casefold() == key for text in column.texts], bool)
        parts.append((body.take(rows), attrs.evolve(layout, quantity=quantity)))
    return parts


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
