"""A layout file, read and checked. The manual's page on layouts explains each key."""

import codecs
import difflib
import functools
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, TypeVar

import attrs

from tempavg_core import TempavgError, installed, lookup

from .._files.decoding import decode_text
from .._options import CHOICES
from .._quantity.units import read_units
from .._tables.names import ROLE_NAMES

VERSION = 1
#: What the lines above a table may say of its stations.
FACTS = ("station", "name", "lat", "lon", "elevation")
#: The name by which `format` asks for the general reader.
GENERAL = "table"

STEPS = ("hour", "day", "week", "pentad", "dekad", "month", "season", "year")

_CHOICES = CHOICES | {
    "separator": (",", ";", "\t", "|", " "),
    "decimal": (".", ","),
    "date_order": ("dmy", "mdy"),
    "step": STEPS,
    "across": ("month", "day", "time", "station"),
}
_Texts = tuple[str, ...]
_Flags = Mapping[str, _Texts]
_Section = TypeVar("_Section", "Recognise", "File", "Values")


@attrs.frozen(kw_only=True)
class Recognise:
    """``[recognise]``: what tells the file from others, besides the columns that it must have."""

    columns: _Texts = ()
    text: str = ""


@attrs.frozen(kw_only=True)
class File:
    """``[file]``: how the table is written."""

    data_set: str = ""
    encoding: str = ""
    separator: str = ""
    decimal: str = ""
    date_order: str = ""
    calendar: str = ""
    missing: _Texts = ()
    names: _Texts = ()
    widths: tuple[int, ...] = ()
    cells: int = 0
    facts: _Texts = ()
    stations_above: bool = False
    last_position: bool = False
    first_of_repeats: bool = False
    skip: str = ""


@attrs.frozen(kw_only=True)
class Values:
    """One ``[[values]]``: a column, and what it holds."""

    column: _Texts = ()
    when: str = ""
    across: str = ""
    quantity: str = ""
    values: str = ""
    units: str = ""
    step: str = ""
    stamp: str = ""
    cell: str = ""
    sign: str = ""
    days: _Texts = ()
    trace: _Texts = ()
    keep: _Flags = attrs.Factory(dict)
    drop: _Flags = attrs.Factory(dict)


@attrs.frozen(eq=False, kw_only=True)
class LayoutFile:
    """`columns` holds the spellings of each role's column. A file must have those `required`."""

    name: str
    path: Path
    recognise: Recognise
    file: File
    columns: Mapping[str, _Texts]
    required: _Texts
    values: tuple[Values, ...]

    @property
    def is_recognisable(self) -> bool:
        """False if it fits any rows of some width, and so is used only when it is named."""
        return bool(self.recognise.text or not self.file.names)


def find_layout(name: str) -> LayoutFile:
    """The layout in a file, or an installed one."""
    path = Path(name).expanduser()
    is_installed = any(entry.name == name for entry in installed("layout"))
    if path.suffix.lower() == ".toml" or (path.is_file() and not is_installed):
        return _load(name, path)
    return _load(name, Path(lookup("layout", name)))


def installed_layouts() -> tuple[list[LayoutFile], list[str]]:
    """Those that load, and the errors of the others."""
    found = []
    errors = []
    for entry in installed("layout"):
        try:
            found.append(_load(entry.name, Path(entry.load())))
        except TempavgError as error:
            errors.append(str(error))
    return found, errors


def _load(name: str, path: Path) -> LayoutFile:
    try:
        return _parsed(name, path, path.read_bytes())
    except OSError as error:
        raise TempavgError(f"Cannot read the layout {path}: {error.strerror}.") from None


