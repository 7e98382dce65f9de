"""Ids that come more than once: the same station, two stations, or a conflict."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import attrs
import numpy as np

from tempavg_core import Array, ReadReport, Sites, TempavgError, option

# Archives round one position to two decimals here and to four there.
_SAME_PLACE_DEGREES = 0.0101
_SHARED = "{}: at one place in several inputs, and so one station each."


@attrs.define
class _Candidates:
    """Every position that some input gives, with the data set that uses it."""

    sites: Sites
    lat: Array
    lon: Array
    source: Array
    name: Array


def same_place(lat: Array, lon: Array, other_lat: Array, other_lon: Array) -> Array:
    eastward = np.abs((lon - other_lon + 180) % 360 - 180)
    return np.maximum(np.abs(lat - other_lat), eastward) <= _SAME_PLACE_DEGREES


def settle_ids(groups: Sequence[Sites], policy: str, report: ReadReport) -> tuple[Sites, Array]:
    """One site for each station, and the site of each candidate (-1 if it is dropped)."""
    sites = Sites.concatenate(groups)
    known = _Candidates(sites, sites.lat.copy(), sites.lon.copy(), sites.source, sites.ids.copy())
    counts = Counter(sites.ids.tolist())
    repeated: dict[str, list[int]] = defaultdict(list)
    for row, station in enumerate(sites.ids.tolist()):
        if counts[station] > 1:
            repeated[station].append(row)
    chosen = np.arange(len(sites))
    findings: dict[str, list[str]] = defaultdict(list)
    for station, rows in sorted(repeated.items()):
        for finding in sorted(_settle_id(known, np.array(rows), chosen, policy)):
            findings[finding].append(station)
    for finding, stations in findings.items():
        report.remark(finding.format(_counted(stations)))

    kept = np.unique(chosen[chosen >= 0])
    # Land comes first, by id; then the sea, in rows from the south as on a grid.
    is_sea = sites.is_sea[kept].astype(bool)
    place = known.lon[kept] * is_sea, known.lat[kept] * is_sea
    kept = kept[np.lexsort((known.name[kept].astype(str), *place, is_sea))]
    site_of = np.full(len(sites) + 1, -1, np.int32)
    site_of[kept] = np.arange(len(kept))
    columns = {name: sites.attribute(name)[kept] for name in sites.attribute_names}
    joint = Sites(lat=known.lat[kept], lon=known.lon[kept], ids=known.name[kept], **columns)
    return joint, site_of[chosen]


def _counted(stations: list[str]) -> str:
    return f"Id {stations[0]}" + (f" and {len(stations) - 1:,} more" if stations[1:] else "")


def _settle_id(known: _Candidates, rows: Array, chosen: Array, policy: str) -> set[str]:
    """Point the candidates of one id at those that stand for them. Returns what was found."""
    sources = known.source[rows].tolist()
    lat = known.lat[rows]
    lon = known.lon[rows]
    if len(set(zip(lat.tolist(), lon.tolist(), strict=True))) == 1:
        chosen[rows] = rows[sources.index(min(sources))]
        return {_SHARED} if len(set(sources)) > 1 else set()
    findings = set()
    leaders: list[int] = []
    for source in sorted(set(known.source[rows])):
        own = rows[known.source[rows] == source]
        lat = known.lat[own]
        lon = known.lon[own]
        leader = int(own[np.lexsort((lon, lat))[0]])
        if not same_place(lat, lon, known.lat[leader], known.lon[leader]).all():
            findings.add(f"Warning: {{}}: at two positions ({option('duplicates', policy)}).")
            leader = _settle_conflict(known, own, policy)
        elif np.ptp(lat) or np.ptp(lon):
            findings.add("{}: positions that differ by 0.01° or less; one is used.")
        for other in leaders if leader >= 0 else ():
            place = known.lat[other], known.lon[other]
            if same_place(known.lat[leader], known.lon[leader], *place):
                findings.add(_SHARED)
                leader = other
                break
        if leader >= 0 and leader not in leaders:
            leaders.append(leader)
        chosen[own] = leader
    if len(leaders) > 1:
        findings.add(
            "Warning: {}: at different positions in different inputs, and so taken as different "
            "stations, named SOURCE:ID."
        )
        for leader in leaders:
            known.name[leader] = f"{known.source[leader]}:{known.name[leader]}"
    return findings


def _settle_conflict(known: _Candidates, rows: Array, policy: str) -> int:
    """The candidate that stands for an id with several positions in one data set."""
    places = sorted(set(zip(known.lat[rows], known.lon[rows], strict=True)))
    if policy == "error":
        lat, lon = places[0]
        other_lat, other_lon = places[-1]
        raise TempavgError(
            f"{known.source[rows[0]]}: station {known.name[rows[0]]} is at two positions, "
            f"({lat:g}, {lon:g}) and ({other_lat:g}, {other_lon:g}). Give each its own id, or "
            f"choose {option('duplicates', 'drop', 'mean', 'first')}."
        )
    if policy == "mean":
        xyz = Sites(lat=[p[0] for p in places], lon=[p[1] for p in places]).xyz
        middle = Sites.from_xyz(xyz.sum(axis=0, keepdims=True))
        known.lat[rows[0]] = middle.lat[0]
        known.lon[rows[0]] = middle.lon[0]
    return -1 if policy == "drop" else int(rows[0])
