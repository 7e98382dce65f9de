"""What a study file may hold. A key, once here, keeps its meaning in every later release."""

import difflib
import re
import tomllib
import typing
from collections.abc import Mapping
from typing import Any

import attrs

import tempavg_core as ta
import tempavg_tables as tables

from .._files import PathLike, read_small_file

VERSION = 1


@attrs.frozen
class Many:
    """A list; one item may stand without brackets."""

    item: Any


@attrs.frozen
class Table:
    """Keys and their kinds. Plain text may stand for a table with just the key `short`."""

    keys: Mapping[str, Any]
    required: tuple[str, ...] = ()
    short: str | None = None


_YEARS = "years"
_TIME = "time"
_WORDS = "words"
_ANOMALIES = ("local", "fit", "baseline", "none")
_WHERE = {"qoi": str, "region": str}


def _kind_of_option(hint: Any) -> Any:
    """How a study file writes an option of reading that has this type."""
    for one in (hint, *typing.get_args(hint)):
        if typing.get_origin(one) is typing.Literal:
            return typing.get_args(one)
    return {Mapping: dict, tuple: Many(_WORDS)}.get(typing.get_origin(hint), _WORDS)


_HINTS = typing.get_type_hints(tables.ReadOptions)
_READING = {
    name: _kind_of_option(_HINTS[name])
    for name in attrs.fields_dict(tables.ReadOptions)
    if name != "years"  # It is a key of the study itself.
}
_EVALUATE = {
    **_WHERE,
    **dict.fromkeys(("truth", "truth_method"), Many(str)),
    "truth_variable": str,
    **dict.fromkeys(("noise", "warming", "block_km"), float),
    **dict.fromkeys(("folds", "steps", "seed", "draws"), int),
    "time": Many(_TIME),
    "thin": Many(float),
    "anomalies": _ANOMALIES,
    "uncertainty": bool,
}
_MAP = {
    **_WHERE,
    "out": str,
    **dict.fromkeys(("method", "minus_method", "title"), str),
    **dict.fromkeys(("colours", "levels"), _WORDS),
    "time": _TIME,
    "show": ("field", "trend", "weights", "sd"),
    "resolution": float,
    "max_distance": float,
}
_STUDY = Table(
    {
        "version": int,
        "title": str,
        "inputs": Many(str),
        "out": str,
        "methods": Many(Table({"name": str, "method": str}, ("method",), "method")),
        "sweeps": Many(Table({"method": str, "vary": dict}, ("method", "vary"))),
        "qois": Many(Table({"name": str, **_WHERE, "references": Many(str)}, (), "qoi")),
        "references": Many(str),
        "years": _YEARS,
        "anomalies": _ANOMALIES,
        "base": _YEARS,
        "clean": Many(str),
        "period": str,
        "month_weights": ("equal", "days"),
        "uncertainty": bool,
        "error_model": str,
        "reading": Table(_READING),
        "evaluate": Table(_EVALUATE),
        "maps": Many(Table(_MAP, ("out",))),
    },
    ("inputs",),
)
_WANTED = {
    str: "text in quotes",
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    dict: "a table, as in { name = value }",
    _YEARS: 'years in quotes, as in "1951-1980"',
    _WORDS: "text in quotes, or numbers",
    _TIME: 'a time in quotes, as in "1985-07"',
}
_BACKSLASHES = "Write paths with / or in single quotes: between double quotes, \\ starts an escape."


def load(path: PathLike) -> dict[str, Any]:
    """The checked contents of a study file, with every list and table written out in full."""
    text = tables.decode_text(read_small_file(path), str(path))
    text = re.sub(r"\r+\n?", "\n", text).rstrip("\x1a")
    # Text from a web page has no-break spaces, which TOML allows only inside quotes.
    text = re.sub(r"""("[^"\n]*"|'[^'\n]*')|\u00a0""", lambda found: found[1] or " ", text)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ta.TempavgError(f"{path} is not valid TOML: {error}.{_hint(text, error)}") from None
    try:
        version = document.get("version")
        if version is None:
            raise ta.TempavgError(f"start the file with the line: version = {VERSION}")
        if _checked(version, int, "version") != VERSION:
            raise ta.TempavgError(
                f"it has version {version}, and this tempavg reads version {VERSION}."
                + " Upgrade tempavg." * (version > VERSION)
            )
        return _checked(document, _STUDY, "")
    except ta.TempavgError as error:
        raise ta.TempavgError(f"{path}: {error}") from None


def _hint(text: str, error: Exception) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if line.startswith("```"):
        return " Take out the lines of backticks."
    if re.search("[“”‘’„]", line):
        return " Use straight quotes, not those of a word processor."
    if "\\" in line:
        return f" {_BACKSLASHES}"
    return ' Text and years need quotes, as in years = "1900-2010".' if "=" in line else ""


def _checked(value: Any, kind: Any, where: str) -> Any:
    if isinstance(kind, Many):
        numbered = enumerate(value if isinstance(value, list) else [value], 1)
        return [_checked(item, kind.item, f"{where}[{number}]") for number, item in numbered]
    if isinstance(kind, Table):
        return _checked_table(value, kind, where)
    if isinstance(kind, tuple):
        if not isinstance(value, str) or value.strip().lower() not in kind:
            raise ta.TempavgError(f"{where} must be one of {', '.join(kind)}, not {value!r}.")
        return value.strip().lower()
    if kind == _WORDS and not isinstance(value, str):
        items = value if isinstance(value, list) else [value]
        if all(type(item) in (str, int, float) for item in items):
            return ",".join(map(str, items))  # As in valid_range = [-90, 60].
    if kind == _WORDS and isinstance(value, str):
        kind = str
    allowed = {float: (int, float), _YEARS: (str, int, list), _TIME: (str, int)}.get(kind, (kind,))
    if type(value) not in allowed:
        raise ta.TempavgError(f"{where} must be {_WANTED[kind]}, not {value!r:.60}.")
    if isinstance(value, str):
        if not where.endswith("method") and re.search("[\0\b\t\n\f\r]", value.strip(" ")):
            raise ta.TempavgError(f"{where} holds a control character: {value!r}. {_BACKSLASHES}")
        return value.strip()
    return str(value) if kind == _TIME else value


def _checked_table(value: Any, table: Table, where: str) -> dict[str, Any]:
    if isinstance(value, str) and table.short:
        value = {table.short: value}
    _checked(value, dict, where)
    place = f" in {where}" if where else ""
    for key in value:
        if key in table.keys:
            continue
        close = difflib.get_close_matches(key.lower(), table.keys, n=1)
        advice = f"Did you mean {close[0]}?" if close else ""
        if where and key in _STUDY.keys:
            advice = "Move it above the first [heading]."
        raise ta.TempavgError(
            f"there is no key {key!r}{place}. {advice}".strip()
            + f" The keys are {', '.join(table.keys)}."
        )
    for key in table.required:
        if value.get(key, []) == []:
            raise ta.TempavgError(f"the key {key} is required{place}.")
    prefix = f"{where}." if where else ""
    return {key: _checked(item, table.keys[key], prefix + key) for key, item in value.items()}
