"""Read any mix of files, archives, folders and objects."""

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Any

import attrs

from .._data.calendar import parse_years
from .._data.observations import Observations
from .._data.report import InputRecord, ReadReport
from .._data.sites import Sites
from .._errors import TempavgError
from .._notes import note
from .interface import ReadOptions, Records
from .inventory import Inventories, sites_alone
from .merging import merge
from .pieces import Piece, as_piece
from .sources import Readers, Source, checksum, inventories_beside, open_source
from .spool import Spool

_NOTES_SHOWN = 30
_POLICIES = ("error", "drop", "mean", "first")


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
        raise TempavgError(
            f"{_names(inputs)} lists sites but no values. Add the file with the values."
        )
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
    chosen = _checked(options)
    if not inputs:
        raise TempavgError("There is no input to read.")
    data, report = _read(inputs, chosen)
    if data is None and chosen.years and report.years:
        first, last = chosen.years
        if any(Path(one).is_fifo() for one in inputs if _is_path(one)):  # it cannot be read again
            span = "-".join(map(str, report.years))
            raise TempavgError(f"There are no values in {first}-{last}: the data span {span}.")
        data, report = _read(inputs, attrs.evolve(chosen, years=None))
        report.remark(f"There are no values in {first}-{last}, so all years were read.")
    if data is None:
        raise TempavgError(" ".join([f"{_names(inputs)} holds no values.", *report.lines()]))
    return data, report


def _read(inputs: list[Any], options: ReadOptions) -> tuple[Any, ReadReport]:
    report, readers = ReadReport(), Readers()
    paths = dict.fromkeys(Path(one).expanduser() for one in inputs if _is_path(one))
    pieces: list[Piece] = []
    inventories = Inventories()
    has_values = False
    with closing(Spool()) as spool, ThreadPoolExecutor(1) as hashing:
        sources = [open_source(path, readers, spool, report) for path in paths]
        checksums = [hashing.submit(checksum, source) for source in sources]
        objects = [one for one in inputs if not _is_path(one)]
        items = _items(sources, objects, readers, options, report)
        for number, (item, is_official) in enumerate(items):
            if isinstance(item, Sites):
                (inventories.official if is_official else inventories.others).append(item)
                continue
            has_values = True
            if len(item.times):
                pieces.append(as_piece(item, f"input {number + 1}", options, report))
        report.inputs += [
            InputRecord(str(source.path), digest.result())
            for source, digest in zip(sources, checksums, strict=True)
        ]
        files = [path for path in paths if path.is_file()]
        beside = inventories_beside(files, readers, spool, options)
        inventories.others += _needed(beside, pieces, inventories.all, report)
    if not has_values and not report.years and any(map(len, inventories.all)):
        return sites_alone(inventories.all, _names(inputs), options.duplicates, report), report
    merged = merge(pieces, inventories, options, report) if pieces else None
    if merged is None or len(merged.values) == 0:
        return None, report
    span, wanted = report.years, options.years
    if span and wanted and (span[0] < wanted[0] or wanted[1] < span[1]):
        first, last = merged.labels[0], merged.labels[-1]
        report.remark(f"Kept the {len(merged.values):,} values of {first} to {last}, as needed.")
    return merged, report


def _items(
    sources: list[Source],
    objects: list[Any],
    readers: Readers,
    options: ReadOptions,
    report: ReadReport,
) -> Iterator[tuple[Records | Observations | Sites, bool]]:
    """All that the readers return, and whether it comes from a reader of inventories."""
    found = [pair for source in sources for pair in source.files]
    for reader in dict.fromkeys(reader for reader, _ in found):
        files = [file for taker, file in found if taker is reader]
        yield from ((item, reader.lists_sites) for item in reader.read(files, options, report))
    for data in objects:
        if isinstance(data, Observations):
            report.inputs += data.report.inputs
            for (source, what, reason), count in data.report.left_out.items():
                report.leave_out(source, count, what, reason)
        if isinstance(data, Observations | Sites | Records):
            yield data, False
            continue
        answers = (reader.read_object(data, options, report) for reader in readers)
        items = next((answer for answer in answers if answer is not None), None)
        if items is None:
            raise readers.refusal(f"No reader takes a {type(data).__name__}.")
        yield from ((item, False) for item in items)


def _needed(
    beside: Iterable[tuple[Source, Sites]],
    pieces: list[Piece],
    inventories: list[Sites],
    report: ReadReport,
) -> Iterator[Sites]:
    """The neighbouring inventories that place the pieces which no given inventory knows."""
    have_positions = {piece.source for piece in pieces if piece.sites is not None}
    unplaced = [piece for piece in pieces if piece.source not in have_positions]
    listed = {station for sites in inventories for station in sites.ids} if unplaced else set()
    waiting = [set(piece.stations) for piece in unplaced if listed.isdisjoint(piece.stations)]
    for source, sites in beside if waiting else ():
        lacking = set().union(*waiting)
        useful = [row for row, station in enumerate(sites.ids) if station in lacking]
        if useful:
            report.inputs.append(InputRecord(str(source.path), checksum(source)))
            report.remark(f"Positions are from {source.path}, found beside the data.")
            yield sites.take(useful)
            placed = set(sites.ids)
            waiting = [stations for stations in waiting if stations.isdisjoint(placed)]
        if not waiting:
            return


def _shortened(report: ReadReport) -> list[str]:
    """The report of a folder with many files: totals by reason, and the first warnings."""
    totals = ReadReport(read=report.read[:3])
    for (_, what, reason), count in report.left_out.items():
        totals.leave_out("the input", count, what, reason.partition(";")[0])
    totals.remarks = sorted(report.remarks, key=lambda line: not line.startswith("Warning"))[:10]
    whole = f"`tempavg inspect` shows all {len(report.lines()):,} lines of this account."
    return [*totals.lines(), f"Read {len(report.read):,} data sets in all. {whole}"]


def _checked(options: dict[str, Any]) -> ReadOptions:
    known = attrs.fields_dict(ReadOptions)
    if unknown := sorted(set(options) - set(known)):
        raise TempavgError(f"Unknown option {unknown[0]!r}; reading takes {', '.join(known)}.")
    given = {name: value for name, value in options.items() if value is not None}
    if "years" in given:
        given["years"] = parse_years(given["years"])
    if "missing" in given:
        given["missing"] = tuple(str(mark) for mark in _as_list(given["missing"]))
    if given.get("duplicates", "error") not in _POLICIES:
        raise TempavgError(
            f"duplicates must be one of {', '.join(_POLICIES)}, not {given['duplicates']!r}."
        )
    return ReadOptions(**given)


def _as_list(inputs: Any) -> list[Any]:
    return list(inputs) if isinstance(inputs, list | tuple | Iterator) else [inputs]


def _is_path(item: Any) -> bool:
    return isinstance(item, str | os.PathLike)


def _names(inputs: Any) -> str:
    return ", ".join(str(one) for one in _as_list(inputs) if _is_path(one)) or "The input"
