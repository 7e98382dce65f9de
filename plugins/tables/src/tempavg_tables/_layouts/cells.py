"""What a layout says of single cells: marks and flags within them, signs, and traces."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from tempavg_core import Array, ReadReport, TempavgError, option

from .._options import ReadOptions
from .._quantity.units import read_units
from .._tables.table import Body, Column, is_missing
from .choosing import Choice
from .finding import places_of

_FRACTION = re.compile(r"[-+]?\d*[.,]\d*[1-9]\d*")
_SIGNS = {"0": 1, "+": 1, "": 1, "1": -1, "-": -1}


def helper_places(choice: Choice, names: list[str], options: ReadOptions) -> dict[str, int]:
    """The columns of flags, signs and days by name. Of repeated names the value's own is taken."""
    entry = choice.entry
    own = choice.quantity.places[0]
    found = {}
    for name in _rules(choice, names, options):
        if places := places_of([name], names):
            found[name] = min((p for p in places if p > own), default=max(places))
    if entry.sign:
        before = [place for place in places_of([entry.sign], names) if place < own]
        if not before:
            raise TempavgError(f"No column {entry.sign!r} of signs stands before {names[own]!r}.")
        found[entry.sign] = max(before)
    for place in places_of(entry.days, names)[:1]:
        found["days"] = place
    return found


def plain_cells(
    body: Body, choice: Choice, names: list[str], options: ReadOptions, report: ReadReport
) -> tuple[Body, dict[str, Array]]:
    """The body with plain numbers for values; and by reason, the (rows, columns) that fail."""
    entry = choice.entry
    helpers = helper_places(choice, names, options)
    columns = dict(body.columns)
    flags = defaultdict(list, {name: [columns[place]] for name, place in helpers.items()})
    for place in choice.quantity.places:
        column = columns[place]
        if entry.cell:
            parts = dict(_parts(body, column, entry.cell, options))
            column = parts.pop("value")
            for name, part in parts.items():
                flags[name].append(part)
        if entry.trace:
            texts = ["trace" if text in entry.trace else text for text in column.texts]
            column = Column(column.name, np.array(texts, object), column.codes)
        if not options.units:
            _refuse_decimals(body, column, entry.units, options)
        if entry.sign:
            column = _signed(body, column, columns[helpers[entry.sign]], options)
        columns[place] = column
    rejected = {}
    for name, (listed, is_kept) in _rules(choice, names, options).items():
        if name in flags:
            chosen = {flag.strip().casefold().removesuffix(".0") for flag in listed}
            is_listed = np.column_stack([_is_among(column, chosen) for column in flags[name]])
            shown = ",".join(listed) or "empty"
            rejected[f"{name} is {'not ' if is_kept else ''}{shown}"] = is_listed != is_kept
        elif name not in options.quality:
            report.remark(
                f"{body.name}: there is no column {name!r} of flags, so all values count."
            )
    return Body(body.name, columns, body.lines, body.line_word), rejected


def _rules(
    choice: Choice, names: list[str], options: ReadOptions
) -> Mapping[str, tuple[tuple[str, ...], bool]]:
    """For each kind of flag: those listed, and whether they are the ones to keep."""
    own = names[choice.quantity.places[0]]
    rules = {name: (flags, False) for name, flags in choice.entry.drop.items()}
    rules |= {name: (flags, True) for name, flags in choice.entry.keep.items()}
    rules = {name.replace("{column}", own): rule for name, rule in rules.items()}
    for name, flags in options.quality.items():
        rules = {key: rule for key, rule in rules.items() if key.casefold() != name.casefold()}
        rules[name] = tuple(flags.split(",")), True
    return rules


def _is_among(column: Column, flags: set[str]) -> Array:
    return column.spread(
        [text.casefold().removesuffix(".0") in flags for text in column.texts], bool
    )


def _parts(
    body: Body, column: Column, pattern: str, options: ReadOptions
) -> Iterator[tuple[str, Column]]:
    """A column for each named group."""
    form = re.compile(pattern)
    matches = [form.fullmatch(text) for text in column.texts]
    unmatched = [cell for cell, match in enumerate(matches) if match is None]
    if bad := [cell for cell in unmatched if not is_missing(column.texts[cell], options.missing)]:
        raise body.cell_error(column, bad, f"does not match its layout's cell = '{pattern}'.")
    for name in form.groupindex:
        numbers: dict[str, int] = {}
        texts = ((match[name] or "") if match else "" for match in matches)
        codes = column.spread([numbers.setdefault(text, len(numbers)) for text in texts], np.int32)
        yield name, Column(column.name, np.array(list(numbers), object), codes)


def _signed(body: Body, column: Column, signs: Column, options: ReadOptions) -> Column:
    assert column.codes is not None
    sign = signs.spread([_SIGNS.get(text.removesuffix(".0"), 0) for text in signs.texts])
    is_number = ~column.matches(lambda text: is_missing(text, options.missing))
    if (is_bad := is_number & (sign == 0)).any():
        raise body.row_error(signs, int(np.argmax(is_bad)), "is not a sign: 0 or +, 1 or -.")
    cells = np.array([*column.texts, *(f"-{text}" for text in column.texts)], object)
    codes = column.codes + len(column.cells) * (is_number & (sign < 0))
    return Column(column.name, cells, codes).take(np.ones(len(codes), bool))


def _refuse_decimals(body: Body, column: Column, units: str, options: ReadOptions) -> None:
    """Tenths are whole numbers. A file with decimals has been converted since it was published."""
    scaled = read_units(units) if units else None
    if scaled is None or scaled.scale >= 1:
        return
    for cell, text in enumerate(column.texts):
        if _FRACTION.fullmatch(text) and text not in options.missing:
            problem = (
                f"has decimals, but its layout has whole numbers of {units}. If the file was "
                f"converted, give its {option('units')}."
            )
            raise body.cell_error(column, [cell], problem)
