"""Read any mix of files, archives, folders and objects."""

import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import TypeGuard

import attrs

from tempavg_core import Observations, ReadOptions, ReadReport, Records, Sites, TempavgError
from tempavg_core.reading import InputRecord, Readers

from ._files.sources import Source, checksum, inventories_beside, open_source
from ._files.spool import Spool
from ._joining.inventory import Inventories, sites_alone
from ._joining.merging import merge
from ._joining.pieces import Piece, as_piece


def read_inputs(
    inputs: Sequence[object], options: ReadOptions, readers: Readers
) -> tuple[Observations | Sites, ReadReport]:
    """The service behind `tempavg_core.read`: see `tempavg_core.reading.ReadInputs`."""
    data, report = _read(inputs, options, readers)
    if data is None and options.years and report.years:
        first, last = options.years
        if any(Path(one).is_fifo() for one in inputs if _is_path(one)):  # it cannot be read again
            span = "-".join(map(str, report.years))
            raise TempavgError(f"There are no values in {first}-{last}: the data span {span}.")
        data, report = _read(inputs, attrs.evolve(options, years=None), readers)
        report.remark(f"There are no values in {first}-{last}, so all years were read.")
    if data is None:
        raise TempavgError(" ".join([f"{_names(inputs)} holds no values.", *report.lines()]))
    return data, report


def _read(
    inputs: Sequence[object], options: ReadOptions, readers: Readers
) -> tuple[Observations | Sites | None, ReadReport]:
    report = ReadReport()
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
    objects: list[object],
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


def _is_path(item: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(item, str | os.PathLike)


def _names(inputs: Sequence[object]) -> str:
    return ", ".join(str(one) for one in inputs if _is_path(one)) or "The input"
