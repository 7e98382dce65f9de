"""Maximum and minimum temperatures among the inputs, and the mean that they give."""

from collections.abc import Sequence

import attrs
import numpy as np

from tempavg_core import Array, Observations, ReadReport, Sites, TempavgError, option

from .._options import ReadOptions
from .._pieces import Piece, as_piece
from .._quantity.meaning import describe_variable, element_of
from .assembly import assemble

#: Slips put a minimum above its maximum in far fewer pairs than this, and anomalies in about half.
_MOST_CROSSED = 0.2


def needs_pairing(pieces: Sequence[Piece], options: ReadOptions) -> bool:
    """Whether the mean is asked for, and some pieces hold maxima and some minima."""
    found = {element_of(piece.variable): piece.source for piece in reversed(pieces)}
    extremes = [element for element in ("tmax", "tmin") if element in found]
    asked = element_of(describe_variable(options.variable or ""))
    if len(extremes) == 2 and asked != "tavg":
        raise TempavgError(
            f"{found['tmax']} holds tmax, and {found['tmin']} holds tmin. Choose one with "
            f"{option('variable')}, or give {option('variable', 'tavg')} for their mean where a "
            "station has both."
        )
    is_named = any(piece.variable.name == options.variable for piece in pieces)
    is_told = options.quantity or "value" in options.columns
    if len(extremes) == 1 and asked == "tavg" and not (is_named or is_told):
        raise TempavgError(
            f"{found[extremes[0]]} holds only {extremes[0]}, and the mean needs both tmax and "
            f"tmin. Add the other, or give {option('variable', extremes[0])}."
        )
    return len(extremes) == 2


def with_means(
    pieces: Sequence[Piece], sites: Sites, options: ReadOptions, report: ReadReport
) -> list[Piece]:
    """(tmax + tmin) / 2 in place of the two. A mean that an input gives itself stands."""
    result = [piece for piece in pieces if element_of(piece.variable) not in ("tmax", "tmin")]
    for cadence in sorted({piece.cadence for piece in pieces}):
        own = [piece for piece in pieces if piece.cadence == cadence]
        highs, lows = ([p for p in own if element_of(p.variable) == e] for e in ("tmax", "tmin"))
        paired = 0
        count = sum(int(np.count_nonzero(~np.isnan(piece.values))) for piece in highs + lows)
        if highs and lows:
            if len({piece.variable.units for piece in highs + lows}) > 1:
                raise TempavgError(
                    f"Only some of tmax and tmin state units. Give {option('units')}."
                )
            extremes = (assemble(one, sites, options, report) for one in (highs, lows))
            mean, is_crossed = _mean(*extremes)
            paired = 2 * len(mean.values)
            mean = _without_crossed(mean, is_crossed, report)
            if given := [attrs.evolve(piece) for piece in own if piece in result]:
                stated = assemble(given, sites, options, report)
                mean = unless_given(mean, stated, "the input gives the mean itself", report)
            result += [placed_piece(mean, highs[0].source)] if len(mean.values) else []
        if not options.years:
            report.leave_out(
                "the input", count - paired, "values", "tmax or tmin without the other"
            )
    if not result:
        raise TempavgError("No station has both tmax and tmin for one time, so there is no mean.")
    report.remark("tavg is (tmax + tmin) / 2.")
    return result


def _mean(highs: Observations, lows: Observations) -> tuple[Observations, Array]:
    """The means, and for each whether its minimum is above its maximum."""
    _, high, low = np.intersect1d(_keys(highs), _keys(lows), True, return_indices=True)
    is_paired = np.zeros(len(highs.values), bool)
    is_paired[high] = True
    uncertainty = None
    if highs.uncertainty is not None and lows.uncertainty is not None:
        uncertainty = np.hypot(highs.uncertainty[high], lows.uncertainty[low]) / 2
    mean = attrs.evolve(
        highs.where(is_paired),
        values=(highs.values[high] + lows.values[low]) / 2,
        uncertainty=uncertainty,
        variable=attrs.evolve(highs.variable, name="tavg", statistic="mean"),
    )
    return mean, lows.values[low] > highs.values[high]


def _without_crossed(mean: Observations, is_crossed: Array, report: ReadReport) -> Observations:
    """A minimum above the maximum shows that one of the two is wrong, but not which."""
    count = int(np.count_nonzero(is_crossed))
    if count == 0 or mean.variable.is_anomaly:
        return mean
    if count > max(_MOST_CROSSED * len(is_crossed), 1):
        report.remark(
            f"Warning: tmin is above tmax in {count:,} of {len(is_crossed):,} pairs. Their means "
            "are kept, which is right if the values are anomalies or the two names are swapped."
        )
        return mean
    report.leave_out("the input", 2 * count, "values", "tmin is above tmax")
    return mean.where(~is_crossed)


def unless_given(
    made: Observations, given: Observations, reason: str, report: ReadReport
) -> Observations:
    """A published value stands before one that we make."""
    is_new = ~np.isin(_keys(made), _keys(given))
    report.leave_out("the input", int(np.count_nonzero(~is_new)), "values", reason)
    return made.where(is_new)


def placed_piece(observations: Observations, source: str = "the input") -> Piece:
    """Observations on the joint inventory, to be assembled again."""
    site_of = np.arange(len(observations.sites), dtype=np.int32)
    return attrs.evolve(as_piece(observations, source), source=source, site_of=site_of)


def _keys(one: Observations) -> Array:
    return np.repeat(one.times.view(np.int64), one.counts) * len(one.sites) + one.site_index
