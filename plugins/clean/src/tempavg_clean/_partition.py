"""The best way to cut one series into segments: optimal partitioning (Jackson et al. 2005).

Each segment has a level, a slope and an annual wave. The last two have normal priors, so that a
segment's gain, the fall in the weighted sum of squares, comes from running sums in constant time.
"""

import numpy as np

import tempavg_core as ta

from ._records import compiled


@compiled
def running_sums(
    series: ta.Array, precision: ta.Array, years: ta.Array, cosine: ta.Array, sine: ta.Array
) -> ta.Array:
    """The weighted sums, up to each place, of 1, y, t, cos, sin, y t, y cos, y sin and t²."""
    sums = np.zeros((9, len(series) + 1))
    for k in range(len(series)):
        y, t, cos, sin = series[k], years[k], cosine[k], sine[k]
        for row, term in enumerate((1.0, y, t, cos, sin, y * t, y * cos, y * sin, t * t)):
            sums[row, k + 1] = sums[row, k] + precision[k] * term
    return sums


def partition(
    sums: ta.Array, penalty: float, slope_sd: float, wave_sd: float, shortest: int
) -> ta.Array:
    """The places at which to cut, so that the gains less `penalty` for each cut are greatest.

    Cuts are sought at every `shortest` / 2 places, and each is then moved to its best place.
    """
    length = sums.shape[1] - 1
    stride = max(shortest // 2, 1)
    if length < 2 * shortest:
        return np.empty(0, np.int64)
    priors = 1 / max(slope_sd, 1e-9) ** 2, 1 / wave_sd**2
    grid = np.arange(0, length + 1, stride)
    grid[-1] = length
    previous = _best_starts(np.take(sums, grid, axis=1), penalty, *priors, shortest // stride)
    bounds = [len(grid) - 1]
    while bounds[-1]:
        bounds.append(previous[bounds[-1]])
    cuts = grid[bounds[::-1]]
    _refine(np.ascontiguousarray(sums), cuts, *priors, shortest)
    return cuts[1:-1]


@ta.compiled(inline="always", error_model="numpy")
def _gain(s: ta.Array, a: int, b: int, slope_prior: float, wave_prior: float) -> float:
    weight = s[0, b] - s[0, a]
    total = s[1, b] - s[1, a]
    time = s[2, b] - s[2, a]
    inverse = 1 / weight
    level = total * inverse
    slope = s[5, b] - s[5, a] - level * time
    cosine = s[6, b] - s[6, a] - level * (s[3, b] - s[3, a])
    sine = s[7, b] - s[7, a] - level * (s[4, b] - s[4, a])
    return (
        level * total
        + slope * slope / (s[8, b] - s[8, a] - time * time * inverse + slope_prior)
        + (cosine * cosine + sine * sine) / (weight / 2 + wave_prior)
    )


@compiled
def _best_starts(
    sums: ta.Array, penalty: float, slope_prior: float, wave_prior: float, shortest: int
) -> ta.Array:
    """For each end, where the last segment of the best partition up to there starts."""
    places = sums.shape[1]
    best = np.full(places, -np.inf)
    previous = np.zeros(places, np.int64)
    best[0] = 0.0
    scores = np.zeros(places)
    earliest = 0
    for end in range(shortest, places):
        # Unsigned indices let the compiler take several starts at once.
        for start in range(np.uint64(earliest), np.uint64(end - shortest + 1)):
            scores[start] = best[start] + _gain(sums, start, end, slope_prior, wave_prior)
        for start in range(earliest, end - shortest + 1):
            if scores[start] - penalty > best[end]:
                best[end] = scores[start] - penalty
                previous[end] = start
        # A start that is far behind does not catch up (Killick et al. 2012).
        while scores[earliest] < best[end] - penalty:
            earliest += 1
    return previous


@compiled
def _refine(
    sums: ta.Array, cuts: ta.Array, slope_prior: float, wave_prior: float, shortest: int
) -> None:
    for k in range(1, len(cuts) - 1):
        start = cuts[k - 1]
        end = cuts[k + 1]
        best = -np.inf
        for cut in range(start + shortest, end - shortest + 1):
            gain = _gain(sums, start, cut, slope_prior, wave_prior)
            gain += _gain(sums, cut, end, slope_prior, wave_prior)
            if gain > best:
                best = gain
                cuts[k] = cut
