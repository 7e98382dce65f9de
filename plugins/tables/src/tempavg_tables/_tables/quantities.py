"""The columns that hold values: one for each variable, or many in a wide table."""

import re
from collections import defaultdict
from typing import Literal

import attrs

from tempavg_core import TempavgError

from .._options import ReadOptions
from .._quantity.meaning import describe_variable, element_of
from .names import MONTHS, Name, parse_name, words_of
from .numerals import looks_numeric
from .table import Table

_NOT_VALUES = re.compile(r"|unnamed\d*|index|level\d|row(names?|id)?|n|no|nr|count|.*flags?|qc.*")


@attrs.frozen
class Quantity:
    """The column of a variable or, in a wide table, its columns and the time that each names.

    It `is_alone` if the table has no other, and `is_renamed` if its label is the user's.
    What a layout file says of it is `stated`, in the form of options.
    """

    label: str
    name: Name
    places: list[int]
    across: Literal["month", "day", "time", "station"] | None = None
    steps: list[str] = attrs.Factory(list)
    is_alone: bool = True
    is_renamed: bool = False
    stated: ReadOptions = attrs.field(factory=ReadOptions)

    def called(self, label: str) -> "Quantity":
        """Under the name that a column of variables gives its rows, with its own units if any."""
        name = parse_name(label)
        name = self.name._replace(words=name.words) if self.name.units else name
        return attrs.evolve(self, label=label, name=name)


def find_quantities(table: Table, roles: dict[str, int]) -> list[Quantity]:
    """Everything that could be the values."""
    if "value" in roles:
        label = table.names[roles["value"]]
        return [Quantity(label, parse_name(label), [roles["value"]])]
    free = [place for place in range(len(table.names)) if place not in roles.values()]
    if "time" not in roles and (wide := wide_quantities(table, free, roles)):
        return wide
    found = []
    for place in free:
        name = parse_name(label := table.names[place])
        cells = table.sampled(place)
        is_numeric = 2 * sum(map(looks_numeric, cells)) >= len(cells)
        if name.is_quantity or (is_numeric and not (name.role or _NOT_VALUES.fullmatch(name.stem))):
            found.append(Quantity(label, name, [place]))
    return found


def station_columns(table: Table, roles: dict[str, int]) -> Quantity | None:
    """Beside the time, columns that are named for stations and not for variables."""
    free = [p for p, name in enumerate(table.names) if name and p not in roles.values()]
    free = [
        p for p in free if not re.fullmatch(r"unnamed\d*|index", parse_name(table.names[p]).stem)
    ]
    names = [parse_name(table.names[place]) for place in free]
    # T may be a station among A, B and C.
    names_a_quantity = any(n.is_quantity and (len(n.stem) > 1 or len(free) < 4) for n in names)
    if not free or names_a_quantity:
        return None
    elements = sum(element_of(describe_variable(table.names[p])) is not None for p in free)
    if 2 * elements >= len(free):
        return None
    cells = [table.sampled(place) for place in free]
    free = [p for p, c in zip(free, cells, strict=True) if 2 * sum(map(looks_numeric, c)) >= len(c)]
    # The end of a name, as in "Bergen N" or "Site C", is units only if all have it.
    units = {(name.units, name.divisor) for name in names}
    name = Name(("value",), *units.pop()) if len(units) == 1 < len(free) else Name(("value",))
    return Quantity("value", name, free, "station") if free else None


def wide_quantities(table: Table, free: list[int], roles: dict[str, int]) -> list[Quantity]:
    """Groups of columns whose names differ only in a date, a month or a day."""
    if not {"year", "year_starting", "year_ending"} & set(roles):
        # R puts an X before a name that starts with a digit.
        dates = {place: re.sub(r"^[Xx](?=\d)", "", table.names[place]) for place in free}
        dated = [place for place, text in dates.items() if _is_dated(text)]
        if dated:
            return [Quantity("value", Name(("value",)), dated, "time", [dates[p] for p in dated])]
    across: Literal["month", "day"] = "day" if "month" in roles else "month"
    groups: dict[Name, list[tuple[int, int]]] = defaultdict(list)
    labels = _with_month_names(table.names)
    for place in free:
        name = parse_name(labels[place])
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
        is_named = any(word in MONTHS for word in words_of(labels[group[0][0]]))
        is_bare = across == "month" and (is_named or name.stem == "value")
        least = 12 if not is_bare else 1 if is_named and name.stem == "value" else 2
        if len(group) >= least and not _NOT_VALUES.fullmatch(name.stem):
            for step in {step for _, step in group}:
                only_one(table, [place for place, other in group if other == step])
            places, steps = zip(*group, strict=True)
            found.append(Quantity(name.stem, name, list(places), across, list(map(str, steps))))
    return found


def _with_month_names(names: list[str]) -> list[str]:
    """J, F, M, ... as 1, 2, 3, ..., where all twelve stand in order."""
    start = "".join(name if len(name) == 1 else " " for name in names).upper().find("JFMAMJJASOND")
    return names if start < 0 else [*names[:start], *map(str, range(1, 13)), *names[start + 12 :]]


def _is_dated(text: str) -> bool:
    words = words_of(text)
    numbers = [word for word in words if word not in MONTHS and word != "m"]
    return bool(numbers) and all(map(str.isdecimal, numbers)) and len("".join(words)) >= 4


def only_one(table: Table, places: list[int]) -> int:
    if len(places) > 1:
        names = " and ".join(repr(table.names[place]) for place in places[:2])
        raise TempavgError(f"{table.name} has two columns that mean the same: {names}. Rename one.")
    return places[0]
