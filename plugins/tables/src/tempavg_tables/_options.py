"""The user's answers to what files leave open, or state wrongly."""

from __future__ import annotations

from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any, ClassVar, Literal

import attrs

import tempavg_core as ta
from tempavg_core import TempavgError
from tempavg_core.calendar import Years

from ._time.labels import parse_years

CHOICES = {
    "quantity": ("tavg", "tmax", "tmin", "sst", "prcp", "total", "other"),
    "values": ("absolute", "anomaly"),
    "stamp": ("start", "middle", "end"),
    "calendar": ("standard", "noleap", "all_leap", "360_day"),
    "duplicates": ("error", "drop", "mean", "first"),
}


@attrs.frozen(kw_only=True)
class ReadOptions:
    """The options of `read`.

    Those from `units` to `valid_range` override what a file states. Written as ``NAME=VALUE``, one
    holds only for the file or variable NAME, which may have wildcards. Semicolons separate several.
    For a mapping with one item, `read` also takes text such as ``"value=temp"``.

    Parameters
    ----------
    variable
        The column, element or NetCDF variable to read. ``tavg`` is made from tmax and tmin where
        it is not given itself.
    years
        Values outside these years are not needed. A reader may skip them, if it passes the
        real span to `ReadReport.saw_years`.
    units
        Such as ``F``, ``0.1 degC`` or ``m/day``. Without a NAME they hold for the inputs that
        state none or, if there are no such inputs and only one data set, for that.
    quantity
        ``tavg``, ``tmax`` or ``tmin`` of the air, ``sst``, ``prcp``, ``total`` for another amount
        that adds up over time, or ``other``.
    values
        ``absolute`` or ``anomaly``.
    step
        The time that a value covers: ``hour``, ``day``, ``week``, ``pentad``, ``dekad``, ``month``,
        ``season``, ``year``, or a length such as ``3h`` or ``8d``.
    stamp
        Whether a time marks the ``start``, ``middle`` or ``end`` of its step.
    zone
        The zone in which days begin, such as ``Europe/Berlin`` or ``+05:30``. Times that state no
        zone are then taken as UTC.
    calendar
        ``standard``, ``noleap``, ``all_leap`` or ``360_day``.
    valid_range
        ``LOW,HIGH`` in the file's units. Values outside it are gaps.
    station, position
        The id, and ``LAT,LON``, of an input that holds one station.
    columns
        A table's or dataset's own name for each role, as in ``{"value": "temp"}``.
    select
        The coordinate to take along each further dimension of a field, as in ``{"level": "850"}``.
    quality
        For a column of quality flags, the flags that pass, as in ``{"Q_TG": "0,1"}``.
    attribute
        More columns to keep as attributes of the sites, from the values or from a station list.
    format
        Layouts to try before any other reader: names of installed ones, or paths of TOML files.
        ``table`` names the general reader of tables.
    encoding, decimal, date_order
        Of tables: the text's encoding, the decimal mark, and how to read 01/02/2024.
    missing
        More marks of a missing value.
    duplicates
        What to do where one station and time has two values.
    input_base
        The years from which the input's anomalies depart, such as ``1961-1990``. It may be given
        for one input, too.
    join_km
        Join the records of stations within this distance where one starts after the other ends.
    """

    #: The options that can be given for one input alone.
    scoped: ClassVar[tuple[str, ...]] = (
        "units",
        "quantity",
        "values",
        "step",
        "stamp",
        "zone",
        "calendar",
        "valid_range",
        "input_base",
    )

    variable: str | None = None
    years: Years | None = None
    units: str | None = None
    quantity: str | None = None
    values: str | None = None
    step: str | None = None
    stamp: str | None = None
    zone: str | None = None
    calendar: str | None = None
    valid_range: str | None = None
    station: str | None = None
    position: str | None = None
    columns: Mapping[str, str] = attrs.Factory(dict)
    select: Mapping[str, str] = attrs.Factory(dict)
    quality: Mapping[str, str] = attrs.Factory(dict)
    attribute: tuple[str, ...] = ()
    format: tuple[str, ...] = ()
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    missing: tuple[str, ...] = ()
    duplicates: Literal["error", "drop", "mean", "first"] = "error"
    input_base: str | None = None
    join_km: float | None = None

    def for_input(self, *names: str) -> ReadOptions:
        """Settle the options that were given as ``NAME=VALUE``.

        Parameters
        ----------
        *names
            The names of an input: those of its file and of its variable.

        Returns
        -------
        ReadOptions
            The options that hold for that input.

        Examples
        --------
        >>> ReadOptions(units="*.csv=F; sst.nc=K").for_input("us.csv", "tavg").units
        'F'
        """
        settled: dict[str, Any] = {}
        for option in self.scoped:
            if getattr(self, option) is not None:
                clauses = sorted(self.clauses(option), key=lambda clause: clause[0] != "")
                fitting = [value for scope, value in clauses if not scope or _fits(scope, names)]
                settled[option] = fitting[-1] if fitting else None
        return attrs.evolve(self, **settled) if settled else self

    def clauses(self, option: str) -> list[tuple[str, str]]:
        """Split an option into its parts.

        Parameters
        ----------
        option
            Its name, such as ``units``.

        Returns
        -------
        list of (str, str)
            Each NAME, empty where there is none, with its VALUE.
        """
        parts = (part.rpartition("=") for part in (getattr(self, option) or "").split(";"))
        return [(scope.strip(), value.strip()) for scope, _, value in parts if value.strip()]


