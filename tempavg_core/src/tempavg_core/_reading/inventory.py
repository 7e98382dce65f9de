"""One inventory for all sources: positions by id, and ids that clash."""

from collections import defaultdict
from collections.abc import Sequence

import attrs
import numpy as np

from .._data.report import ReadReport
from .._data.sites import Sites
from .._errors import TempavgError
from .._types import Array
from .pieces import Piece

# Archives round one position to two decimals here and to four there.
_SAME_PLACE_DEGREES = 0.0101


@attrs.define
class _Candidates:
    """Every position that some input gives, with the data set that uses it."""

    sites: Sites
    lat: Array
    lon: Array
    source: Array
    name: Array


def join_sites(
    pieces: Sequence[Piece], inventories: Sequence[Sites], policy: str, report: ReadReport
) -> Sites:
    """The sites of all pieces, land before sea and by id. Sets each piece's `site_of`."""
    listed = _Listed(inventories)
    groups: dict[tuple[int, str], tuple[int, Sites, Array]] = {}
    total = 0
    for piece in pieces:
        # The files of one grid share their sites.
        key = id(piece if piece.sites is None else piece.sites), piece.source
        if key not in groups:
            sites, station = _positions(piece, listed, report)
            groups[key] = total, sites, station
            total += len(sites)
    inventory, site_of = _settle([sites for _, sites, _ in groups.values()], policy, report)
    for piece in pieces:
        start, _, station = groups[id(piece if piece.sites is None else piece.sites), piece.source]
        piece.site_of = np.full(len(piece.stations), -1, np.int32)
        piece.site_of[station] = site_of[start : start + len(station)]
    return inventory


def sites_alone(inventories: Sequence[Sites], policy: str, report: ReadReport) -> Sites:
    """Lists of sites as one."""
    named = [_with_source(s, s.ids, f"list {k + 1}") for k, s in enumerate(inventories)]
    return _settle(named, policy, report)[0]


class _Listed:
    """The inventories' rows by id."""

    def __init__(self, inventories: Sequence[Sites]) -> None:
        self.sites = Sites.concatenate([_EMPTY, *inventories])
        self.rows: dict[str, list[int]] = defaultdict(list)
        for row, station in enumerate(s for sites in inventories for s in sites.ids):
            self.rows[station].append(row)


_EMPTY = Sites(lat=[], lon=[], ids=[])


def _positions(piece: Piece, listed: _Listed, report: ReadReport) -> tuple[Sites, Array]:
    """The candidate sites of a piece's stations, and the station of each."""
    if piece.sites is not None:
        sites = _with_source(piece.sites, piece.stations, piece.source)
        return _completed(sites, listed, piece.source, report), np.arange(len(piece.stations))
    pairs = [(k, row) for k, one in enumerate(piece.stations) for row in listed.rows.get(one, ())]
    station, rows = np.array(pairs, dtype=int).reshape(-1, 2).T
    found = listed.sites.take(rows, source=np.full(len(rows), piece.source))
    return _with_source(found, piece.stations[station], piece.source), station


def _completed(sites: Sites, listed: _Listed, source: str, report: ReadReport) -> Sites:
    """Sites that came with their values, plus the attributes that only an inventory has."""
    if not listed.rows:
        return sites
    rows = np.array([listed.rows.get(one, [-1])[0] for one in sites.ids], dtype=int)
    others = listed.sites.take(rows)
    agrees = (rows >= 0) & _same_place(sites.lat, sites.lon, others.lat, others.lon)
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


def _same_place(lat: Array, lon: Array, other_lat: Array, other_lon: Array) -> Array:
    eastward = np.abs((lon - other_lon + 180) % 360 - 180)
    return np.maximum(np.abs(lat - other_lat), eastward) <= _SAME_PLACE_DEGREES


def _settle(groups: Sequence[Sites], policy: str, report: ReadReport) -> tuple[Sites, Array]:
    """One site for each station, and the site of each candidate (-1 if it is dropped)."""
    sites = Sites.concatenate(groups)
    known = _Candidates(sites, sites.lat.copy(), sites.lon.copy(), sites.source, sites.ids.copy())
    by_id: dict[str, list[int]] = defaultdict(list)
    for row, station in enumerate(sites.ids):
        by_id[station].append(row)
    chosen = np.arange(len(sites))
    findings: dict[str, list[str]] = defaultdict(list)
    for station, rows in sorted(by_id.items()):
        if len(rows) > 1:
            for finding in _settle_id(known, np.array(rows), chosen, policy):
                findings[finding].append(station)
    for finding, stations in findings.items():
        report.remark(finding.format(f"{len(stations):,} ids, such as {stations[0]},"))

    kept = np.unique(chosen[chosen >= 0])
    kept = kept[np.lexsort((known.name[kept].astype(str), sites.is_sea[kept]))]
    site_of = np.full(len(sites) + 1, -1, np.int32)
    site_of[kept] = np.arange(len(kept))
    columns = {name: sites.attribute(name)[kept] for name in sites.attribute_names}
    joint = Sites(lat=known.lat[kept], lon=known.lon[kept], ids=known.name[kept], **columns)
    return joint, site_of[chosen]


def _settle_id(known: _Candidates, rows: Array, chosen: Array, policy: str) -> set[str]:
    """Point the candidates of one id at those that stand for them. Returns what was found."""
    findings = set()
    leaders: list[int] = []
    for source in sorted(set(known.source[rows])):
        own = rows[known.source[rows] == source]
        lat, lon = known.lat[own], known.lon[own]
        leader = int(own[np.lexsort((lon, lat))[0]])
        if not _same_place(lat, lon, known.lat[leader], known.lon[leader]).all():
            findings.add(f"Warning: {{}} have two positions (--duplicates {policy}).")
            leader = _settle_conflict(known, own, policy)
        elif np.ptp(lat) or np.ptp(lon):
            findings.add("{} have positions that differ by 0.01° or less; one is used.")
        for other in leaders if leader >= 0 else ():
            place = known.lat[other], known.lon[other]
            if _same_place(known.lat[leader], known.lon[leader], *place):
                findings.add("{} are at one place in several inputs, and count as one station.")
                leader = other
                break
        if leader >= 0 and leader not in leaders:
            leaders.append(leader)
        chosen[own] = leader
    if len(leaders) > 1:
        findings.add(
            "Warning: {} have different positions in different inputs, and count as different "
            "stations, named SOURCE:ID."
        )
        for leader in leaders:
            known.name[leader] = f"{known.source[leader]}:{known.name[leader]}"
    return findings


def _settle_conflict(known: _Candidates, rows: Array, policy: str) -> int:
    """The candidate that stands for an id with several positions in one data set."""
    places = sorted(set(zip(known.lat[rows], known.lon[rows], strict=True)))
    if policy == "error":
        (lat, lon), (other_lat, other_lon) = places[0], places[-1]
        raise TempavgError(
            f"{known.source[rows[0]]}: station {known.name[rows[0]]} is at two positions, "
            f"({lat:g}, {lon:g}) and ({other_lat:g}, {other_lon:g}). Give each its own id, or "
            "choose --duplicates drop, mean or first."
        )
    if policy == "mean":
        xyz = Sites(lat=[p[0] for p in places], lon=[p[1] for p in places]).xyz
        middle = Sites.from_xyz(xyz.sum(axis=0, keepdims=True))
        known.lat[rows[0]], known.lon[rows[0]] = middle.lat[0], middle.lon[0]
    return -1 if policy == "drop" else int(rows[0])
