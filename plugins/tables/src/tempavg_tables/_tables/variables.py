"""What a table says of its values, and which of them are asked for."""

import html
import re
from collections.abc import Iterator, Sequence

import attrs

from tempavg_core import TempavgError, Variable, option

from .._options import ReadOptions
from .._quantity.meaning import as_chosen, describe_variable, element_of
from .._quantity.totals import is_degree_days
from .._quantity.units import other_readings, read_units
from .names import parse_name, parse_units
from .quantities import Quantity, only_one
from .table import Table

_BRACKETS = re.compile(r"[(\[]([^)\]]+)[)\]]")
_UNITS_IN_TITLE = re.compile(r"\bunits?\s*[:= ]\s*([^,;]+)", re.IGNORECASE)
_UNITS_AFTER_IN = re.compile(r"\bin ((?:[\d.,/]+ ?)?[^,;.()]+)")
_SCALE_ALONE = re.compile(r"\bin (tenth|hundredth)s\b")
_DEPTH_IN_NAME = re.compile(r"[\s_.](mm|cm|m|in|inch|inches|kg)(?![a-z]).*", re.IGNORECASE)
# Temperatures, but not the one that tavg stands for.
_NOT_OF_AIR = re.compile(r"dew|soil|wet.?bulb|grass|ground|apparent|feel", re.IGNORECASE)


class LacksVariable(TempavgError):
    """This table holds other temperatures or precipitation than the one that is asked for."""


def explanation(table: Table, label: str) -> str:
    """What a legend above the table says of a column: ``TG: ...``, or ``TG`` and its units last."""
    name = re.escape(label)
    pattern = re.compile(rf"(?:^|[\s#]){name}\s*[:=]\s*(.+)|^\W*{name}\s+(.+[)\]])\s*$")
    matches = (pattern.search(line) for line in table.title)
    return next((match[1] or match[2] for match in matches if match), "")


def variable_of(table: Table, quantity: Quantity, options: ReadOptions | None = None) -> Variable:
    """From a layout file, the column's name, what explains it, and then the title."""
    explained = explanation(table, quantity.label)
    title = "\n".join(table.title)
    variable = describe_variable(
        quantity.label, "", f"{explained}\n{' '.join(quantity.name.words)}"
    )
    if quantity.is_alone and title:
        titled = describe_variable("value", "", title)
        if quantity.name.stem == "value" and titled.kind == "precipitation":
            variable = attrs.evolve(variable, kind=titled.kind, accumulates=True)
        variable = attrs.evolve(variable, is_anomaly=variable.is_anomaly or titled.is_anomaly)
    if quantity.is_renamed:
        # `--variable sst` is meant for the other inputs, and puts no station to sea.
        variable = attrs.evolve(variable, medium="")
    stated = quantity.stated
    variable = as_chosen(Variable(quantity.label) if stated.quantity else variable, stated)
    if options is not None:
        variable = as_chosen(variable, options)
    units = stated.units or _units(table, quantity, variable.kind, explained)
    return attrs.evolve(variable, units=units)


def _units(table: Table, quantity: Quantity, kind: str, explained: str) -> str:
    wanted = {"temperature": ["temperature"], "precipitation": ["water", "length"]}.get(
        kind, ["temperature", "water"]
    )
    heading = table.names[quantity.places[0]]
    own = [*_BRACKETS.findall(quantity.label), *_BRACKETS.findall(heading)]
    if kind == "precipitation" and (depth := _DEPTH_IN_NAME.search(quantity.label)):
        own.append(
            re.sub(r"(?:[_ ]per)?[_ ](?=(h|hr|hour|d|day|mon|month|yr|year|s)$)", "/", depth[0][1:])
        )
    name = quantity.name
    scale = f"{1 / name.divisor:g} " if name.divisor != 1 else ""
    own += [scale + name.units] if name.units else []
    own += [*_UNITS_AFTER_IN.findall(html.unescape(explained)), *_BRACKETS.findall(explained)]
    for text in own:
        if is_degree_days("", text):
            return text.strip()
        if other_readings(text):
            return text.strip()  # to be refused, unless the user says what is meant
        if _measures(text, usual_only=kind == "temperature") in ("temperature", *wanted):
            return text.strip()
    for text, is_certain in _in_title(table.title):
        measures = _measures(text, usual_only=kind != "precipitation")
        # A length in the title may be the station's height.
        is_likely = measures == "temperature" or (measures == "water" and kind == "precipitation")
        if measures in wanted and (is_certain or is_likely):
            return text.strip()
    tenths = _SCALE_ALONE.search(" ".join([explained, *(table.title if quantity.is_alone else [])]))
    return scale.strip() or ("" if tenths is None else {"t": "0.1", "h": "0.01"}[tenths[1][0]])