def column_option(role: str, name: str = "NAME") -> str:
    """Write the option that names a column, for a message.

    Parameters
    ----------
    role, name
        Such as ``"lat"``, and the file's name for it.

    Returns
    -------
    str
        As `tempavg_core.option` gives it.
    """
    return ta.option("columns", {role: name}, flag="--column")


def layout_advice() -> str:
    """The way forward for a table that the general reader cannot make out."""
    return (
        "To describe the file, run `tempavg inspect FILE --format-out my.toml`, correct that "
        f"layout, and give {ta.option('format', 'my.toml')}."
    )


def _fits(scope: str, names: tuple[str, ...]) -> bool:
    pattern = scope.replace("\\", "/").rpartition("/")[2].casefold()
    return any(pattern == name or fnmatchcase(name, pattern) for name in map(str.casefold, names))


def read_options(options: Mapping[str, Any]) -> ReadOptions:
    """Check the keywords of `read`, and put them in their one form.

    Parameters
    ----------
    options
        The fields of `ReadOptions`, in any form that `read` takes.

    Returns
    -------
    ReadOptions
        It is an error if a name or a value is unknown.
    """
    known = attrs.fields_dict(ReadOptions)
    if unknown := sorted(set(options) - set(known)):
        raise TempavgError(f"Unknown option {unknown[0]!r}; reading takes {', '.join(known)}.")
    given = {name: value for name, value in options.items() if value is not None}
    for name, value in given.items():
        items = value if isinstance(value, list | tuple) else [value]
        if name == "years":
            given[name] = parse_years(value)
        elif name == "input_base" and isinstance(value, list | tuple):
            given[name] = "-".join(map(str, value))
        elif name in ("missing", "attribute", "format"):
            given[name] = tuple(map(str, items))
        elif name in ("columns", "select", "quality"):
            pairs = [value.partition("=")[::2]] if isinstance(value, str) else dict(value).items()
            given[name] = {key: _joined(one) for key, one in pairs}
        elif name in (*ReadOptions.scoped, "station", "position"):
            given[name] = _joined(value)
    chosen = ReadOptions(**given)
    for name, choices in CHOICES.items():
        for _, value in chosen.clauses(name):
            if value not in choices:
                raise TempavgError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
    for _, years in chosen.clauses("input_base"):
        parse_years(years, "input_base")
    if chosen.join_km is not None and not 0 < chosen.join_km <= 100:
        raise TempavgError(f"join_km must be above 0 and at most 100, not {chosen.join_km}.")
    return chosen


def _joined(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
