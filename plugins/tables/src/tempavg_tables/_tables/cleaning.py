"""Rows that are not data: empty rows, repeated headers, notes and totals."""

import re
from collections.abc import Callable

import numpy as np

from tempavg_core import Array, ReadReport

from .layout import TIME_ROLES, Layout
from .names import parse_name, parse_units
from .table import Body, Column, is_missing

_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum|summe|gesamt|mean|average", re.IGNORECASE)


def data_rows(body: Body, layouts: list[Layout], report: ReadReport) -> Body:
    """The rows that hold data. Those left out that held anything are counted."""
    layout = layouts[0]
    roles = layouts[0].roles
    keys = [body.columns[roles[role]] for role in ("lat", "lon", *TIME_ROLES) if role in roles]
    keys = keys or [body.columns[roles.get("station", 0)]]
    values = [body.columns[p] for one in layouts if one.quantity for p in one.quantity.places]
    body_rows = np.ones(len(body.lines), bool)

    is_header = _all([column.matches(_repeats(column)) for column in keys])
    is_keyless = _all([column.matches(_is_blank) for column in keys])
    if is_keyless.any():
        has_number = ~_all([body_rows, *(column.matches(_is_blank) for column in values)])
        is_keyless &= ~has_number
        if layout.quantity is None:
            is_filled = ~body.columns[roles.get("station", roles["lat"])].matches(is_missing)
            report.leave_out(body.name, int(np.sum(is_keyless & is_filled)), "rows", "no position")
    # A note under the table fills the first column, whatever that column is for.
    is_note = body.columns[0].matches(lambda text: re.search(r"[^\W\d_]{2}.* ", text))
    is_note &= ~is_keyless
    if is_note.any():
        others = (column for place, column in body.columns.items() if place)
        is_note &= _all([column.matches(lambda text: not text) for column in others])
    report.leave_out(body.name, int(np.sum(is_note)), "lines", "notes among the rows")
    body = body.take(~(is_header | is_keyless | is_note))
    return body.take(~_totals(body, roles.get("time"), report))


def _all(masks: list[Array]) -> Array:
    return np.logical_and.reduce(masks)


def _is_blank(text: str) -> bool:
    """Whether a cell is missing, or only names units."""
    return is_missing(text) or (not text[-1].isdecimal() and _is_units(text))


def _is_units(text: str) -> bool:
    return not re.search(r"\d", text) and bool(parse_units(text)[0] or text == "°")


def _repeats(column: Column) -> Callable[[str], bool]:
    stem = parse_name(column.name).stem
    return lambda text: not text[-1:].isdecimal() and parse_name(text).stem == stem


def _totals(body: Body, time: int | None, report: ReadReport) -> Array:
    """Rows at the foot that are labelled Total, Mean or the like, as no row above them is."""
    is_total = np.zeros(len(body.lines), bool)
    for row in range(len(body.lines) - 1, 0, -1):
        if time is not None and re.search(r"\d{4}[-/]\d", body.columns[time].text_at(row)):
            break
        labels = [c for c in body.columns.values() if _TOTAL.fullmatch(c.text_at(row))]
        if not any(c.codes is not None and np.sum(c.codes == c.codes[row]) == 1 for c in labels):
            break
        is_total[row] = True
    report.leave_out(body.name, int(np.sum(is_total)), "rows", "totals under the table")
    return is_total
