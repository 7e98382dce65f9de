"""Which column is which."""

import re
from calendar import month_name

import attrs

from tempavg_core import Array, ReadReport, TempavgError, option

from .._options import ReadOptions, column_option, layout_advice
from .._quantity.meaning import describe_variable, element_of
from .dates import BadDate, parse_clock, parse_dates
from .names import ROLE_NAMES, parse_name, words_of
from .places import OWN_ATTRIBUTE
from .quantities import Quantity, find_quantities, only_one, station_columns
from .table import Table
from .variables import choose_quantities

_DATE_PARTS = ("year", "month", "day", "day_of_year", "week", "season", "dekad", "pentad")
TIME_ROLES = ("time", *_DATE_PARTS, "start", "end")
#: A table of values needs one of these, unless its columns are named by dates.
DATING_ROLES = {"time", "year", "start", "end", "year_starting", "year_ending"}
_OCTOBER = 10
_CLOCK_ROLES = ("hour", "minute")
# These are kept anyway, or mean something else among the attributes of sites.
_USUAL_ATTRIBUTES = ("lat", "lon", "ids", "elevation", "is_sea", "name", "source", "day")


@attrs.frozen
class Layout:
    """The position of each role's column, and the values; a table of sites alone has none.

    `quality` holds the position of each column of flags, with the flags that pass, and
    `rejected` the values that a layout file's flags rule out, by reason. `flags` names the user's
    among them. Where the years are not calendar years, `years_later` has what to add to the year
    of each of the twelve months.
    """

    roles: dict[str, int]
    quantity: Quantity | None
    quality: dict[int, str] = attrs.Factory(dict)
    rejected: dict[str, Array] = attrs.Factory(dict)
    flags: tuple[str, ...] = ()
    years_later: tuple[int, ...] = ()

    @property
    def places(self) -> list[int]:
        values = self.quantity.places if self.quantity else []
        return sorted({*self.roles.values(), *values, *self.quality})


def find_roles(table: Table, columns: dict[str, str]) -> dict[str, int]:
    """The user's choices, then the usual names. A choice that this table lacks is passed over."""
    for role in columns:
        if role not in (*ROLE_NAMES, "value"):
            raise TempavgError(
                f"{option('columns', flag='--column')} has no role {role!r}. Choose from value, "
                f"{', '.join(ROLE_NAMES)}."
            )
    found = {role: named_place(table, name) for role, name in columns.items()}
    roles = {role: place for role, place in found.items() if place is not None}
    chosen = set(roles)
    stems = [parse_name(name).stem for name in table.names]
    for role, spellings in ROLE_NAMES.items():
        for spelling in spellings.split() if role not in roles else []:
            places = [i for i, s in enumerate(stems) if s == spelling and i not in roles.values()]
            if places:
                roles[role] = only_one(table, places)
                break
    if chosen & {"year_starting", "year_ending"} and "year" not in chosen:
        roles.pop("year", None)
    if "year_ending" not in chosen and {"time", "year", "year_starting"} & set(roles):
        roles.pop("year_ending", None)
    if chosen & {"year", "year_starting", "year_ending"} and "time" not in chosen:
        roles.pop("time", None)
    elif "time" in chosen:
        roles = {r: place for r, place in roles.items() if r in chosen or r not in TIME_ROLES}
    return roles


def guess_roles(table: Table, options: ReadOptions) -> dict[str, int]:
    """With one column for the station, if there is any, and one way of telling the time."""
    roles = find_roles(table, dict(options.columns))
    if "station" not in roles and ("name" in roles or ("file" in roles and "lat" in roles)):
        roles["station"] = roles["name"] if "name" in roles else roles["file"]
    _settle_time(table, roles, options)
    roles = with_attributes(table, roles, options)
    if "station" not in roles and ("lat" in roles) != ("lon" in roles):
        # X or Y alone is a station's name, or some other column.
        roles = {r: p for r, p in roles.items() if table.names[p].lower() not in ("x", "y")}
    return roles


def with_attributes(table: Table, roles: dict[str, int], options: ReadOptions) -> dict[str, int]:
    places = {n: named_place(table, n) for n in options.attribute if n not in _USUAL_ATTRIBUTES}
    return roles | {OWN_ATTRIBUTE + n: place for n, place in places.items() if place is not None}


def offered_quantities(table: Table, roles: dict[str, int], options: ReadOptions) -> list[Quantity]:
    quantities = find_quantities(table, roles)
    is_unlisted = not {"station", "lat"} & set(roles)
    return _of_unlisted(table, roles, quantities, options) if is_unlisted else quantities


