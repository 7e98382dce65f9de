"""One inventory for all sources: each station with its position."""

import functools
import re
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from tempavg_core import Array, ReadReport, Sites

from .._pieces import Piece
from .identity import same_place, settle_ids


@attrs.define
class Inventories:
    """Lists of sites. The `official` ones, in an archive's own format, outrank the `others`."""

    official: list[Sites] = attrs.Factory(list)
    others: list[Sites] = attrs.Factory(list)

    @property
    def all(self) -> list[Sites]:
        return self.official + self.others


def join_sites(
    pieces: Sequence[Piece], inventories: Inventories, policy: str, report: ReadReport
) -> Sites:
    """The sites of all pieces, in a fixed order. Sets each piece's `site_of`."""
    # A file without positions may also borrow them from another file of values.
    listed = _Listed([inventories.official, inventories.others, _own_sites(pieces)])
    # The files of one grid share their sites.
    groups: dict[object, list[Piece]] = {}
    for piece in pieces:
        key = id(piece.stations if piece.sites is None else piece.sites), piece.source
        groups.setdefault(key, []).append(piece)
    found = [_positions(group[0], listed, report) for group in groups.values()]
    for k, group in enumerate(groups.values()):
        sites, station = found[k]
        if group[0].variable.medium == "sea" and "is_sea" not in sites.attribute_names:
            found[k] = sites.take(slice(None), is_sea=np.ones(len(sites), bool)), station
    inventory, chosen = settle_ids([sites for sites, _ in found], policy, report)
    for group, (_, station) in zip(groups.values(), found, strict=True):
        site_of = np.full(len(group[0].stations), -1, np.int32)
        site_of[station], chosen = np.split(chosen, [len(station)])
        for piece in group:
            piece.site_of = site_of
    return inventory


def sites_alone(lists: Sequence[Sites], name: str, policy: str, report: ReadReport) -> Sites:
    """Lists of sites as one; `name` is that of the input."""
    names = [name] if len(lists) == 1 else [f"list {k + 1}" for k in range(len(lists))]
    named = [_with_source(one, one.ids, label) for one, label in zip(lists, names, strict=True)]
    sites, chosen = settle_ids(named, policy, report)
    report.leave_out(name, len(chosen) - len(sites), "sites", "the id is repeated")
    report.read.append(f"Read {len(sites):,} sites, without values.")
    return sites


def loose_id(text: str) -> str:
    """An id without case, leading zeros or a file's ending: DWD lists station 44 as 00044."""
    stem = re.sub(r"(?:_?data)?(\.[a-z]\w{1,6})*$", "", re.split(r"[/\\]", text.casefold())[-1])
    return re.sub(r"[\W_]", "", stem).lstrip("0")


def loose_ids(sites: Sites) -> Iterator[tuple[str, str]]:
    """Each id with the loose forms of itself, of its station's name and of its file's name."""
    for attribute in {"ids", *sites.attribute_names} & {"ids", "name", "file"}:
        for station, text in zip(sites.ids, sites.attribute(attribute), strict=True):
            if isinstance(text, str) and (key := loose_id(text)):
                yield station, key


