"""A warning, in runs without filters, of a wild value that moves the result.

It runs in every such command, so it examines only a few values and loads nothing compiled.
"""

from collections.abc import Iterator

import numpy as np

import tempavg_core as ta

from ._variables import is_unnamed

#: In °C: the change of a row of the series that is worth a warning.
_VISIBLE = 0.05
#: By cadence, in °C: how far a suspect lies beyond all of its nearest sites.
_LEAST_GAP = {"day": 15.0, "week": 9.0, "month": 5.0, "year": 4.0}
_LEAST_SDS = 5.0
_EXAMINED, _OF_ONE_SITE, _NEAREST, _YEARS = 40, 4, 6, 30
_NEAR_KM = 1000
_ENTRIES_AT_ONCE = 2**18


def warn_of_suspects(estimates: ta.Estimates) -> None:
    """Raise a note if a value far from its climate and its neighbours visibly moves the series.

    Parameters
    ----------
    estimates
        The anomalies of a run, and their weights.
    """
    anomalies = estimates.anomalies
    if len(anomalies.values) == 0 or not _is_temperature(anomalies):
        return
    share = np.zeros(len(anomalies.times))
    periods = estimates.periods.tocoo()
    np.maximum.at(share, periods.col, np.abs(periods.data))

    found = []
    for entry, step in _candidates(anomalies, estimates.weights, share):
        departure = _departure_if_suspect(anomalies, entry, step)
        # An integral's weights sum to an area; the effect is given as that on the mean.
        weights = estimates.weights[anomalies.entries(step)]
        effect = share[step] * estimates.weights[entry] * departure / max(abs(weights.sum()), 1)
        if abs(effect) >= _VISIBLE:
            found.append((abs(effect), effect, departure, entry, step))
    if found:
        _, effect, departure, entry, step = max(found)
        others = f" At least {len(found) - 1} more like it." if len(found) > 1 else ""
        ta.note(
            f"Warning: a suspect value moves the result by {effect:+.2f} °C. In "
            f"{anomalies.labels[step]}, station {anomalies.sites.ids[anomalies.site_index[entry]]} "
            f"is {departure:+.1f} °C from its own climate, and no neighbour bears that out."
            f"{others} Use --clean screen to leave out such values.",
            topic="suspect values",
        )


def _is_temperature(anomalies: ta.Observations) -> bool:
    if not is_unnamed(anomalies.variable):
        return anomalies.variable.kind == "temperature"
    # Rain, whose real extremes are wild and local, has a long upper tail.
    sample = anomalies.values[:: len(anomalies.values) // 10_000 + 1]
    low, middle, high = np.quantile(sample, [0.03, 0.5, 0.97])
    return high - low < 80 and high - middle < 1.4 * (middle - low)


def _candidates(
    anomalies: ta.Observations, weights: ta.Array, share: ta.Array
) -> Iterator[tuple[int, int]]:
    """The entries and steps farthest from their step's mean, of those heavy enough to show."""
    steps = np.flatnonzero(anomalies.counts)
    starts, counts = anomalies.starts[steps], anomalies.counts[steps]
    least = _LEAST_GAP[anomalies.cadence] / 2
    found: list[tuple[float, int, int]] = []
    cuts = np.flatnonzero(np.diff(starts // _ENTRIES_AT_ONCE)) + 1
    for group in np.split(np.arange(len(steps)), cuts):
        first, lengths = starts[group[0]], counts[group]
        block = slice(first, first + lengths.sum())
        values = anomalies.values[block]
        means = np.add.reduceat(values, starts[group] - first) / lengths
        distance = np.abs(values - np.repeat(means, lengths))
        far = np.flatnonzero(distance > least)
        step = steps[group][np.searchsorted(starts[group] - first, far, side="right") - 1]
        # A wild value draws the mean of a few sites after it, by half at most.
        shows = 2 * distance[far] * np.abs(weights[block][far]) * share[step] >= _VISIBLE
        far, step = far[shows], step[shows]
        top = np.argsort(-distance[far])[: 10 * _EXAMINED]
        found += zip(distance[far[top]], first + far[top], step[top], strict=True)

    seen: dict[int, int] = {}
    for _, entry, its_step in sorted(found, reverse=True):
        site = int(anomalies.site_index[entry])
        if seen.get(site, 0) < _OF_ONE_SITE:
            seen[site] = seen.get(site, 0) + 1
            yield int(entry), int(its_step)
            if sum(seen.values()) == _EXAMINED:
                return


def _departure_if_suspect(anomalies: ta.Observations, entry: int, step: int) -> float:
    """The value less the site's median for the season, or zero if the value may well be real."""
    site, value = anomalies.site_index[entry], anomalies.values[entry]
    rows, values = (a[anomalies.entries(step)] for a in (anomalies.site_index, anomalies.values))
    closeness = anomalies.sites.xyz[rows] @ anomalies.sites.xyz[site]
    is_near = (closeness > np.cos(_NEAR_KM / ta.sphere.EARTH_RADIUS_KM)) & (rows != site)
    nearest = np.flatnonzero(is_near)[np.argsort(-closeness[is_near])[:_NEAREST]]

    # The anomalies may be absolute values, so each site is set against its own record.
    record = _same_season(anomalies, np.r_[site, rows[nearest]], step)
    has_record = np.isfinite(record).sum(axis=0) >= 5
    if not has_record[0]:
        return 0.0
    normals = np.nanmedian(record[:, has_record], axis=0)
    departure, theirs = value - normals[0], values[nearest][has_record[1:]] - normals[1:]
    sd = 1.4826 * np.nanmedian(np.abs(record[:, 0] - normals[0]))
    gap = abs(departure) - (np.sign(departure) * theirs).max(initial=0)
    # With few neighbours to go by, only a value far beyond any real extreme is suspect.
    doubt = 1 if len(theirs) >= 3 else 2
    is_apart = gap > max(doubt * _LEAST_GAP[anomalies.cadence], 0.6 * abs(departure))
    return float(departure) if is_apart and abs(departure) > doubt * _LEAST_SDS * sd else 0.0


def _same_season(anomalies: ta.Observations, sites: ta.Array, step: int) -> ta.Array:
    """(steps, sites): the values of the nearest other steps at the same time of year."""
    times = anomalies.times
    days = np.abs((times - times[step]).astype(int))
    in_season = (np.abs((days + 182.62) % 365.2425 - 182.62) < 45) & (days > 0)
    steps = np.flatnonzero(in_season & (anomalies.counts > 0))
    stride = 3 if anomalies.cadence == "day" else 1
    steps = steps[np.argsort(days[steps], kind="stable")][::stride][: 3 * _YEARS]
    record = np.full((len(steps), len(sites)), np.nan)
    for row, other in zip(record, steps, strict=True):
        entries = anomalies.entries(other)
        reporting = anomalies.site_index[entries]
        places = np.minimum(np.searchsorted(reporting, sites), len(reporting) - 1)
        row[:] = np.where(reporting[places] == sites, anomalies.values[entries][places], np.nan)
    return record
