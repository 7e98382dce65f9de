"""One station's steps, from its departures from its corrected neighbours."""

from itertools import pairwise

import attrs
import numpy as np
from scipy.ndimage import median_filter

import tempavg_core as ta

from ._neighbours import Neighbours, predictions, weighted_mean
from ._partition import partition, running_sums
from ._records import RESOLUTION, Records, compiled, spread, spread_by_month

#: With one neighbour, nothing says which of the two has changed.
LEAST_NEIGHBOURS = 2
#: The prior, in °C, of the cosine and the sine of a segment's annual wave.
_WAVE_SD = 0.2
#: Chi-squared with two degrees of freedom passes this by chance once in 400 times.
_SEASONAL = 12.0
_SPIKE = 5.0
#: A new level is established by this many years of values, so that every season has come twice.
_ESTABLISHED_YEARS = 2
#: A spell returns if the levels before and after it are within this many standard deviations.
_RETURN_SDS = 3.0


@attrs.frozen(eq=False, kw_only=True)
class Steps:
    """One station's steps, in order of time.

    Attributes
    ----------
    at
        The first time step at each new level.
    size, sd
        The new level less the old, and the standard deviation of that.
    wave
        (steps, 2): the change in the cosine and the sine of the year; mostly zero.
    returns
        Whether the step ends a short spell, and brings back the level before the previous step.
    precision
        Of the station's departures in each calendar month, as they count in a long mean.
    """

    at: ta.Array = attrs.Factory(lambda: np.empty(0, np.int64))
    size: ta.Array = attrs.Factory(lambda: np.empty(0))
    sd: ta.Array = attrs.Factory(lambda: np.empty(0))
    wave: ta.Array = attrs.Factory(lambda: np.empty((0, 2)))
    returns: ta.Array = attrs.Factory(lambda: np.empty(0, bool))
    precision: ta.Array = attrs.Factory(lambda: np.zeros(12))

    def adjustment(self, span: slice, waves: ta.Array) -> ta.Array:
        """What to add in each time step of `span`, to bring the record to its latest level."""
        return _adjustment(self.at, self.size, self.wave, waves, span.start, span.stop)

    def take(self, kept: ta.Array) -> "Steps":
        """The steps at which `kept` is true."""
        return attrs.evolve(
            self,
            at=self.at[kept],
            size=self.size[kept],
            sd=self.sd[kept],
            wave=self.wave[kept],
            returns=(self.returns & np.roll(kept, 1))[kept],
        )


@attrs.frozen(eq=False, kw_only=True)
class Round:
    """What all stations' searches share in one round.

    `corrected` are the anomalies after the last round's `steps`, and `known` the time steps of
    given breaks. A cut must gain `penalty`, and a segment may drift by about `slope_sd` °C a year.
    """

    corrected: Records
    neighbours: dict[int, Neighbours]
    steps: dict[int, Steps]
    known: dict[int, ta.Array]
    waves: ta.Array
    penalty: float
    slope_sd: float


def departures(
    records: Records, station: int, neighbours: Neighbours
) -> tuple[ta.Array, ta.Array, ta.Array]:
    """Where in its row a station can be compared, its departures there, and the weight present."""
    predicted, _ = predictions(records, station, neighbours.rows, by_month=True)
    reference, count, share = weighted_mean(predicted, neighbours.weights)
    departure = records.row(station) - reference
    places = np.flatnonzero(np.isfinite(departure) & (count >= LEAST_NEIGHBOURS))
    return places, departure[places].astype(float), share[places]


def spikes(shared: tuple[Records, dict[int, Neighbours]], station: int) -> ta.Array:
    """The places of lone wild departures, which must not pass for short segments."""
    records, neighbours = shared
    places, departure, _ = departures(records, station, neighbours[station])
    jumps = departure - median_filter(departure, 11, mode="mirror")
    month = records.month[records.first[station] + places]
    return places[np.abs(jumps) > _SPIKE * spread_by_month(jumps, month)[month]]