class _Listed:
    """For each id, its rows in the first rank of inventories that has it."""

    def __init__(self, ranks: Sequence[Sequence[Sites]]) -> None:
        groups = [sites for rank in ranks for sites in rank]
        self.sites = Sites.concatenate([Sites(lat=[], lon=[], ids=[]), *groups])
        self.rows: dict[str, list[int]] = {}
        self.disputed: set[str] = set()
        lat = self.sites.lat
        lon = self.sites.lon
        start = 0
        for rank in ranks:
            ids = [station for sites in rank for station in sites.ids]
            outranked = []
            for row, station in enumerate(ids, start):
                rows = self.rows.setdefault(station, [])
                if rows and rows[0] < start:
                    outranked.append((row, rows[0]))
                else:
                    rows.append(row)
            own, better = np.array(outranked, dtype=int).reshape(-1, 2).T
            differs = ~same_place(lat[own], lon[own], lat[better], lon[better])
            self.disputed.update(np.array(ids, dtype=object)[own[differs] - start])
            start += len(ids)

    def rows_of(self, stations: Array) -> list[list[int]]:
        """Each station's rows. If none is listed under its very id, a near one or a name serves."""
        exact = [self.rows.get(station, []) for station in stations]
        if any(exact):
            return exact
        near = [self._near.get(loose_id(station), set()) for station in stations]
        return [self.rows[ids.copy().pop()] if len(ids) == 1 else [] for ids in near]

    @functools.cached_property
    def _near(self) -> dict[str, set[str]]:
        near: dict[str, set[str]] = {}
        for station, key in loose_ids(self.sites):
            near.setdefault(key, set()).add(station)
        return near


def _own_sites(pieces: Sequence[Piece]) -> list[Sites]:
    if all(piece.sites is not None for piece in pieces):
        return []
    own = {id(piece.sites): (piece.sites, piece.stations) for piece in pieces}
    return [_with_source(sites, ids, "") for sites, ids in own.values() if sites is not None]


def _positions(piece: Piece, listed: _Listed, report: ReadReport) -> tuple[Sites, Array]:
    """The candidate sites of a piece's stations, and the station of each."""
    if piece.sites is not None:
        sites = _with_source(piece.sites, piece.stations, piece.source)
        return _completed(sites, listed, piece.source, report), np.arange(len(piece.stations))
    pairs = [(k, row) for k, rows in enumerate(listed.rows_of(piece.stations)) for row in rows]
    if pairs and (own := piece.stations[pairs[0][0]]) not in listed.rows:
        listed_as = listed.sites.ids[pairs[0][1]]
        report.remark(f"{piece.source}: {own!r} is taken to be the listed station {listed_as!r}.")
    if disputed := listed.disputed.intersection(piece.stations):
        report.remark(
            f"Warning: the inputs disagree on the positions of {len(disputed):,} stations of "
            f"{piece.source}, such as {min(disputed)}. An archive's own inventory counts first, "
            "then a table of sites."
        )
    station, rows = np.array(pairs, dtype=int).reshape(-1, 2).T
    found = listed.sites.take(rows, source=np.full(len(rows), piece.source))
    return _with_source(found, piece.stations[station], piece.source), station


def _completed(sites: Sites, listed: _Listed, source: str, report: ReadReport) -> Sites:
    """Sites that came with their values, plus the attributes that only an inventory has."""
    if not listed.rows:
        return sites
    rows = np.array([listed.rows.get(one, [-1])[0] for one in sites.ids], dtype=int)
    others = listed.sites.take(rows)
    agrees = (rows >= 0) & same_place(sites.lat, sites.lon, others.lat, others.lon)
    if len(moved := np.flatnonzero((rows >= 0) & ~agrees)):
        report.remark(
            f"Warning: the inventory puts {len(moved):,} stations, such as {sites.ids[moved[0]]}, "
            f"at other positions than {source} does. The positions in {source} are used."
        )
    columns = {name: sites.attribute(name) for name in sites.attribute_names}
    for name in set(others.attribute_names) - set(columns) if agrees.any() else ():
        columns[name] = np.where(agrees, others.attribute(name), _absent(others.attribute(name)))
    return Sites(lat=sites.lat, lon=sites.lon, ids=sites.ids, **columns)


def _absent(column: Array) -> bool | str | float:
    return False if column.dtype == bool else "" if column.dtype.kind in "UO" else np.nan


def _with_source(sites: Sites, ids: Array, source: str) -> Sites:
    columns = {name: sites.attribute(name) for name in sites.attribute_names}
    columns["source"] = np.where(sites.source == "", source, sites.source)
    return Sites(lat=sites.lat, lon=sites.lon, ids=ids, **columns)
