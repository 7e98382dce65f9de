"""Which column is which."""

import re

import attrs

from tempavg_core import ReadOptions, TempavgError

from .dates import BadDate, parse_dates
from .names import ROLE_NAMES, parse_name, words_of
from .quantities import Quantity, choose_quantity, find_quantities, only_one
from .table import Table

TIME_ROLES = ("time", "year", "month", "day", "day_of_year", "week")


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
                roles[role] = only_one(table, places)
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
    if "lat" in roles and "deg" in words_of(table.names[roles["lat"]]):
        _refuse_minutes(table)
    _settle_time(table, roles)
    quantities = find_quantities(table, roles)
    if not (options.variable or "value" in roles) and _is_inventory(table, roles, quantities):
        quantities = []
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
    quantity = choose_quantity(table, quantities, None if "variable" in roles else options.variable)
    return Layout({role: place for role, place in roles.items() if role != "value"}, quantity)


def lacks(table: Table, role: str) -> TempavgError:
    shown = ", ".join(table.names[:30]) + (", ..." if len(table.names) > 30 else "")
    return TempavgError(
        f"{table.name} has no {role} column among: {shown}. Add one, or say which it is with "
        f"--column {role}=NAME."
    )


def _refuse_minutes(table: Table) -> None:
    for name in table.names:
        if re.fullmatch("lat(itude)?min(utes)?", parse_name(name).stem):
            raise TempavgError(
                f"{table.name} has minutes in a column of their own, {name!r}. Give each angle in "
                "one cell, like 47.5 or 47 30 N."
            )


def _is_inventory(table: Table, roles: dict[str, int], quantities: list[Quantity]) -> bool:
    """A list of sites may have a year and some count, such as when each opened and for how long."""
    if not {"station", "lat", "year"} <= set(roles) or set(roles) & {
        "month",
        "week",
        "day_of_year",
    }:
        return False
    ids = table.sampled(roles["station"])
    return len(set(ids)) == len(ids) and not any(q.name.is_quantity or q.across for q in quantities)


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
    unused: tuple[str, ...] = TIME_ROLES[1:] if "time" in roles else ()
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


def _named(table: Table, name: str) -> int | None:
    places = [i for i, own in enumerate(table.names) if own.casefold() == name.strip().casefold()]
    places = places or [
        i for i, own in enumerate(table.names) if parse_name(own).words == words_of(name) != ()
    ]
    return only_one(table, places) if places else None
