"""Read any mix of files, archives, folders and objects."""

import os
from collections.abc import Iterator
from typing import Any

from .._data.observations import Observations
from .._data.report import ReadReport
from .._data.sites import Sites
from .._errors import TempavgError
from .._notes import note
from .._plugins.registry import lookup
from .options import checked_options
from .readers import Readers
from .services import ReadInputs

_NOTES_SHOWN = 30


def read(inputs: Any, **options: Any) -> Observations:
    """Observations from any mix of files, archives, folders and objects.

    Formats are recognised by content. Temperatures come back in °C and precipitation in mm, and
    the result's ``report`` says what was read and what was left out.

    Parameters
    ----------
    inputs
        A path, a DataFrame, an xarray object, `Observations` or `Sites`; or a list of these.
    **options
        Those of `ReadOptions`. ``years`` only saves time and memory: if the input has no values
        in those years, all years are read.

    Examples
    --------
    >>> import pandas as pd
    >>> read(pd.DataFrame(dict(station="a", lat=0, lon=0, year=2000, month=[1, 2], value=20.5)))
    <2 values at 1 sites, 2000-01 to 2000-02>
    """
    data, _ = read_any(inputs, **options)
    if isinstance(data, Sites):
        paths = [str(one) for one in _as_list(inputs) if isinstance(one, str | os.PathLike)]
        name = ", ".join(paths) or "The input"
        raise TempavgError(f"{name} lists sites but no values. Add the file with the values.")
    return data


def read_any(inputs: Any, **options: Any) -> tuple[Observations | Sites, ReadReport]:
    """As `read`, but an input that only lists sites gives `Sites`."""
    items = _as_list(inputs)
    if len(items) == 1 and isinstance(items[0], Observations):
        return items[0], items[0].report
    if len(items) == 1 and isinstance(items[0], Sites):
        return items[0], ReadReport()
    data, report = read_quietly(items, **options)
    lines = report.lines()
    for line in lines if len(lines) <= _NOTES_SHOWN else _shortened(report):
        note(line)
    return data, report


def read_quietly(inputs: list[Any], **options: Any) -> tuple[Observations | Sites, ReadReport]:
    """As `read_any`, without notes."""
    chosen = checked_options(options)
    if not inputs:
        raise TempavgError("There is no input to read.")
    read_inputs: ReadInputs = lookup("service", "read_inputs")
    return read_inputs(inputs, chosen, Readers())


def _shortened(report: ReadReport) -> list[str]:
    """The report of a folder with many files: totals by reason, and the first warnings."""
    totals = ReadReport(read=report.read[:3])
    for (_, what, reason), count in report.left_out.items():
        totals.leave_out("the input", count, what, reason.partition(";")[0])
    totals.remarks = sorted(report.remarks, key=lambda line: not line.startswith("Warning"))[:10]
    whole = f"`tempavg inspect` shows all {len(report.lines()):,} lines of this account."
    return [*totals.lines(), f"Read {len(report.read):,} data sets in all. {whole}"]


def _as_list(inputs: Any) -> list[Any]:
    return list(inputs) if isinstance(inputs, list | tuple | Iterator) else [inputs]