def search(state: Round, station: int) -> Steps:
    """Find a station's steps anew, with the sizes that they have against its neighbours."""
    records = state.corrected
    span = state.corrected.span(station)
    places, residual, share = departures(records, station, state.neighbours[station])
    half_year = max(records.per_year // 2, 1)
    if len(places) < max(4 * half_year, 10):
        return Steps()
    series = residual - state.steps[station].adjustment(span, state.waves)[places]
    steps = span.start + places
    month = records.month[steps]

    # Winters are noisier, and so are times when the best neighbours are silent.
    by_month = spread_by_month(np.diff(residual), month[1:]) ** -2
    by_month /= by_month.mean()
    relative = by_month[month] * 2 / (1 + share**-0.5)
    variance = _long_run_variance(residual * np.sqrt(relative), half_year)
    years = (steps - steps.mean()) / records.per_year
    sums = running_sums(
        series - series.mean(), relative / variance, years, *state.waves.take(steps, axis=1)
    )

    # A given break keeps its own time, though the station may be silent just then.
    known = state.known.get(station, steps[:0])
    times = dict(zip(np.searchsorted(steps, known).tolist(), known, strict=True))
    bounds = [0]
    for start, stop in pairwise(sorted({0, *times, len(steps)})):
        if np.isfinite(state.penalty):
            piece = sums[:, start : stop + 1]
            shortest = max(half_year, 2)
            bounds.extend(
                start + partition(piece, state.penalty, state.slope_sd, _WAVE_SD, shortest)
            )
        bounds.append(stop)

    segments = np.diff(sums[:, bounds])
    weight = segments[0]
    level = segments[1] / segments[0]
    cosine = segments[6] - level * segments[3]
    sine = segments[7] - level * segments[4]
    wave = _wave_changes(np.diff(bounds) / records.per_year, weight / 2, cosine, sine)
    return Steps(
        at=np.array([times.get(cut, steps[cut]) for cut in bounds[1:-1]], np.int64),
        size=np.diff(level),
        sd=np.sqrt(1 / weight[1:] + 1 / weight[:-1]),
        wave=wave,
        returns=_returns(level, weight, np.diff(bounds) < established(records)),
        precision=by_month / variance,
    )


def established(records: Records) -> int:
    """How many values establish a level. Two years' means do not, as no segment is shorter."""
    return max(_ESTABLISHED_YEARS * records.per_year, 3)


def _returns(level: ta.Array, weight: ta.Array, is_short: ta.Array) -> ta.Array:
    """For each cut, whether it ends a short segment between two of the same level.

    Long spells are not tied in this way. Small steps and drift hide in them, and in real records
    tying them brought back much of the bias.
    """
    returns = np.zeros(len(level) - 1, bool)
    for k in np.flatnonzero(is_short[1:-1]) + 1:
        sd = np.sqrt(1 / weight[k - 1] + 1 / weight[k + 1])
        is_same = abs(level[k + 1] - level[k - 1]) < _RETURN_SDS * sd
        returns[k] = is_same and not returns[k - 1]
    return returns


def without_echoes(found: dict[int, Steps], state: Round) -> dict[int, Steps]:
    """Leave out steps that only mirror a neighbour's larger step, as yet uncorrected.

    In a small network one break shows in every station's departures. If all of them kept it, no fit
    could tell whose it was. A real step that is left out here is found again in the next round.
    """
    year = state.corrected.per_year
    new = {}
    for station, steps in found.items():
        old = state.steps[station].at.tolist()
        pairs = zip(steps.at.tolist(), steps.size.tolist(), strict=True)
        new[station] = [(at, size) for at, size in pairs if all(abs(at - t) > year for t in old)]

    kept = {}
    for station, steps in found.items():
        near = state.neighbours[station]
        known = state.known.get(station, ())
        theirs = [
            (at, size, weight)
            for row, weight in zip(near.rows.tolist(), near.weights.tolist(), strict=True)
            for at, size in new.get(row, ())
        ]
        echoes = [
            own_at
            for own_at, own in new[station]
            for at, size, weight in theirs
            if abs(at - own_at) <= year and _is_echo(own, size, weight)
            if own_at not in known
        ]
        kept[station] = steps.take(~np.isin(steps.at, echoes)) if echoes else steps
    return kept


def _long_run_variance(noise: ta.Array, block: int) -> float:
    """n times the variance of a mean of n values, which persistence makes more than one value's.

    It is taken from the differences between adjacent blocks, few of which straddle a step.
    """
    sums = np.concatenate([[0], np.cumsum(noise)])
    blocks = sums[2 * block :] - 2 * sums[block:-block] + sums[: -2 * block]
    white = spread(np.diff(noise)) ** 2 / 2
    return max(spread(blocks) ** 2 / (2 * block), white, RESOLUTION**2)


@compiled
def _wave_changes(years: ta.Array, weight: ta.Array, cosine: ta.Array, sine: ta.Array) -> ta.Array:
    """The change of the annual wave at each cut, from each segment's length, weight and sums.

    The two segments that differ least are merged, in place, until all that remain clearly differ.
    """
    while True:
        changes = np.zeros((len(weight) - 1, 2))
        least = _SEASONAL
        merged = (0, 0)
        a = 0
        for b in range(1, len(weight)):
            if weight[b] > 0:
                x = changes[b - 1, 0] = cosine[b] / weight[b] - cosine[a] / weight[a]
                y = changes[b - 1, 1] = sine[b] / weight[b] - sine[a] / weight[a]
                chi_squared = (x * x + y * y) / (1 / weight[a] + 1 / weight[b])
                if min(years[a], years[b]) < 2:  # One odd summer is no new seasonal cycle.
                    chi_squared = chi_squared / (1 + chi_squared)
                if chi_squared < least:
                    least = chi_squared
                    merged = (a, b)
                a = b
        a, b = merged
        if a == b:
            return changes
        for sums in (years, weight, cosine, sine):
            sums[a] = sums[a] + sums[b]
            sums[b] = 0.0


@compiled
def _adjustment(
    at: ta.Array, size: ta.Array, wave: ta.Array, waves: ta.Array, start: int, stop: int
) -> ta.Array:
    adjustment = np.empty(stop - start)
    k = len(at) - 1
    level = cosine = sine = 0.0
    for t in range(stop - 1, start - 1, -1):
        while k >= 0 and t < at[k]:
            level = level + size[k]
            cosine = cosine + wave[k, 0]
            sine = sine + wave[k, 1]
            k = k - 1
        adjustment[t - start] = level + cosine * waves[0, t] + sine * waves[1, t]
    return adjustment


def _is_echo(own: float, theirs: float, weight: float) -> bool:
    """Whether a step is opposite to a neighbour's, and no larger than its weight explains."""
    return 0 < -own * theirs < min(2 * weight, 1) * theirs**2
