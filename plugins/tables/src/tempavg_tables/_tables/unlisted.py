"""The stations of a table that has no column for them: one in all, or one in each column."""

import re
from pathlib import PurePath

import numpy as np

from tempavg_core import Array

from .layout import Layout
from .names import parse_name
from .numerals import Numerals
from .places import Places, unguarded
from .table import Body, Column, Table

_ANGLE = r"\W{0,4}?(?P<%s>[-+]?\d+(?:\.\d+)?(?: ?°? ?[NSEW]\b)?)"
#: A position and a height in the lines above a table, as the `facts` of a layout file.
FACTS_IN_TITLE = (
    rf"(?is)\blat(?:itude)?{_ANGLE % 'lat'}.{{0,40}}?\blon(?:g|gitude)?{_ANGLE % 'lon'}",
    r"(?P<elevation>\d+) ?m(?:etres)? amsl",
)


def facts_in_title(table: Table) -> dict[str, str]:
    """A station that has moved lists its latest position last."""
    title = " ".join(table.title)
    matches = (match for pattern in FACTS_IN_TITLE for match in re.finditer(pattern, title))
    return {role: text for match in matches for role, text in match.groupdict().items()}


def station_name(table: Table) -> str:
    """A table of one station names it after its file or its sheet."""
    name, _, sheet = table.name.partition(", sheet ")
    if not sheet or re.fullmatch(r"'\D+\d'", sheet):
        return re.sub(r"(\.[A-Za-z]\w*)+$", "", PurePath(name).name)
    return sheet.strip("'\"")


def one_station(table: Table, body: Body) -> Places:
    """The lines above the table may give its position."""
    facts = facts_in_title(table)
    lat = _degrees(facts.get("lat", "nan"))
    lon = _degrees(facts.get("lon", "nan"))
    attributes = (
        {"elevation": np.array([float(facts["elevation"])])} if "elevation" in facts else {}
    )
    index = np.zeros(len(body.lines), np.int32)
    ids = np.array([station_name(table)], dtype=object)
    return Places(index, index[:1], ids, np.array([lat]), np.array([lon]), attributes)


def _degrees(text: str) -> float:
    number = float(text if text == "nan" else text.upper().rstrip("NSEW° "))
    return -abs(number) if text.upper().endswith(("S", "W")) else number


def column_stations(body: Body, layout: Layout, numerals: Numerals) -> tuple[Body, Places]:
    """The columns' names are the ids. Rows labelled lat, lon and elevation may place them."""
    assert layout.quantity is not None
    columns = [body.columns[place] for place in layout.quantity.places]
    ids = [unguarded(re.sub(r"\s*[(\[].*", "", column.name)) for column in columns]
    if len(set(ids)) < len(ids) or not layout.quantity.name.units:
        ids = [unguarded(column.name) for column in columns]
    found: dict[str, Array] = {}
    is_data = np.ones(len(body.lines), bool)
    for row in range(min(len(body.lines), 5)):
        role = parse_name(label := body.columns[0].text_at(row)).role
        if role in ("lat", "lon", "elevation", "name"):
            is_data[row] = False
            texts = np.array(
                [column.text_at(row).removeprefix("nan") for column in columns], object
            )
            cells = Column(label, texts, np.arange(len(texts)))
            lines = np.full(len(texts), body.lines[row])
            own = Numerals(Body(body.name, {}, lines), numerals.options, [])
            if role == "name":
                found[role] = texts
            else:
                found[role] = own.numbers(cells) if role == "elevation" else own.angles(cells, role)
    lat, lon = (found.pop(role, np.full(len(ids), np.nan)) for role in ("lat", "lon"))
    index = np.arange(len(ids), dtype=np.int32)
    places = Places(index, index, np.array(ids, dtype=object), lat + 0 * lon, lon, found)
    return body.take(is_data), places
