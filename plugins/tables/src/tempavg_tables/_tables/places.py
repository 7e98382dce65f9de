"""The stations of a table: their ids, positions and attributes."""

import re
from typing import Any

import attrs
import numpy as np
import pandas as pd

from tempavg_core import Array, Sites

from .names import parse_name
from .numerals import Numerals, looks_numeric
from .table import Body, Column, is_missing

#: The start of the role of a column that the user asked to keep. Its name follows.
OWN_ATTRIBUTE = "attribute "

_SURFACES = {"land": False, "l": False, "ice": False, "seaice": False}
_SURFACES |= {"sea": True, "s": True, "ocean": True, "water": True, "marine": True, "sst": True}
_TRUTHS = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}
# What a spreadsheet would run, and `csv_text` therefore guards with an apostrophe.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_METRES = {"ft": 0.3048, "km": 1000.0}
_NO_ELEVATION = (-999, -999.9, -999.99, -9999, -9999.9, -99999, 9999, 9999.9, 99999)


@attrs.frozen(eq=False)
class Places:
    """One entry for each id and position, with NaN for a station whose rows give no position.

    `index` is each row's entry, and `rows` each entry's first row.
    """

    index: Array
    rows: Array
    ids: Array
    lat: Array
    lon: Array
    attributes: dict[str, Array]

    @property
    def is_placed(self) -> Array:
        return ~np.isnan(self.lat)

    def sites(self, keep: Array) -> Sites:
        attributes = {name: column[keep] for name, column in self.attributes.items()}
        return Sites(lat=self.lat[keep], lon=self.lon[keep], ids=self.ids[keep], **attributes)


def unguarded(text: str) -> str:
    """Text without what protects it from a spreadsheet: ``'=x`` or ``="007"``."""
    if text.startswith("'") and text[1:].lstrip(" ").startswith(_FORMULA_STARTS):
        return text[1:]
    return match[1] if (match := re.fullmatch(r'="(.*)"', text)) else text


def read_places(body: Body, roles: dict[str, int], numerals: Numerals) -> Places:
    columns = {role: body.columns[place] for role, place in roles.items()}
    lat, lon = (_angles(body, columns, numerals, role) for role in ("lat", "lon"))
    for role, angle, other in (("lat", lat, lon), ("lon", lon, lat)):
        if (is_half := np.isnan(angle) & ~np.isnan(other)).any():
            if "station" not in columns:
                raise body.row_error(columns[role], int(np.argmax(is_half)), "gives no position.")
            other[is_half] = np.nan

    station, ids = _stations(body, columns, lat, lon)
    is_placed = ~np.isnan(lat)
    # A row without a position belongs to its station's first row that has one.
    home = _first_rows(station, len(ids), is_placed)
    home = np.where(home < 0, _first_rows(station, len(ids)), home)
    moved = np.flatnonzero(is_placed & ((lat != lat[home][station]) | (lon != lon[home][station])))
    index = station
    rows = home
    if len(moved):
        other_places = pd.MultiIndex.from_arrays([station[moved], lat[moved], lon[moved]])
        codes, distinct = other_places.factorize()
        index[moved] = len(ids) + codes
        rows = np.concatenate([home, moved[_first_rows(codes, len(distinct))]])
        ids = np.concatenate([ids, ids[distinct.get_level_values(0)]])
    attributes = _attributes(body, columns, numerals, index, len(ids))
    return Places(index, rows, ids, lat[rows], lon[rows], attributes)


def _first_rows(index: Array, count: int, among: Array | None = None) -> Array:
    """The first row with each index, or -1."""
    rows = np.arange(len(index)) if among is None else np.flatnonzero(among)
    first = np.full(count, len(index))
    np.minimum.at(first, index[rows], rows)
    return np.where(first < len(index), first, -1)


def _stations(
    body: Body, columns: dict[str, Column], lat: Array, lon: Array
) -> tuple[Array, Array]:
    """Each row's station, and the ids in order of appearance. Without ids, positions serve."""
    if "station" not in columns:
        if np.isnan(lat).any():
            raise body.row_error(
                columns["lat"], int(np.argmax(np.isnan(lat))), "gives no position."
            )
        station, positions = pd.factorize(lat + 1j * lon)
        ids = [
            f"{abs(p.real):.12g}{'NS'[int(p.real < 0)]} {abs(p.imag):.12g}{'EW'[int(p.imag < 0)]}"
            for p in positions
        ]
        return station.astype(np.int32), np.array(ids, dtype=object)
    column = columns["station"]
    texts = np.array([unguarded(text) for text in column.texts], dtype=object)
    if (texts == "").any():
        problem = "names no station. Give the id in every row."
        raise body.cell_error(column, texts == "", problem)
    by_cell, distinct = pd.factorize(texts)
    station, order = pd.factorize(column.spread(by_cell, np.int32))
    return station.astype(np.int32), distinct[order]


