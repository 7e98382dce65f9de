"""Read any mix of files, archives, folders and objects."""

import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import TypeGuard

import attrs
import numpy as np

from tempavg_core import Observations, ReadReport, Sites, TempavgError, option
from tempavg_core.hosting import InputRecord

from ._describe import describe
from ._files.sources import Source, checksum, inventories_beside, open_source
from ._files.spool import Spool
from ._interface import Reader, Records
from ._joining.inventory import Inventories, loose_id, loose_ids, sites_alone
from ._joining.merging import merge
from ._joining.one_station import with_chosen_station
from ._joining.successors import with_successors_joined
from ._options import ReadOptions
from ._pieces import Piece, as_piece
from ._readers import Readers
from ._unapplied import refuse_unknown_flags, warn_of_unapplied


def read_inputs(
    inputs: Sequence[object], options: ReadOptions, readers: Readers | None = None
) -> tuple[Observations | Sites, ReadReport]:
    """Unpack the inputs, hand each to its reader, and join what the readers return.

    Parameters
    ----------
    inputs
        Paths of files, archives and folders, and objects in memory.
    options
        The user's options.
    readers
        By default, those that are installed.

    Returns
    -------
    data : Observations or Sites
        Sites if the inputs hold no values.
    report : ReadReport
        What was read and what was left out.
    """
    if not inputs:
        raise TempavgError("There is no input to read.")
    readers = readers or Readers()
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
    sites = data if isinstance(data, Sites) else data.sites
    if lacking := sorted(set(options.attribute) - {"lat", "lon", *sites.attribute_names}):
        raise TempavgError(
            f"No input gives the stations a column {lacking[0]!r}, for {option('attribute')}. It "
            "must stand beside their ids, in the values or in a list of stations and positions."
        )
    return data, report


def _read(
    inputs: Sequence[object], options: ReadOptions, readers: Readers
) -> tuple[Observations | Sites | None, ReadReport]:
    report = ReadReport()
    paths = dict.fromkeys(Path(one).expanduser() for one in inputs if _is_path(one))
    pieces: list[Piece] = []
    inventories = Inventories()
    has_values = False
    applied: set[str] = set()
    unapplied = set(options.quality)
    with closing(Spool()) as spool, ThreadPoolExecutor(1) as hashing:
        objects = [one for one in inputs if not _is_path(one)]
        if options.format:
            sources = _opened_with_layouts(list(paths), objects, readers, spool, options, report)
        else:
            sources = [open_source(path, readers, spool, report) for path in paths]
        checksums = [hashing.submit(checksum, source) for source in sources]
        items = _items(sources, objects, readers, options, report)
        for number, (item, reader) in enumerate(items):
            applied.update(reader.applies if reader else ())
            if isinstance(item, Sites):
                is_official = reader is not None and reader.lists_sites
                (inventories.official if is_official else inventories.others).append(item)
                continue
            has_values = True
            unapplied -= set(item.flags if isinstance(item, Records) else ())
            if len(item.times):
                pieces.append(as_piece(item, f"input {number + 1}", is_given=reader is None))
        refuse_unknown_flags(unapplied, pieces, report)
        warn_of_unapplied(options, applied, pieces, report)
        pieces = with_chosen_station(describe(pieces, options, report), options)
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
    if options.join_km:
        merged = with_successors_joined(merged, options.join_km, report)
    span = report.years
    wanted = options.years
    skipped_years = span and wanted and (span[0] < wanted[0] or wanted[1] < span[1])
    if skipped_years:
        first = merged.labels[0]
        last = merged.labels[-1]
        report.remark(f"Kept the {len(merged.values):,} values of {first} to {last}, as needed.")
    return merged, report


def _opened_with_layouts(
    paths: list[Path],
    objects: list[object],
    readers: Readers,
    spool: Spool,
    options: ReadOptions,
    report: ReadReport,
) -> list[Source]:
    """Each layout that the user names must fit some input. It counts among the inputs."""
    from ._layouts.named import NamedLayouts

    named = NamedLayouts(options)
    try:
        sources = [open_source(path, readers.after(named), spool, report) for path in paths]
    except TempavgError as error:
        raise TempavgError(f"{named.misfits()} {error}".strip()) from None
    named.check_use(objects)
    report.inputs += named.records()
    return sources


def _items(
    sources: list[Source],
    objects: list[object],
    readers: Readers,
    options: ReadOptions,
    report: ReadReport,
) -> Iterator[tuple[Records | Observations | Sites, Reader | None]]:
    """All that the readers return, each with its reader; None for the caller's own."""
    found = [pair for source in sources for pair in source.files]
    for reader in dict.fromkeys(reader for reader, _ in found):
        files = [file for taker, file in found if taker is reader]
        yield from ((item, reader) for item in reader.read(files, options, report))
    for data in objects:
        if isinstance(data, Observations):
            report.inputs += data.report.inputs
            for (source, what, reason), count in data.report.left_out.items():
                report.leave_out(source, count, what, reason)
        if isinstance(data, Observations | Sites | Records):
            yield data, None
            continue
        for reader in readers:
            if (items := reader.read_object(data, options, report)) is not None:
                yield from ((item, reader) for item in items)
                break
        else:
            raise readers.refusal(f"No reader takes a {type(data).__name__}.")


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
    if waiting and inventories:
        near = {key for sites in inventories for _, key in loose_ids(sites)}
        waiting = [stations for stations in waiting if near.isdisjoint(map(loose_id, stations))]
    for source, sites in beside if waiting else ():
        lacking = set().union(*waiting)
        placed = lacking.intersection(sites.ids)
        useful = np.array([station in placed for station in sites.ids], bool)
        # Nobody named this list, so it may differ in spelling only for a file of one station.
        single = {loose_id(min(one)): min(one) for one in waiting if len(one) == 1}
        for station, key in loose_ids(sites) if single and not placed else ():
            if key in single:
                placed.add(single[key])
                useful |= sites.ids == station
        if placed:
            report.inputs.append(InputRecord(str(source.path), checksum(source)))
            report.remark(f"Positions are from {source.path}, found beside the data.")
            yield sites.take(useful)
            waiting = [stations for stations in waiting if stations.isdisjoint(placed)]
        if not waiting:
            return


def _is_path(item: object) -> TypeGuard[str | os.PathLike[str]]:
    return isinstance(item, str | os.PathLike)


def _names(inputs: Sequence[object]) -> str:
    return ", ".join(str(one) for one in inputs if _is_path(one)) or "The input"
