"""Read any mix of files, archives, folders and objects."""

import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypedDict, Unpack

from tempavg_core import (
    Inputs,
    Observations,
    ReadReport,
    Sites,
    TempavgError,
    YearsLike,
    note,
)
from tempavg_tables import read_inputs, read_options

from .._interfaces.filter import Filtered

_NOTES_SHOWN = 30


class ReadKeywords(TypedDict, total=False):
    """The fields of `ReadOptions`, in the forms that `read` takes them in."""

    variable: str | None
    years: YearsLike | None
    units: str | None
    quantity: str | None
    values: str | None
    step: str | None
    stamp: str | None
    zone: str | None
    calendar: str | None
    valid_range: str | tuple[float, float] | None
    station: str | None
    position: str | tuple[float, float] | None
    columns: str | Mapping[str, str] | None
    select: str | Mapping[str, str | float] | None
    quality: str | Mapping[str, str | int | Sequence[str | int]] | None
    attribute: str | Sequence[str] | None
    encoding: str | None
    decimal: str | None
    date_order: str | None
    missing: str | float | Sequence[str | float] | None
    duplicates: str | None
    input_base: YearsLike | None
    join_km: float | None


def read(inputs: Inputs, **options: Unpack[ReadKeywords]) -> Observations:
    """Read observations from any mix of files, archives, folders and objects.

    Formats are recognised by content. Temperatures come back in °C and precipitation in mm, and
    the result's ``report`` says what was read and what was left out.

    Parameters
    ----------
    inputs
        A path, a DataFrame, an xarray object, `Observations`, `Sites` or the result of `clean`;
        or a list of these.
    **options
        Those of `ReadOptions`. ``years`` only saves time and memory: if the input has no values
        in those years, all years are read.

    Returns
    -------
    Observations
        The values of all inputs, on one inventory and in one cadence.

    Examples
    --------
    >>> import pandas as pd
    >>> read(pd.DataFrame(dict(station="a", lat=0, lon=0, year=2000, month=[1, 2], value=20.5)))
    <2 values at 1 sites, 2000-01 to 2000-02>
    """
    data, _ = read_any(inputs, **options)
    if isinstance(data, Sites):
        paths = [str(one) for one in as_list(inputs) if isinstance(one, str | os.PathLike)]
        name = ", ".join(paths) or "The input"
        raise TempavgError(f"{name} lists sites but no values. Add the file with the values.")
    return data


def read_any(
    inputs: Inputs, **options: Unpack[ReadKeywords]
) -> tuple[Observations | Sites, ReadReport]:
    """Read observations, or a list of sites without values.

    Parameters
    ----------
    inputs, **options
        As in `read`.

    Returns
    -------
    data : Observations or Sites
        Sites if the inputs hold no values.
    report : ReadReport
        What was read and what was left out.
    """
    items = [one.observations if isinstance(one, Filtered) else one for one in as_list(inputs)]
    if len(items) == 1 and isinstance(ready := items[0], Observations | Sites):
        read_options(options)
        if unused := [name for name, value in options.items() if value and name != "years"]:
            note(f"Warning: the data are read already, so {', '.join(unused)} has no effect.")
        return ready, ready.report if isinstance(ready, Observations) else ReadReport()
    data, report = read_inputs(items, read_options(options))
    lines = report.lines()
    for line in lines if len(lines) <= _NOTES_SHOWN else _shortened(report):
        note(line)
    return data, report


def _shortened(report: ReadReport) -> list[str]:
    """The report of a folder with many files: totals by reason, and the first warnings."""
    totals = ReadReport(read=report.read[:3])
    for (_, what, reason), count in report.left_out.items():
        totals.leave_out("the input", count, what, reason.partition(";")[0])
    totals.remarks = sorted(report.remarks, key=lambda line: not line.startswith("Warning"))[:10]
    whole = f"`tempavg inspect` shows all {len(report.lines()):,} lines of this account."
    return [*totals.lines(), f"Read {len(report.read):,} data sets in all. {whole}"]


def as_list(inputs: object) -> list[Any]:
    return list(inputs) if isinstance(inputs, list | tuple | Iterator) else [inputs]
