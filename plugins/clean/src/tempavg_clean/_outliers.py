"""Single values that are far from the station's climate and that no neighbour bears out."""

import attrs
import numpy as np
from scipy.ndimage import median_filter

import tempavg_core as ta

from ._neighbours import Neighbours, predictions
from ._records import Records, seasonal_cycle, spread_by_month

#: By cadence, in °C: how far a value must lie beyond all its neighbours. Days differ the most, as
#: fronts, valley fog and sea breezes pass some stations by.
_LEAST_GAP = {"day": 8.0, "week": 4.0, "month": 1.5, "year": 1.0}
#: Neighbours differ more in extreme weather: by this share of its size.
_SHARE_OF_WEATHER = 0.15
#: A lasting departure of up to this many °C is a station's break, not a run of wrong values.
_LARGEST_BREAK = 5.0
_WINDOW = {"day": 181, "week": 53, "month": 25, "year": 11}
_BEST = 8


@attrs.frozen(eq=False)
class Comparison:
    """A station's row against its own climate and its neighbours; NaN where it cannot be judged.

    `anomaly` and `departure` are in °C, and `own_z` and `z` are the same in standard deviations.
    `gap` is the distance outside the range of the neighbours, of which there are `count`.
    """

    anomaly: ta.Array
    own_z: ta.Array
    departure: ta.Array
    z: ta.Array
    gap: ta.Array
    count: ta.Array


def compare(anomalies: Records, station: int, neighbours: Neighbours, window: int) -> Comparison:
    """Set a station's values against the median of its best neighbours at each time.

    The running median of `window` departures is taken off, so that a break is not an outlier.
    """
    span = anomalies.span(station)
    anomaly = anomalies.row(station)
    month = anomalies.month[span]
    slot = anomalies.slot[span]
    own_z = anomaly / spread_by_month(anomaly, month)[month]

    predicted, _ = predictions(anomalies, station, neighbours.rows, by_month=False)
    rank = np.isfinite(predicted).cumsum(axis=0, dtype=np.int16)
    predicted[rank > _BEST] = np.nan
    ordered = np.sort(np.vstack([predicted, np.full_like(anomaly, np.nan)]).T)
    count = np.isfinite(ordered).sum(axis=1)
    places = np.arange(len(anomaly))
    middle = (ordered[places, count // 2] + ordered[places, (count - 1) // 2]) / 2
    lowest = ordered[:, 0]
    highest = ordered[places, count - 1]
    if anomalies.cadence == "day":
        # Observers read at different hours, so the same weather may be booked a day apart.
        lowest = _with_adjacent(np.fmin, lowest)
        highest = _with_adjacent(np.fmax, highest)

    usual = seasonal_cycle(anomaly - middle, slot, anomalies.per_year)[slot]
    judged = np.isfinite(anomaly - middle)
    level = median_filter((anomaly - middle - usual)[judged], window, mode="mirror")
    usual[judged] += np.clip(level, -_LARGEST_BREAK, _LARGEST_BREAK)
    value = anomaly - usual
    sd = np.hypot(spread_by_month(value - middle, month)[month], _SHARE_OF_WEATHER * middle)
    gap = np.maximum(value - highest, lowest - value)
    return Comparison(anomaly, own_z, value - middle, (value - middle) / sd, gap, count)


def outliers(
    shared: tuple[Records, dict[int, Neighbours], float], station: int
) -> list[tuple[int, float, str]]:
    """The place in the station's row, the departure and the evidence of each outlier."""
    anomalies, neighbours, limit = shared
    seen = compare(anomalies, station, neighbours[station], _WINDOW[anomalies.cadence])
    z = np.abs(seen.z)
    own_z = np.abs(seen.own_z)
    least_gap = _LEAST_GAP[anomalies.cadence]
    is_apart = (z > limit) & (seen.gap > np.maximum(least_gap, np.abs(seen.departure) / 2))
    # The fewer the neighbours, the likelier that the fault is theirs or the weather local, and the
    # more the station's own climate must speak against the value.
    is_outlier = np.select(
        [seen.count >= 3, seen.count >= 1],
        [is_apart & ((own_z > limit / 2) | (z > 1.6 * limit)), is_apart & (own_z > 0.8 * limit)],
        (own_z > 1.4 * limit) & (np.abs(seen.anomaly) > 3.5 * least_gap),
    )
    found = []
    for k in np.flatnonzero(is_outlier):
        evidence = f"{own_z[k]:.1f} sd from its own climate"
        if seen.count[k]:
            evidence += f" and {z[k]:.1f} sd from its neighbours ({seen.count[k]})"
            found.append((int(k), float(seen.departure[k]), evidence))
        else:
            found.append((int(k), float(seen.anomaly[k]), f"{evidence}; no neighbour reports"))
    return found


def _with_adjacent(extreme: np.ufunc, values: ta.Array) -> ta.Array:
    padded = np.pad(values, 1, mode="edge")
    return extreme(values, extreme(padded[:-2], padded[2:]))
