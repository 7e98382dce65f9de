"""The command line's spelling of `ReadOptions`."""

import functools
from collections.abc import Callable
from typing import Any

import click

_Command = Callable[..., Any]


def _pairs(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> Any:
    if not all("=" in pair for pair in given):
        raise click.BadParameter("write ROLE=NAME, as in value=temp")
    return dict(pair.split("=", 1) for pair in given)


_READING = {
    "variable": click.option("--variable", metavar="NAME", help="Column, element or variable."),
    "units": click.option("--units", metavar="UNITS", help="Where files state none: C, K, F, mm."),
    "columns": click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="ROLE=NAME",
        callback=_pairs,
        help="A table's name for station, lat, lon, time, year, month, value, ...",
    ),
    "encoding": click.option("--encoding", metavar="NAME", help="Of tables, such as cp1252."),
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
}


def input_options(command: _Command) -> _Command:
    """INPUT... and the options of reading."""

    @functools.wraps(command)
    def with_reading(**arguments: Any) -> Any:
        given = {name: arguments.pop(name) for name in _READING}
        return command(reading={name: v for name, v in given.items() if v}, **arguments)

    gathered: _Command = with_reading
    inputs = click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
    for add in reversed([inputs, *_READING.values()]):
        gathered = add(gathered)
    return gathered