def find_layouts(table: Table, options: ReadOptions, report: ReadReport) -> list[Layout]:
    """One layout; or two, for the maxima and the minima whose mean is asked for."""
    roles = guess_roles(table, options)
    if ("lat" in roles) != ("lon" in roles):
        raise lacks(table, "lon" if "lat" in roles else "lat")
    if "lat" in roles and "deg" in words_of(table.names[roles["lat"]]):
        _refuse_minutes(table)
    quantities = offered_quantities(table, roles, options)
    if not (options.variable or "value" in roles) and _is_inventory(table, roles, quantities):
        quantities = []
    has_time = DATING_ROLES & set(roles)
    if not any(q.across == "time" for q in quantities) and not has_time:
        if any(q.across for q in quantities) or "month" in roles:
            raise lacks(table, "year")
        ids = table.sampled(roles.get("station", 0))
        ids_repeat = len(set(ids)) < len(ids) / 2
        if "lat" not in roles or (quantities and ids_repeat):
            raise lacks(table, "time" if quantities else "lat")
        quantities = []
    if not quantities and "lat" not in roles:
        raise lacks(table, "value")
    if not quantities:
        ignored = (*TIME_ROLES, *DATING_ROLES, *_CLOCK_ROLES, "variable", "units", "value")
        return [Layout({role: p for role, p in roles.items() if role not in ignored}, None)]
    wanted = None if {"variable", "value"} & set(roles) else options.variable
    if "value" in roles and options.variable and quantities[0].name.stem == "value":
        wanted = options.variable
    roles.pop("value", None)
    roles.pop("file", None)
    chosen = choose_quantities(table, quantities, wanted)
    places = {name: named_place(table, name) for name in options.quality}
    flagged = {name: place for name, place in places.items() if place is not None}
    quality = {place: options.quality[name] for name, place in flagged.items()}
    layouts = [Layout(roles, one, quality, flags=tuple(flagged)) for one in chosen]
    if "year" not in options.columns:
        _refuse_turned_months(table, layouts[0])
    return [with_year_start(table, layout, report) for layout in layouts]


def with_year_start(table: Table, layout: Layout, report: ReadReport) -> Layout:
    """A year that is named for its start or its end starts with its first column, or in October."""
    roles = dict(layout.roles)
    role = next((one for one in ("year_starting", "year_ending", "year") if one in roles), None)
    if role is None or "time" in roles:
        return layout
    name = table.names[roles[role]]
    is_water_year = parse_name(name).role == "year_ending"
    if role == "year" and not is_water_year:
        return layout
    assert layout.quantity is not None
    is_wide = layout.quantity.across == "month"
    roles["year"] = roles.pop(role)
    if not (is_wide or "month" in roles):
        if {"day_of_year", "week", "season", "dekad", "pentad"} & set(roles):
            raise TempavgError(f"{table.name}: {name!r} is no calendar year, and needs a month.")
        report.remark(f"Warning: {table.name}: each {name!r} is taken as that calendar year.")
        return attrs.evolve(layout, roles=roles)
    first = int(layout.quantity.steps[0]) if is_wide else _OCTOBER
    if first == 1 and is_water_year:
        first = _OCTOBER
    is_by_start = role == "year_starting"
    if not is_by_start and first > 1:
        report.remark(
            f"Warning: {table.name}: each {name!r} is taken to start in {month_name[first]} of the "
            "year before. If it is named for its start, give "
            f"{column_option('year_starting', name)}."
        )
    later = tuple(int(is_by_start) - (month >= first) for month in range(1, 13))
    return attrs.evolve(layout, roles=roles, years_later=later if first > 1 else ())


def _refuse_turned_months(table: Table, layout: Layout) -> None:
    """Columns from July to June, say, may lie in two calendar years."""
    assert layout.quantity is not None
    if layout.quantity.across != "month" or "year" not in layout.roles:
        return
    months = [int(step) for step in layout.quantity.steps]
    in_turn = [(months[0] + k - 1) % 12 + 1 for k in range(len(months))]
    if months == in_turn and months != sorted(months):
        name = table.names[layout.roles["year"]]
        raise TempavgError(
            f"{table.name}: the months run from {month_name[months[0]]} past December. Say whether "
            f"{name!r} is that of the first or of the last, with "
            f"{column_option('year_starting', name)} or {column_option('year_ending', name)}; or "
            f"of them all, with {column_option('year', name)}."
        )