def _angles(body: Body, columns: dict[str, Column], numerals: Numerals, role: str) -> Array:
    if role not in columns:
        return np.full(len(body.lines), np.nan)
    column = columns[role]
    degrees = numerals.angles(columns[role], role)
    is_beyond = np.abs(degrees) > (90 if role == "lat" else 360)
    if is_beyond.any():
        problem = f"is not a {'latitude' if role == 'lat' else 'longitude'} in degrees."
        if role == "lat" and not np.any(np.abs(numerals.angles(columns["lon"], "lon")) > 90):
            problem += " Are the lat and lon columns swapped?"
        raise body.cell_error(column, is_beyond, problem)
    degrees = column.spread(degrees)
    side, letters = ("north_south", "NS") if role == "lat" else ("east_west", "EW")
    if side in columns:
        signs = [{letters[0]: 1, letters[1]: -1}.get(t[:1].upper(), 0) for t in columns[side].texts]
        sign = columns[side].spread(signs)
        lacks_side = (sign == 0) & ~np.isnan(degrees)
        contradicts = (sign > 0) & (degrees < 0)
        if (is_bad := lacks_side | contradicts).any():
            problem = f"must be {' or '.join(letters)}, and agree with the sign of {column.name}."
            raise body.row_error(columns[side], int(np.argmax(is_bad)), problem)
        degrees = sign * np.abs(degrees)
    return degrees


def _attributes(
    body: Body, columns: dict[str, Column], numerals: Numerals, index: Array, count: int
) -> dict[str, Array]:
    """Each entry's attributes, from the first of its rows that states them."""

    def first(column: Column, by_cell: Array, is_stated: Any, default: Any) -> Array:
        rows = _first_rows(index, count, column.spread(is_stated, bool))
        assert column.codes is not None
        return np.where(rows < 0, default, by_cell[column.codes[rows]])

    found = {}
    if column := columns.get("elevation"):
        height = numerals.numbers(column, may_group=True)
        metres = height * _METRES.get(parse_name(column.name).units, 1.0)
        is_stated = ~np.isnan(height) & ~np.isin(height, _NO_ELEVATION)
        found["elevation"] = first(column, metres, is_stated, np.nan)
    for role in ("name", "source", "file"):
        if column := columns.get(role):
            texts = np.array([unguarded(text) for text in column.texts], dtype=object)
            found[role] = first(column, texts, texts != "", "")
    for role, meanings in (("surface", _SURFACES), ("is_sea", _TRUTHS)):
        if column := columns.get(role):
            words = [re.sub("[ _-]", "", text.casefold()) for text in column.texts]
            bad = [i for i, word in enumerate(words) if not (word in meanings or is_missing(word))]
            if bad:
                wanted = "land or sea" if role == "surface" else "true or false"
                raise body.cell_error(
                    column, bad, f"is not {wanted}. Correct or rename the column."
                )
            is_sea = np.array([meanings.get(word, False) for word in words], bool)
            found["is_sea"] = first(column, is_sea, [word in meanings for word in words], False)
    for role, column in columns.items():
        if role.startswith(OWN_ATTRIBUTE):
            by_cell, is_stated = _own_cells(column, numerals)
            chosen = first(column, by_cell, is_stated, "" if by_cell.dtype == object else np.nan)
            changes = column.spread(is_stated) & (column.spread(by_cell) != chosen[index])
            if changes.any():
                problem = "differs from the station's earlier rows. An attribute cannot change."
                raise body.row_error(column, int(np.argmax(changes)), problem)
            found[role.removeprefix(OWN_ATTRIBUTE)] = chosen
    return found


def _own_cells(column: Column, numerals: Numerals) -> tuple[Array, Array]:
    """The cells as numbers if they are numbers or truths, or else as text; and which are stated."""
    texts = np.array([unguarded(text) for text in column.texts], dtype=object)
    is_stated = np.array([not is_missing(text, numerals.options.missing) for text in texts])
    if all(text.casefold() in _TRUTHS for text in texts[is_stated]):
        return np.array([_TRUTHS.get(text.casefold(), np.nan) for text in texts], float), is_stated
    if not any(map(looks_numeric, texts[is_stated])):
        return texts, is_stated
    numbers = numerals.numbers(column, may_group=True)
    return numbers, is_stated & ~np.isnan(numbers)
