"""Write down what the general reader finds in a table, as a layout to correct."""

import json
from collections.abc import Iterator, Sequence
from pathlib import PurePath

from tempavg_core import TempavgError

from .._options import ReadOptions
from .._quantity.meaning import element_of
from .._tables.layout import DATING_ROLES, guess_roles, offered_quantities
from .._tables.places import OWN_ATTRIBUTE
from .._tables.quantities import Quantity
from .._tables.table import Table
from .._tables.unlisted import FACTS_IN_TITLE, facts_in_title
from .._tables.values import marks_in_title
from .._tables.variables import variable_of
from .schema import STEPS, VERSION

_GUESS = "  # guess"
#: For a file in which no table is found.
BLANK = f"""\
# No line of column names was found. Fill in the lines below.
version = {VERSION}

[file]
# names = ["id", "date", "temp"]  # for a file that has no such line
# widths = [6, 8, 5]  # for fixed columns

[columns]
# station = "id"
# time = "date"

[[values]]
# column = "temp"
# quantity = "tavg"
# units = "degC"
"""


def draft(table: Table, options: ReadOptions) -> str:
    """What the user's options state is kept, and all else is marked as a guess."""
    roles = guess_roles(table, options)
    try:
        quantities = offered_quantities(table, roles, options)
    except TempavgError:
        quantities = offered_quantities(table, roles | {"station": -1}, options)
    lines = [
        f"# The layout of {PurePath(table.name).name!r}. Check each guess.",
        f"# Its columns are {_toml(table.names)}.",
        f"version = {VERSION}",
        *_file(table, roles, options),
        *_columns(table, roles, quantities, options),
    ]
    if "variable" in roles:
        labels = list(dict.fromkeys(table.sampled(roles["variable"])))
        pairs = [(one, [label]) for one in quantities[:1] for label in labels]
    else:
        pairs = [(one, [table.names[place] for place in one.places]) for one in quantities]
    for quantity, names in pairs:
        lines += _values(table, quantity, names, "variable" in roles, len(pairs) == 1, options)
    return "\n".join(lines) + "\n"


def _file(table: Table, roles: dict[str, int], options: ReadOptions) -> Iterator[str]:
    yield "\n[file]"
    for key in ("encoding", "decimal", "date_order", "calendar"):
        if value := getattr(options.for_input(PurePath(table.name).name), key):
            yield f"{key} = {_toml(value)}"
    marks = marks_in_title(table)
    if marks or options.missing:
        yield f"missing = {_toml([*options.missing, *marks])}{_GUESS if marks else ''}"
    if not {"station", "lat"} & set(roles) and facts_in_title(table):
        yield f"facts = {_toml(FACTS_IN_TITLE)}{_GUESS}"


def _columns(
    table: Table, roles: dict[str, int], quantities: list[Quantity], options: ReadOptions
) -> Iterator[str]:
    yield "\n[columns]"
    for role, place in roles.items():
        if role != "value" and not role.startswith(OWN_ATTRIBUTE):
            yield f"{role} = {_toml(table.names[place])}{'' if role in options.columns else _GUESS}"
    is_dated = DATING_ROLES & set(roles) or any(q.across == "time" for q in quantities)
    if quantities and not is_dated:
        yield '# time = ""  # not found: name this column, or those for year, month and day'


def _values(
    table: Table,
    quantity: Quantity,
    names: list[str],
    is_by_row: bool,
    is_alone: bool,
    options: ReadOptions,
) -> Iterator[str]:
    label = names[0] if is_by_row else quantity.label
    is_asked = is_alone or label.casefold() == (options.variable or "").casefold()
    own = options.for_input(PurePath(table.name).name, label) if is_asked else ReadOptions()
    if quantity.name.stem == "value" and not is_by_row:
        label = options.variable or label  # which then says what the values are
    variable = variable_of(table, quantity.called(label), own)
    element = "sst" if variable.medium == "sea" else element_of(variable)
    yield "\n[[values]]"
    yield f"column = {_toml(names[0] if len(names) == 1 else names)}{_GUESS}"
    if quantity.across:
        yield f"across = {_toml(quantity.across)}{_GUESS}"
    guesses = {
        "quantity": element or "other",
        "values": "anomaly" if variable.is_anomaly else None,
        "units": variable.units,
        "step": None,
        "stamp": None,
    }
    for key, guess in guesses.items():
        if key == "step" and own.step not in (None, *STEPS):
            yield f"# A layout cannot state this step. Give --step {own.step} with it."
        elif stated := getattr(own, key):
            yield f"{key} = {_toml(stated)}"
        elif guess and (element or key != "quantity" or not is_alone):
            yield f"{key} = {_toml(guess)}{_GUESS}"
        elif key in ("quantity", "units"):
            yield f'# {key} = ""  # not stated in the file'
    if own.quality:
        rules = (
            f"{_toml(name)} = {_toml(flags.split(','))}" for name, flags in own.quality.items()
        )
        yield f"keep = {{ {', '.join(rules)} }}"


def _toml(value: str | Sequence[str]) -> str:
    """JSON writes texts and lists of them as TOML does, but for the character DEL."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
