"""One inventory for all sources: each station with its position."""

from collections.abc import Sequence

import attrs
import numpy as np

from .._data.report import ReadReport
from .._data.sites import Sites
from .._types import Array
from .identity import same_place, settle_ids
from .pieces import Piece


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
    groups: dict[tuple[int, str], tuple[int, Sites, Array]] = {}
    total = 0
    for piece in pieces:
        # The files of one grid share their sites.
        key = id(piece if piece.sites is None else piece.sites), piece.source
        if key not in groups:
            sites, station = _positions(piece, listed, report)
            groups[key] = total, sites, station
            total += len(sites)
    inventory, site_of = settle_ids([sites for _, sites, _ in groups.values()], policy, report)
    for piece in pieces:
        start, _, station = groups[id(piece if piece.sites is None else piece.sites), piece.source]
        piece.site_of = np.full(len(piece.stations), -1, np.int32)
        piece.site_of[station] = site_of[start : start + len(station)]
    return inventory


def sites_alone(inventories: Inventories, policy: str, report: ReadReport) -> Sites:
    """Lists of sites as one."""
    named = [_with_source(s, s.ids, f"list {k + 1}") for k, s in enumerate(inventories.all)]
    return settle_ids(named, policy, report)[0]


class _Listed:
    """For each id, its rows in the first rank of inventories that has it."""

    def __init__(self, ranks: Sequence[Sequence[Sites]]) -> None:
        groups = [sites for rank in ranks for sites in rank]
        self.sites = Sites.concatenate([Sites(lat=[], lon=[], ids=[]), *groups])
        self.rows: dict[str, list[int]] = {}
        self.disputed: set[str] = set()
        lat, lon, start = self.sites.lat, self.sites.lon, 0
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
    pairs = [(k, row) for k, one in enumerate(piece.stations) for row in listed.rows.get(one, ())]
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


def _absent(column: Array) -> object:
    return {"b": False, "U": "", "O": ""}.get(column.dtype.kind, np.nan)


def _with_source(sites: Sites, ids: Array, source: str) -> Sites:
    columns = {name: sites.attribute(name) for name in sites.attribute_names}
    columns["source"] = np.where(sites.source == "", source, sites.source)
    return Sites(lat=sites.lat, lon=sites.lon, ids=ids, **columns)
