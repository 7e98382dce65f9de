"""Which column is which."""

import re
from collections import defaultdict
from typing import Literal

import attrs

from ..._errors import TempavgError
from ..interface import ReadOptions
from .dates import BadDate, parse_dates
from .names import MONTHS, ROLE_NAMES, Name, parse_name, words_of
from .numerals import looks_numeric
from .table import Table

TIME_ROLES = ("time", "year", "month", "day", "day_of_year", "week")
_NOT_VALUES = re.compile(r"|unnamed\d*|index|level\d|row(names?|id)?|n|no|nr|count|.*flags?|qc.*")


@attrs.frozen
class Quantity:
    """The column of a variable or, in a wide table, its columns and the time that each names."""

    label: str
    name: Name
    places: list[int]
    across: Literal["month", "day", "time"] | None = None
    steps: list[str] = attrs.Factory(list)


@attrs.frozen
class Layout:
    """The position of each role's column, and the values; a table of sites alone has none."""

    roles: dict[str, int]
    quantity: Quantity | None

    @property
    def places(self) -> list[int]:
        return sorted({*self.roles.values(), *(self.quantity.places if self.quantity else [])})


def find_roles(table: Table, columns: dict[str, str], *, usual: bool = True) -> dict[str, int]:
    """The user's choices, then the usual names. A choice that this table lacks is passed over."""
    for role in columns:
        if role not in (*ROLE_NAMES, "value"):
            raise TempavgError(
                f"--column has no role {role!r}. Choose from value, {', '.join(ROLE_NAMES)}."
            )
    found = {role: _named(table, name) for role, name in columns.items()}
    roles = {role: place for role, place in found.items() if place is not None}
    if not usual:
        return roles
    chosen = set(roles)
    stems = [parse_name(name).stem for name in table.names]
    for role, spellings in ROLE_NAMES.items():
        for spelling in spellings.split() if role not in roles else []:
            places = [i for i, s in enumerate(stems) if s == spelling and i not in roles.values()]
            if places:
                roles[role] = _only(table, places)
                break
    if "year" in chosen and "time" not in chosen:
        roles.pop("time", None)
    elif "time" in chosen:
        roles = {r: place for r, place in roles.items() if r in chosen or r not in TIME_ROLES}
    return roles


def find_layout(table: Table, options: ReadOptions) -> Layout:
    roles = find_roles(table, dict(options.columns))
    if "station" not in roles and "name" in roles:
        roles["station"] = roles["name"]
    if ("lat" in roles) != ("lon" in roles):
        raise lacks(table, "lon" if "lat" in roles else "lat")
    if "station" not in roles and "lat" not in roles:
        raise lacks(table, "station")
    _settle_time(table, roles)
    quantities = _quantities(table, roles)
    if not any(q.across == "time" for q in quantities) and not {"time", "year"} & set(roles):
        if any(q.across for q in quantities) or "month" in roles:
            raise lacks(table, "year")
        ids = table.sampled(roles.get("station", 0))
        if "lat" not in roles or (quantities and len(set(ids)) < len(ids) / 2):
            raise lacks(table, "time" if quantities else "lat")
        quantities = []
    if not quantities and "lat" not in roles:
        raise lacks(table, "value")
    if not quantities:
        ignored = (*TIME_ROLES, "variable", "units", "value")
        return Layout({role: place for role, place in roles.items() if role not in ignored}, None)
    quantity = _choose(table, quantities, None if "variable" in roles else options.variable)
    return Layout({role: place for role, place in roles.items() if role != "value"}, quantity)


def lacks(table: Table, role: str) -> TempavgError:
    shown = ", ".join(table.names[:30]) + (", ..." if len(table.names) > 30 else "")
    return TempavgError(
        f"{table.name} has no {role} column among: {shown}. Add one, or say which it is with "
        f"--column {role}=NAME."
    )


def _settle_time(table: Table, roles: dict[str, int]) -> None:
    """Keep one way of telling the time."""
    if "time" in roles and "year" in roles:
        has_parts = "month" in roles or "day_of_year" in roles
        if "day" in roles or not _holds_dates(table, roles["time"], has_parts):
            del roles["time"]
    if "month" in roles and "time" not in roles and _holds_dates(table, roles["month"], True):
        roles["time"] = roles["month"]
    if "day" in roles and "time" not in roles and _holds_dates(table, roles["day"], True):
        roles["time"] = roles["day"]
    unused = TIME_ROLES[1:] if "time" in roles else ()
    if {"month", "day"} <= set(roles):
        unused += ("day_of_year", "week")
    for role in unused:
        roles.pop(role, None)


