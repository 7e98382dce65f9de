"""The command line's spelling of `ReadOptions`."""

import functools
from collections.abc import Callable
from typing import Any

import click

_Command = Callable[..., Any]


def _text(flag: str, metavar: str, text: str) -> Callable[[_Command], _Command]:
    return click.option(flag, metavar=metavar, help=text)


def _scoped(flag: str, metavar: str, text: str) -> Callable[[_Command], _Command]:
    """An option that may be repeated as NAME=VALUE, for one file or variable each."""

    def joined(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> str:
        return ";".join(given)

    return click.option(flag, multiple=True, metavar=metavar, callback=joined, help=text)


def _pairs(flag: str, name: str, metavar: str, text: str) -> Callable[[_Command], _Command]:
    def split(
        context: click.Context, option: click.Parameter, given: tuple[str, ...]
    ) -> dict[str, str]:
        if not all("=" in pair for pair in given):
            raise click.BadParameter(f"write {metavar}")
        return dict(pair.split("=", 1) for pair in given)

    return click.option(flag, name, multiple=True, metavar=metavar, callback=split, help=text)


_READING = {
    "variable": _text("--variable", "NAME", "Column, element or variable."),
    "units": _scoped(
        "--units",
        "UNITS",
        "Such as F, '0.1 degC' or m/day. This and the next eight take FILE=VALUE for one input.",
    ),
    "quantity": _scoped("--quantity", "KIND", "tavg, tmax, tmin, sst, prcp, total or other."),
    "values": _scoped("--values", "KIND", "What the input holds: absolute or anomaly."),
    "step": _scoped(
        "--step", "STEP", "hour, day, week, pentad, dekad, month, season, year, or as 3h or 8d."
    ),
    "stamp": _scoped("--stamp", "PLACE", "What a time marks of its step: start, middle or end."),
    "zone": _scoped("--zone", "ZONE", "Where days begin, as Europe/Berlin or +05:30."),
    "calendar": _scoped("--calendar", "NAME", "standard, noleap, all_leap or 360_day."),
    "valid_range": _scoped("--valid-range", "LOW,HIGH", "Values outside it are gaps."),
    "input_base": _scoped("--input-base", "FIRST-LAST", "The base of anomalies in the input."),
    "station": _text("--station", "ID", "The id of an input with one station."),
    "position": _text("--position", "LAT,LON", "The position of an input with one station."),
    "columns": _pairs(
        "--column",
        "columns",
        "ROLE=NAME",
        "The file's name for station, lat, lon, time, year, month, value, ...",
    ),
    "select": _pairs("--select", "select", "DIM=VALUE", "One level or member of a field."),
    "quality": _pairs(
        "--quality", "quality", "COLUMN=FLAGS", "Keep only values with these flags, as Q=0,1."
    ),
    "attribute": click.option(
        "--attribute", multiple=True, metavar="NAME", help="Keep this column with the sites."
    ),
    "format": click.option(
        "--format",
        multiple=True,
        metavar="NAME|FILE.toml",
        help="Read tables with this layout; `table` for none.",
    ),
    "encoding": _text("--encoding", "NAME", "Of tables, such as cp1252."),
    "decimal": click.option("--decimal", type=click.Choice([".", ","]), help="Decimal mark."),
    "date_order": click.option(
        "--date-order", type=click.Choice(["dmy", "mdy"]), help="How to read 01/02/2024."
    ),
    "missing": click.option(
        "--missing", multiple=True, metavar="TEXT", help="One more mark of a missing value."
    ),
    "duplicates": click.option(
        "--duplicates",
        type=click.Choice(["error", "drop", "mean", "first"]),
        help="What to do with conflicting duplicates.  [default: error]",
    ),
    "join_km": click.option(
        "--join-km",
        type=click.FloatRange(0, 100, min_open=True),
        metavar="KM",
        help="Join a record to one that ended before it, this near.",
    ),
}


def input_options(command: _Command) -> _Command:
    """Give a command INPUT... and the options of reading.

    Parameters
    ----------
    command
        A function that takes `inputs`, and `reading`, a dictionary of keywords for `read`.

    Returns
    -------
    callable
        The function with click's argument and options.
    """

    @functools.wraps(command)
    def with_reading(**arguments: Any) -> Any:
        given = {name: arguments.pop(name) for name in _READING}
        return command(reading={name: v for name, v in given.items() if v}, **arguments)

    gathered: _Command = with_reading
    inputs = click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
    for add in reversed([inputs, *_READING.values()]):
        gathered = add(gathered)
    return gathered
