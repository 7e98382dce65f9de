"""Whole stations whose units or position look wrong."""

from itertools import combinations

import attrs
import numpy as np
from scipy.spatial import KDTree

import tempavg_core as ta

from ._neighbours import LEAST_OVERLAP, agreement, predictions
from ._records import Records

#: What a value in °C is multiplied by, and what is then added.
_UNITS = {"°F": (1.8, 32.0), "K": (1.0, 273.15), "tenths": (10.0, 0.0), "hundredths": (100.0, 0.0)}
_NEAREST = 10
_NEAR_KM = 1000
#: Correlations of the changes from step to step: of strangers, and of stations close together.
_APART = 0.3
_TOGETHER = 0.7


@attrs.frozen(eq=False)
class Network:
    """The records and their `tamed` anomalies, with a tree to find the stations near a place."""

    records: Records
    anomalies: Records
    tree: KDTree = attrs.field(init=False)
    stations: ta.Array = attrs.field(init=False)

    @stations.default
    def _stations(self) -> ta.Array:
        return self.records.stations

    @tree.default
    def _tree(self) -> KDTree:
        return KDTree(self.records.sites.xyz[self.records.stations])

    def near(self, station: int, xyz: ta.Array) -> tuple[ta.Array, ta.Array, ta.Array]:
        """The other stations near a place that overlap this one, their correlation and ratio."""
        reach = ta.sphere.chord(_NEAR_KM)
        _, found = self.tree.query(xyz, 3 * _NEAREST, distance_upper_bound=reach)
        rows = self.stations[found[found < len(self.stations)]]
        rows = rows[rows != station]
        count, correlation, ratio, _ = agreement(self.anomalies, station, rows)
        kept = np.flatnonzero(count >= LEAST_OVERLAP[self.records.cadence])[:_NEAREST]
        return rows[kept], correlation[kept], ratio[kept]


def fault(network: Network, station: int) -> tuple[str, str] | None:
    """The kind of change and its evidence, if the whole station is to be left out."""
    rows, correlation, ratio = network.near(station, network.records.sites.xyz[station])
    alike = correlation > 0.5
    if alike.any() and (
        evidence := _wrong_units(network.records, station, rows[alike], ratio[alike])
    ):
        return "units", evidence
    # Chance alone must not make a stranger of a station, nor a match.
    is_long = np.isfinite(np.diff(network.records.row(station))).sum() >= 48
    if is_long and not (correlation > _APART).any():
        evidence = _mirrored(network, station) or _stranger(network, station, rows)
        return ("position", evidence) if evidence else None
    return None


def _wrong_units(records: Records, station: int, rows: ta.Array, ratios: ta.Array) -> str | None:
    """Other units must explain both the station's level and the size of its weather.

    Height alone can set a station 20 °C apart from its neighbours, but does not scale its weather.
    """
    ratio = float(np.median(ratios))
    predicted, excess = predictions(records, station, rows, by_month=False)
    apart = abs(np.median(excess))
    if not (apart > 10 or ratio > 5):
        return None
    theirs = np.nanmean(np.where(np.isfinite(records.row(station)), predicted, np.nan), axis=1)
    for name, (scale, shift) in _UNITS.items():
        remains = abs(np.median((theirs - shift) / scale - (theirs - excess)))
        explains_spread = 0.7 < ratio / scale < 1.5
        explains_level = remains < apart / 3 or (scale > 5 and remains < 10)
        if explains_spread and explains_level:
            return (
                f"looks like {name}: {np.median(excess):+.1f} from its neighbours, and varies "
                f"{ratio:.1f} times as much"
            )
    return None


def _mirrored(network: Network, station: int) -> str | None:
    """Whether the station has the weather of the place that a slip in its position would hide."""
    lat = network.records.sites.lat[station]
    lon = network.records.sites.lon[station]
    places = [(-lat, lon), (lat, -lon), (-lat, -lon)] + ([(lon, lat)] if abs(lon) <= 90 else [])
    for place in places:
        xyz = ta.sphere.unit_vectors(*np.array(place)[:, None])[0]
        _, correlation, _ = network.near(station, xyz)
        if np.count_nonzero(correlation > _TOGETHER) >= 2:
            return (
                f"has the weather of latitude {place[0]:g}, longitude {place[1]:g} (correlation "
                f"{correlation.max():.2f}), not of its stated position"
            )
    return None


def _stranger(network: Network, station: int, rows: ta.Array) -> str | None:
    """Whether neighbours agree with each other over the distances at which it agrees with none."""
    if len(rows) < 3:
        return None
    xyz = network.records.sites.xyz
    second = np.linalg.norm(xyz[rows[1]] - xyz[station])
    pairs = [(a, b) for a, b in combinations(rows, 2) if np.linalg.norm(xyz[a] - xyz[b]) >= second]
    compared = [agreement(network.anomalies, a, np.array([b]))[:2] for a, b in pairs]
    theirs = [
        float(r[0]) for count, r in compared if count[0] >= LEAST_OVERLAP[network.records.cadence]
    ]
    if len(theirs) < 3 or np.median(theirs) < _TOGETHER:
        return None
    return (
        f"shares no weather with its {len(rows)} nearest stations, whose own correlation is "
        f"{np.median(theirs):.2f}"
    )