def _holds_dates(table: Table, place: int, finer_than_years: bool) -> bool:
    for cell in table.sampled(place)[:3]:
        for order in ("dmy", "mdy"):
            try:
                if parse_dates([cell], order)[1] != "year" or not finer_than_years:
                    return True
            except BadDate:
                continue
    return False


def _quantities(table: Table, roles: dict[str, int]) -> list[Quantity]:
    """Everything that could be the values."""
    if "value" in roles:
        label = table.names[roles["value"]]
        return [Quantity(label, parse_name(label), [roles["value"]])]
    free = [place for place in range(len(table.names)) if place not in roles.values()]
    if "time" not in roles and (wide := _wide(table, free, roles)):
        return wide
    found = []
    for place in free:
        name, cells = parse_name(label := table.names[place]), table.sampled(place)
        is_numeric = 2 * sum(map(looks_numeric, cells)) >= len(cells)
        if name.is_quantity or (is_numeric and not (name.role or _NOT_VALUES.fullmatch(name.stem))):
            found.append(Quantity(label, name, [place]))
    return found


def _wide(table: Table, free: list[int], roles: dict[str, int]) -> list[Quantity]:
    """Groups of columns whose names differ only in a date, a month or a day."""
    if "year" not in roles:
        # R puts an X before a name that starts with a digit.
        dates = {place: re.sub(r"^[Xx](?=\d)", "", table.names[place]) for place in free}
        dated = [place for place, text in dates.items() if _is_dated(text)]
        if dated:
            return [Quantity("value", Name(("value",)), dated, "time", [dates[p] for p in dated])]
    across: Literal["month", "day"] = "day" if "month" in roles else "month"
    groups: dict[Name, list[tuple[int, int]]] = defaultdict(list)
    for place in free:
        name = parse_name(table.names[place])
        for at in (-1, 0) if name.words else ():
            word = name.words[at]
            step = int(word) if word.isdecimal() else MONTHS.get(word, 0)
            if 1 <= step <= (12 if across == "month" else 31):
                rest = parse_name(" ".join(name.words[:-1] if at else name.words[1:]))
                if rest.stem in ("", "x", "m", "d", "month", "day"):
                    rest = rest._replace(words=("value",))
                groups[name._replace(words=rest.words) if name.units else rest].append(
                    (place, step)
                )
                break
    found = []
    for name, group in groups.items():
        is_named = any(word in MONTHS for word in words_of(table.names[group[0][0]]))
        is_bare = across == "month" and (is_named or name.stem == "value")
        if len(group) >= (2 if is_bare else 12) and not _NOT_VALUES.fullmatch(name.stem):
            for step in {step for _, step in group}:
                _only(table, [place for place, other in group if other == step])
            places, steps = zip(*group, strict=True)
            found.append(Quantity(name.stem, name, list(places), across, list(map(str, steps))))
    return found


def _is_dated(text: str) -> bool:
    words = words_of(text)
    numbers = [word for word in words if word not in MONTHS and word != "m"]
    return bool(numbers) and all(map(str.isdecimal, numbers)) and len("".join(words)) >= 4


def _choose(table: Table, quantities: list[Quantity], wanted: str | None) -> Quantity:
    plain = [q for q in quantities if q.name.stem == "value"]
    if wanted:
        name = parse_name(wanted)
        choices = [q for q in quantities if q.label.casefold() == wanted.strip().casefold()]
        choices = choices or [q for q in quantities if q.name.stem == name.stem]
        if not choices and plain and name.is_quantity:
            # The variable is named for the sake of other inputs, or to say what these values are.
            renamed = name._replace(units=plain[0].name.units, divisor=plain[0].name.divisor)
            choices = [attrs.evolve(plain[0], label=wanted, name=renamed)]
    else:
        choices = plain or [q for q in quantities if q.name.is_quantity] or quantities
    if len(choices) == 1:
        return choices[0]
    if len(choices) > 1 and len({q.label.casefold() for q in choices}) == 1:
        _only(table, [q.places[0] for q in choices])
    problem = f"has no column {wanted!r}" if not choices else "has several columns of values"
    raise TempavgError(
        f"{table.name} {problem}. Choose one of {', '.join(q.label for q in quantities[:30])} "
        "with --variable NAME."
    )


def _named(table: Table, name: str) -> int | None:
    places = [i for i, own in enumerate(table.names) if own.casefold() == name.strip().casefold()]
    places = places or [
        i for i, own in enumerate(table.names) if parse_name(own).words == words_of(name) != ()
    ]
    return _only(table, places) if places else None


def _only(table: Table, places: list[int]) -> int:
    if len(places) > 1:
        names = " and ".join(repr(table.names[place]) for place in places[:2])
        raise TempavgError(f"{table.name} has two columns that mean the same: {names}. Rename one.")
    return places[0]