@functools.lru_cache(maxsize=256)
def _parsed(name: str, path: Path, data: bytes) -> LayoutFile:
    text = re.sub(r"\r\n?", "\n", decode_text(data, str(path)))
    try:
        return _layout(name, path, tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise TempavgError(f"The layout {path} is not valid TOML: {error}.") from None
    except ValueError as error:
        raise TempavgError(f"In the layout {path}, {error}") from None


def _layout(name: str, path: Path, document: dict[str, Any]) -> LayoutFile:
    version = document.get("version")
    if type(version) is int and version > VERSION:
        raise ValueError(f"the version is {version}, which needs a newer tempavg.")
    if version != VERSION:
        raise ValueError(f"the line `version = {VERSION}` must stand before the first section.")
    _check_keys(document, ("version", "recognise", "file", "columns", "values"), "the file")
    recognise = _section(Recognise, document.get("recognise", {}), "[recognise]")
    file = _section(File, document.get("file", {}), "[file]")
    roles = document.get("columns", {})
    _check_keys(roles, ROLE_NAMES.keys() - {"file"}, "[columns]")
    columns = {role: _converted(value, _Texts, role) for role, value in roles.items()}
    entries = document.get("values", [])
    if not isinstance(entries, list):
        raise ValueError("write [[values]], with double brackets.")
    values = tuple(_section(Values, entry, "[[values]]") for entry in entries)
    for entry in values:
        _check_values(entry)
    _check_file(file)
    required = (*recognise.columns, *(one for one in roles.values() if isinstance(one, str)))
    if not (required or file.names):
        raise ValueError('name a column by which the header is found, as in time = "Date".')
    return LayoutFile(
        name=name,
        path=path,
        recognise=recognise,
        file=file,
        columns=columns,
        required=required,
        values=values,
    )


def _section(kind: type[_Section], given: Any, title: str) -> _Section:
    fields = attrs.fields_dict(kind)
    _check_keys(given, fields, title)
    stated = {key: _converted(value, fields[key].type, key) for key, value in given.items()}
    for key, value in stated.items():
        if key in _CHOICES and value not in _CHOICES[key]:
            choices = ", ".join(map(repr, _CHOICES[key]))
            raise ValueError(f"{key} must be one of {choices}, not {value!r}.")
        if key in ("text", "when", "cell"):
            _groups(value, key)
    return kind(**stated)


def _check_keys(given: Any, known: Collection[str], title: str) -> None:
    if not isinstance(given, dict):
        raise ValueError(f"{title} must be a section of keys and values.")
    for key in given:
        if key not in known:
            close = difflib.get_close_matches(key.lower(), known, n=1)
            advice = (
                f"Did you mean {close[0]}?" if close else f"It takes {', '.join(sorted(known))}."
            )
            raise ValueError(f"{title} has no key {key!r}. {advice}")


def _converted(value: Any, kind: Any, key: str) -> Any:
    """One text stands for a list of one, and a number in a list for its text."""
    items = value if isinstance(value, list) else [value]
    if kind == _Texts and all(type(item) in (str, int, float) for item in items):
        return tuple(map(str, items))
    if kind == tuple[int, ...] and all(type(item) is int and item > 0 for item in items):
        return tuple(items)
    if kind == _Flags and isinstance(value, dict):
        return {name: _converted(flags, _Texts, key) for name, flags in value.items()}
    if type(value) is kind and not (kind is int and value < 1):
        return value
    wanted = {str: "text in quotes", int: "a count", bool: "true or false"}
    wanted |= {_Texts: "a list of texts", _Flags: 'like { COLUMN = ["A", "B"] }'}  # type: ignore[dict-item]
    raise ValueError(f"{key} must be {wanted.get(kind, 'a list of counts')}, not {value!r}.")


def _groups(pattern: str, key: str) -> set[str]:
    try:
        return set(re.compile(pattern).groupindex)
    except re.error as error:
        raise ValueError(f"{key} is not a regular expression: {error}.") from None


def _check_values(entry: Values) -> None:
    if not (entry.column or entry.across):
        raise ValueError("each [[values]] needs a column.")
    if entry.cell and "value" not in _groups(entry.cell, "cell"):
        raise ValueError("cell needs a group (?P<value>...).")
    if entry.units and entry.quantity not in ("other", "total") and not read_units(entry.units):
        raise ValueError(f"the units {entry.units!r} are not known. Write as degC or 0.1 mm.")
    if entry.trace and entry.quantity != "prcp":
        raise ValueError('trace needs quantity = "prcp".')
    if entry.across and (entry.days or entry.sign):
        raise ValueError("days and sign cannot go with across.")


def _check_file(file: File) -> None:
    if file.widths and len(file.widths) != len(file.names):
        raise ValueError("widths needs as many names, one for each column.")
    if file.cells and file.separator != " ":
        raise ValueError('cells needs separator = " ".')
    for pattern in file.facts:
        groups = _groups(pattern, "facts")
        if not groups or groups - set(FACTS):
            raise ValueError(f"each of facts needs groups named {', '.join(FACTS)}, and no others.")
    try:
        codecs.lookup(file.encoding or "utf-8")
    except LookupError:
        raise ValueError(f"there is no encoding {file.encoding!r}.") from None
