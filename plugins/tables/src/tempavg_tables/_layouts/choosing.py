"""The columns of a table, by what its layout states and what the user asks for."""

from collections.abc import Iterator

import attrs

from tempavg_core import TempavgError

from .._options import ReadOptions
from .._quantity.meaning import describe_variable, element_of
from .._tables.layout import TIME_ROLES, find_roles, lacks, named_place, with_attributes
from .._tables.names import Name, parse_name
from .._tables.quantities import Quantity, find_quantities, wide_quantities
from .._tables.table import Body
from .._tables.variables import LacksVariable, choose_quantities, not_one_of, variable_of
from .finding import Found, matches_in, places_of
from .schema import FACTS, Values


class Misfit(LacksVariable):
    """The table has none of the values that the layout describes."""


@attrs.frozen(eq=False)
class Choice:
    """Columns of values, with the entry of the layout that describes them."""

    quantity: Quantity
    entry: Values


def stated_roles(found: Found, options: ReadOptions) -> dict[str, int]:
    """The layout's, under the user's choices. A column that someone added may place the station."""
    table = found.table
    roles = {}
    for role, spellings in found.layout.columns.items():
        if places := places_of(spellings, table.names):
            roles[role] = places[0]
    chosen = {role: named_place(table, name) for role, name in options.columns.items()}
    if chosen.get("time") is not None or chosen.get("year") is not None:
        replaced = TIME_ROLES if "time" in chosen else ("time",)
        roles = {role: place for role, place in roles.items() if role not in replaced}
    # Only a name that stands once can have a role that the layout does not give it.
    once = [name if table.names.count(name) == 1 else "" for name in table.names]
    usual = find_roles(attrs.evolve(table, names=once), dict(options.columns))
    unstated = set(FACTS) - set(found.layout.columns)
    if not {"lat", "lon"} <= set(usual):
        unstated -= {"lat", "lon"}
    roles |= {r: p for r, p in usual.items() if r in unstated and p not in roles.values()}
    roles |= {role: place for role, place in chosen.items() if place is not None}
    if ("lat" in roles) != ("lon" in roles):
        raise lacks(table, "lon" if "lat" in roles else "lat")
    return with_attributes(table, roles, options)


def variables_in(body: Body, roles: dict[str, int]) -> list[str]:
    """The names in a column that says which variable each row holds."""
    return [text for text in dict.fromkeys(body.columns[roles["variable"]].texts) if text]


def choose(
    found: Found, roles: dict[str, int], variables: list[str], options: ReadOptions
) -> list[Choice]:
    """The variable that is asked for; by default the mean temperature, or the only one."""
    table = found.table
    offered = list(_offered(found, roles, variables))
    wanted = table.names[roles["value"]] if "value" in roles and not variables else options.variable
    elements = {one.quantity.label: element_of(variable_of(table, one.quantity)) for one in offered}
    labels = _labels(elements, wanted)
    if labels:
        return [one for one in offered if one.quantity.label in labels]
    # Any other column is read as the general reader would, if it is asked for by name.
    others = find_quantities(table, roles) if wanted and not variables else []
    if others := [one for one in others if one.name.stem == parse_name(wanted or "").stem]:
        return [Choice(one, Values()) for one in choose_quantities(table, others, wanted)]
    if not offered:
        raise Misfit(
            f"{table.name} has none of the values that the layout {found.layout.name} describes. "
            f"Its columns are {', '.join(table.names[:30])}."
        )
    problem = f"no variable {wanted!r}" if wanted else "several variables"
    raise not_one_of(f"{table.name} has {problem}", elements, is_absent=bool(wanted))


def _labels(elements: dict[str, str | None], wanted: str | None) -> list[str]:
    """Of several columns that hold one element, the layout lists the best first."""
    first = {element: label for label, element in reversed(elements.items())}
    if not wanted:
        return [first["tavg"]] if "tavg" in first else list(elements) if len(elements) == 1 else []
    for is_same in (
        lambda label: label.casefold() == wanted.strip().casefold(),
        lambda label: parse_name(label).words == parse_name(wanted).words,
    ):
        if named := [label for label in elements if is_same(label)]:
            return named[:1]
    element = element_of(describe_variable(wanted)) if parse_name(wanted).is_quantity else None
    if element and element in first:
        return [first[element]]
    extremes = [first[one] for one in ("tmax", "tmin") if one in first]
    return extremes if element == "tavg" else []


def _offered(found: Found, roles: dict[str, int], variables: list[str]) -> Iterator[Choice]:
    """The first entry that matches a column describes it."""
    table = found.table
    free = [place for place in range(len(table.names)) if place not in roles.values()]
    free += [roles["value"]] if "value" in roles else []
    seen = set()
    for entry in found.layout.values:
        if not any(matches_in(entry.when, f"{table.name}\n{found.head}")):
            continue
        if variables:
            labels = [variables[k] for k in places_of(entry.column or ["*"], variables)]
            shape = _shapes(found, roles, entry, [roles["value"]] if "value" in roles else free)
            quantities = [one.called(label) for label in labels for one in shape[:1]]
        else:
            places = [p for p in places_of(entry.column or ["*"], table.names) if p in free]
            quantities = _shapes(found, roles, entry, places)
        for one in quantities:
            key = one.label, one.places[0] if found.layout.file.stations_above else None
            if key not in seen:
                seen.add(key)
                yield Choice(attrs.evolve(one, stated=_as_options(entry), is_alone=False), entry)


def _shapes(
    found: Found, roles: dict[str, int], entry: Values, places: list[int]
) -> list[Quantity]:
    """One for each column or, in a wide table, one for them all."""
    names = found.table.names
    if not (entry.across and places):
        return [Quantity(names[place], parse_name(names[place]), [place]) for place in places]
    if entry.across == "station":
        wide = [Quantity("value", Name(("value",)), [p for p in places if names[p]], "station")]
    else:
        wide = wide_quantities(found.table, places, roles)
    if len(wide) != 1 or wide[0].across != entry.across:
        raise TempavgError(
            f"{found.table.name} does not have one column for each {entry.across}, as the layout "
            f"{found.layout.name} says. Its columns are {', '.join(names[:30])}."
        )
    is_unnamed = wide[0].label == "value" and entry.quantity
    return [attrs.evolve(wide[0], label=entry.quantity)] if is_unnamed else wide


def _as_options(entry: Values) -> ReadOptions:
    return ReadOptions(
        quantity=entry.quantity or None,
        values=entry.values or None,
        units=entry.units or None,
        step=entry.step or None,
        stamp=entry.stamp or None,
    )