def _in_title(title: Sequence[str]) -> Iterator[tuple[str, bool]]:
    """Texts that may be units, and whether they are called so."""
    for line in title:
        yield from ((text, True) for text in _UNITS_IN_TITLE.findall(line))
        yield from ((text, False) for text in _BRACKETS.findall(line) if len(text) > 1)
    for line in title:
        yield from ((t, False) for t in _UNITS_AFTER_IN.findall(html.unescape(line)) if len(t) > 1)


def _measures(text: str, *, usual_only: bool) -> str | None:
    if re.match(r"\s*(?!1 ?/|1 [a-z°]|1e|10 ?(\^|\*\*|⁻|-\d ))[1-9]", text):
        return None  # 10 cm is where something was measured, and no scale
    units = read_units(text, usual_only=usual_only)
    return None if units is None else units.measures


def units_in_cell(text: str) -> str | None:
    """The units that a cell of the column `units` names; None if they are not known."""
    named, divisor = parse_units(text)
    for spelling in (text, f"{1 / divisor:g} {named}" if named else ""):
        if spelling and _measures(spelling, usual_only=False) in ("temperature", "water", "length"):
            return spelling
    return None


def choose_quantities(
    table: Table, quantities: list[Quantity], wanted: str | None
) -> list[Quantity]:
    """The one that is asked for or evident; for the mean temperature perhaps tmax and tmin."""
    quantities = [attrs.evolve(q, is_alone=len(quantities) == 1) for q in quantities]
    plain = [q for q in quantities if q.name.stem == "value"]
    if not wanted:
        choices = plain or [q for q in quantities if q.name.is_quantity]
        known = [q for q in quantities if _element(table, q)]
        # Only the mean temperature is taken unasked from among several.
        if not plain and any(_element(table, q) in ("tmax", "tmin", "prcp") for q in choices):
            choices = [q for q in quantities if q in known or q in choices]
        choices = choices or known or quantities
    else:
        name = parse_name(wanted)
        choices = [q for q in quantities if q.label.casefold() == wanted.strip().casefold()]
        choices = choices or [q for q in quantities if q.name.stem == name.stem]
        is_usual = name.is_quantity or element_of(describe_variable(wanted))
        if not choices and plain and (name.is_quantity or (is_usual and plain[0].across)):
            # The variable is named for the sake of other inputs, or to say what these values are.
            renamed = name._replace(units=plain[0].name.units, divisor=plain[0].name.divisor)
            choices = [attrs.evolve(plain[0], label=wanted, name=renamed, is_renamed=True)]
        if not choices and name.is_quantity and (element := element_of(describe_variable(wanted))):
            choices = _of_element(table, quantities, element)
            extremes = [_of_element(table, quantities, one) for one in ("tmax", "tmin")]
            if not choices and element == "tavg" and max(map(len, extremes)) == 1:
                return extremes[0] + extremes[1]
    if len(choices) == 1:
        return choices
    if len(choices) > 1 and len({q.label.casefold() for q in choices}) == 1:
        only_one(table, [q.places[0] for q in choices])
    raise not_one_of(
        f"{table.name} "
        + ("has several columns of values" if choices else f"has no column {wanted!r}"),
        {q.label: _element(table, q) for q in quantities},
        is_absent=not choices,
    )


def not_one_of(problem: str, elements: dict[str, str | None], *, is_absent: bool) -> TempavgError:
    """`elements` holds what is offered, each with its element if it has one."""
    offered = list(elements)[:30]
    found = set(elements.values())
    if {"tmax", "tmin"} <= found and "tavg" not in found:
        offered.append("or tavg for the mean of the maximum and the minimum,")
    error = LacksVariable if is_absent and any(found) else TempavgError
    return error(
        f"{problem}. Choose one of {', '.join(offered)} with {option('variable', 'NAME')}."
    )


def _element(table: Table, quantity: Quantity) -> str | None:
    explained = explanation(table, quantity.label)
    variable = describe_variable(quantity.label, "", explained)
    return None if _NOT_OF_AIR.search(quantity.label) else element_of(variable)


def _of_element(table: Table, quantities: list[Quantity], element: str) -> list[Quantity]:
    found = [q for q in quantities if _element(table, q) == element]
    return [q for q in found if q.name.is_quantity or explanation(table, q.label)] or found