def _of_unlisted(
    table: Table, roles: dict[str, int], quantities: list[Quantity], options: ReadOptions
) -> list[Quantity]:
    """Without a column of stations, the table holds one station, or one in each column."""
    key_roles = {*TIME_ROLES, *DATING_ROLES, *_CLOCK_ROLES, "variable"}
    keys = [place for role, place in roles.items() if role in key_roles]
    times = [
        tuple(row[place] for place in keys)
        for row in table.sample
        if max(keys, default=0) < len(row)
    ]
    if not keys and not any(q.across == "time" for q in quantities):
        raise lacks(table, "year" if any(q.across for q in quantities) else "time")
    if not keys or len(set(times)) < 0.6 * len(times):
        raise lacks(table, "station")
    is_one = options.station or options.position or {"value", "variable"} & set(roles)
    is_chosen = any(q.label.casefold() == (options.variable or "").casefold() for q in quantities)
    if is_one or is_chosen or any(q.across for q in quantities):
        return quantities
    return [columns] if (columns := station_columns(table, roles)) else quantities


def lacks(table: Table, role: str) -> TempavgError:
    shown = ", ".join(table.names[:30]) + (", ..." if len(table.names) > 30 else "")
    return TempavgError(
        f"{table.name} has no {role} column among: {shown}. Add one, or say which it is with "
        f"{column_option(role)}. {layout_advice()}"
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


def named_place(table: Table, name: str) -> int | None:
    places = [i for i, own in enumerate(table.names) if own.casefold() == name.strip().casefold()]
    places = places or [
        i for i, own in enumerate(table.names) if parse_name(own).words == words_of(name) != ()
    ]
    return only_one(table, places) if places else None


def _settle_time(table: Table, roles: dict[str, int], options: ReadOptions) -> None:
    """Keep one way of telling the time."""
    _settle_ends(table, roles, options)
    clocks = [p for p, name in enumerate(table.names) if parse_name(name).stem == "time"]
    for place in [roles.pop("hour")] if "hour" in roles else clocks:
        cells = table.sampled(place)[:20]
        is_clock = cells and all(parse_clock(cell) is not None for cell in cells)
        is_years = place == roles.get("time") and "day" not in roles
        if "hour" in options.columns or (is_clock and not is_years):
            roles["hour"] = place
    if "time" in roles and "year" in roles:
        has_parts = "month" in roles or "day_of_year" in roles
        has_clock = any(":" in cell for cell in table.sampled(roles["time"])[:3])
        if has_clock and _holds_dates(table, roles["time"], "day"):
            roles.pop("day", None)
        if "day" in roles or not _holds_dates(
            table, roles["time"], "month" if has_parts else "year"
        ):
            del roles["time"]
    for role in ("month", "day", "week"):
        if role in roles and "time" not in roles and _holds_dates(table, roles[role], "month"):
            roles["time"] = roles[role]
    if not set(TIME_ROLES) & set(roles) and not table.names[0] and _holds_dates(table, 0, "month"):
        roles["time"] = 0  # the index of a DataFrame
    unused: tuple[str, ...] = _DATE_PARTS if "time" in roles else ()
    if "time" in roles and not _holds_dates(table, roles["time"], "week"):
        unused = tuple(role for role in unused if role not in ("dekad", "pentad"))
    if {"month", "day"} <= set(roles):
        unused += ("day_of_year", "week")
    if {"day", "day_of_year"} & set(roles):
        unused += ("dekad", "pentad")
    if {"month", "day_of_year", "week", "dekad", "pentad"} & set(roles):
        unused += ("season",)
    if "hour" not in roles:
        unused += ("minute",)
    for role in unused:
        roles.pop(role, None)


def _settle_ends(table: Table, roles: dict[str, int], options: ReadOptions) -> None:
    """A start and an end tell the time of values only. In a list of sites they are its record's."""
    ends: dict[str, int] = {role: roles.pop(role) for role in ("start", "end") if role in roles}
    if ends.keys() & options.columns.keys():
        for role in ("time", *_DATE_PARTS):
            roles.pop(role, None)
        roles |= ends
    elif ends and not {"time", "year"} & set(roles):
        is_list = "lat" in roles and not any(
            parse_name(name).is_quantity or element_of(describe_variable(name))
            for name in table.names
        )
        if not is_list or "value" in roles:
            roles |= {r: place for r, place in ends.items() if _holds_dates(table, place, "year")}


def _holds_dates(table: Table, place: int, precision: str) -> bool:
    """Whether a column holds dates of that precision or a finer one."""
    order_of = ["year", "season", "month", "week", "day"].index
    for cell in table.sampled(place)[:8]:
        for order in ("dmy", "mdy"):
            try:
                if order_of(parse_dates([cell], order).precision) >= order_of(precision):
                    return True
            except BadDate:
                continue
    return False
