"""A warning, in runs without filters, of a wild value that moves the result.

It runs in every such command, so it examines only a few values and loads nothing compiled.
"""

from collections import Counter
from collections.abc import Callable, Iterator

import attrs
import numpy as np
from scipy import sparse

import tempavg_core as ta
from tempavg_analysis.services import Watcher

from ._variables import is_unnamed

#: In °C: the change of a row of the series that is worth a warning.
_VISIBLE = 0.05
#: By cadence, in °C: how far a suspect lies beyond all of its nearest sites.
_LEAST_GAP = {"day": 15.0, "week": 9.0, "month": 5.0, "year": 4.0}
_LEAST_SDS = 5.0
_EXAMINED = 40
_OF_ONE_SITE = 4
_NEAREST = 6
_YEARS = 30
_NEAR_KM = 1000
_ALL = slice(None)

#: From a step and some places among its entries to their anomalies.
Anomalies = Callable[[int, ta.Array | slice], ta.Array]


def watch_suspects(
    data: ta.Observations, anomalies: Anomalies, periods: sparse.csr_array
) -> Watcher | None:
    """Watch for a value far from its climate and its neighbours that visibly moves the series."""
    if len(data.values) == 0 or not _is_temperature(data, anomalies):
        return None
    share = np.zeros(len(data.times))
    members = periods.tocoo()
    np.maximum.at(share, members.col, np.abs(members.data))
    return _Suspects(data, anomalies, share)


@attrs.frozen(eq=False)
class _Suspects:
    """`share` is the most that each step counts in a row of the series."""

    data: ta.Observations
    anomalies: Anomalies
    share: ta.Array
    #: Of far values: the distance from the step's mean, the step, the place in it, and the weight.
    _far: list[tuple[float, int, int, float]] = attrs.Factory(list)

    def see(self, step: int, anomalies: ta.Array, weights: ta.Array) -> None:
        distance = np.abs(anomalies - anomalies.mean())
        far = np.flatnonzero(distance > _LEAST_GAP[self.data.cadence] / 2)
        # A wild value draws the mean of a few sites after it, by half at most.
        far = far[2 * distance[far] * np.abs(weights[far]) * self.share[step] >= _VISIBLE]
        if len(far):
            # An integral's weights sum to an area; the effect is given as that on the mean.
            scale = self.share[step] / max(abs(weights.sum()), 1)
            far = far[np.argsort(-distance[far], kind="stable")[:_EXAMINED]]
            self._far.extend((distance[k], step, k, scale * weights[k]) for k in far.tolist())

    def warn(self) -> None:
        data = self.data
        found = []
        for step, place, site, weight in self._candidates():
            departure = _departure_if_suspect(data, self.anomalies, step, place)
            if abs(effect := weight * departure) >= _VISIBLE:
                found.append((abs(effect), effect, departure, step, site))
        if found:
            _, effect, departure, step, site = max(found)
            others = f" At least {len(found) - 1} more like it." if len(found) > 1 else ""
            ta.note(
                f"Warning: a suspect value moves the result by {effect:+.2f} °C. In "
                f"{data.labels[step]}, station {data.sites.ids[site]} is {departure:+.1f} °C from "
                f"its own climate, and no neighbour bears that out.{others} Use "
                f"{ta.option('clean', 'screen')} to leave out such values.",
                topic="suspect values",
            )

    def _candidates(self) -> Iterator[tuple[int, int, int, float]]:
        """The step, place, site and weight of the farthest values, with few from any one site."""
        seen: Counter[int] = Counter()
        for _, step, place, weight in sorted(self._far, reverse=True):
            site = int(self.data.site_index[self.data.starts[step] + place])
            if seen[site] < _OF_ONE_SITE:
                seen[site] += 1
                yield step, place, site, weight
                if seen.total() == _EXAMINED:
                    return


def _is_temperature(data: ta.Observations, anomalies: Anomalies) -> bool:
    if not is_unnamed(data.variable):
        return data.variable.kind == "temperature"
    # Rain, whose real extremes are wild and local, has a long upper tail.
    stride = len(data.values) // 10_000 + 1
    places = (slice(-start % stride, None, stride) for start in data.starts[:-1].tolist())
    sample = np.concatenate([anomalies(step, own) for step, own in enumerate(places)])
    low, middle, high = np.nanquantile(sample, [0.03, 0.5, 0.97])
    return high - low < 80 and high - middle < 1.4 * (middle - low)


def _departure_if_suspect(
    data: ta.Observations, anomalies: Anomalies, step: int, place: int
) -> float:
    """The value less the site's median for the season, or zero if the value may well be real."""
    rows = data.site_index[data.entries(step)]
    values = anomalies(step, _ALL)
    site = rows[place]
    value = values[place]
    closeness = data.sites.xyz[rows] @ data.sites.xyz[site]
    is_near = (closeness > np.cos(_NEAR_KM / ta.sphere.EARTH_RADIUS_KM)) & (rows != site)
    nearest = np.flatnonzero(is_near)[np.argsort(-closeness[is_near])[:_NEAREST]]

    # The anomalies may be absolute values, so each site is set against its own record.
    record = _same_season(data, anomalies, np.r_[site, rows[nearest]], step)
    has_record = np.isfinite(record).sum(axis=0) >= 5
    if not has_record[0]:
        return 0.0
    normals = np.nanmedian(record[:, has_record], axis=0)
    departure = value - normals[0]
    theirs = values[nearest][has_record[1:]] - normals[1:]
    sd = 1.4826 * np.nanmedian(np.abs(record[:, 0] - normals[0]))
    gap = abs(departure) - (np.sign(departure) * theirs).max(initial=0)
    # With few neighbours to go by, only a value far beyond any real extreme is suspect.
    doubt = 1 if len(theirs) >= 3 else 2
    is_apart = gap > max(doubt * _LEAST_GAP[data.cadence], 0.6 * abs(departure))
    return float(departure) if is_apart and abs(departure) > doubt * _LEAST_SDS * sd else 0.0


def _same_season(
    data: ta.Observations, anomalies: Anomalies, sites: ta.Array, step: int
) -> ta.Array:
    """(steps, sites): the values of the nearest other steps at the same time of year."""
    times = data.times
    days = np.abs((times - times[step]).astype(int))
    in_season = (np.abs((days + 182.62) % 365.2425 - 182.62) < 45) & (days > 0)
    steps = np.flatnonzero(in_season & (data.counts > 0))
    stride = 3 if data.cadence == "day" else 1
    steps = steps[np.argsort(days[steps], kind="stable")][::stride][: 3 * _YEARS]
    record = np.full((len(steps), len(sites)), np.nan)
    for row, other in zip(record, steps.tolist(), strict=True):
        reporting = data.site_index[data.entries(other)]
        places = np.minimum(np.searchsorted(reporting, sites), len(reporting) - 1)
        row[:] = np.where(reporting[places] == sites, anomalies(other, places), np.nan)
    return record
