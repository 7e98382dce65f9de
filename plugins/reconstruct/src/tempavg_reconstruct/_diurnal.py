"""The daily mean and the diurnal range, from maxima and minima."""

from collections.abc import Callable, Mapping, Sequence
from typing import Literal

import attrs
import numpy as np
import pandas as pd

import tempavg_core as ta

from ._model import Model
from ._power_tail import PowerTail
from ._standard import ScaledNoiseSd, fit_model


def mean_and_range(
    maxima: ta.Observations, minima: ta.Observations
) -> tuple[ta.Observations, ta.Observations]:
    """Turn maxima and minima into means and diurnal ranges.

    A value without its partner, or a maximum below its minimum, is left out with a note.

    Parameters
    ----------
    maxima, minima
        With the same cadence. Stations are matched by id and position.

    Returns
    -------
    mean : Observations
        (max + min) / 2.
    range : Observations
        max - min.
    """
    if maxima.cadence != minima.cadence:
        raise ta.TempavgError("The maxima and the minima have different time steps.")
    rows = {name: row for row, name in enumerate(_names(maxima.sites))}
    same_row = np.array([rows.get(name, -1) for name in _names(minima.sites)])[minima.site_index]
    places = [
        np.repeat(one.times.astype(np.int64), one.counts) * (len(rows) + 1) + row + 1
        for one, row in ((maxima, maxima.site_index), (minima, same_row))
    ]
    _, high, low = np.intersect1d(places[0], places[1], return_indices=True)
    if unpaired := len(maxima.values) + len(minima.values) - 2 * len(high):
        ta.note(f"Left out: {unpaired:,} maxima without a minimum, or minima without a maximum.")
    lows = np.full(len(maxima.values), np.nan)
    lows[high] = minima.values[low]
    if inverted := np.count_nonzero(lows > maxima.values):
        ta.note(f"Left out: {inverted:,} maxima that are below their minima.")
    is_kept = lows <= maxima.values
    if not is_kept.any():
        raise ta.TempavgError("No station has a maximum and a lower minimum in the same step.")
    paired = maxima.where(is_kept)
    lows = lows[is_kept]

    def derived(name: str, values: ta.Array) -> ta.Observations:
        variable = attrs.evolve(maxima.variable, name=name)
        return attrs.evolve(paired, values=values, variable=variable, uncertainty=None)

    return derived("tavg", (paired.values + lows) / 2), derived("range", paired.values - lows)


def fit_range_model(
    ranges: ta.Observations,
    *,
    resolution: float | None = None,
    bounds: Sequence[float] | None = None,
    breaks: ta.PathLike | pd.DataFrame | None = None,
    step_sd: float = 2.0,
    reference: Sequence[str] = (),
    source_errors: Mapping[str, tuple[float, float]] | None = None,
    harmonics: int = 2,
    large_scale: Literal["heat", "separable"] = "heat",
    checkpoint: ta.PathLike | None = None,
    report: Callable[[str], None] | None = None,
) -> Model:
    """Make the model range = `PowerTail`(Σ components) + noise.

    The components are fitted to the ranges' normal scores, and are in those units.

    Parameters
    ----------
    ranges
        Diurnal ranges, as from `mean_and_range`.
    resolution, bounds, breaks, step_sd, reference, source_errors, harmonics, large_scale
        As in `fit_model`.
    checkpoint, report
        As in `Model.solve`.

    Returns
    -------
    Model
        With the fitted `PowerTail` as its ``link``.
    """
    link = PowerTail.fit(ranges.values)
    scores = link.score(ranges.values)
    model = fit_model(
        attrs.evolve(ranges, values=scores, uncertainty=None),
        resolution=resolution,
        bounds=bounds,
        breaks=breaks,
        step_sd=step_sd,
        reference=reference,
        source_errors=source_errors,
        harmonics=harmonics,
        large_scale=large_scale,
        checkpoint=checkpoint,
        report=report,
    )
    noise = model.noise_sd
    slope = float(np.sqrt(np.mean(link.slope(scores) ** 2)))
    assert isinstance(noise, ScaledNoiseSd)
    sds = attrs.evolve(noise.by_source, sds=slope * noise.by_source.sds)
    return attrs.evolve(
        model,
        observations=ranges,
        link=link,
        noise_sd=ScaledNoiseSd(sds, noise.weather),
        parameters={
            **model.parameters,
            "noise_sd": sds.by_name(),
            "power_tail": attrs.asdict(link),
        },
    )


def _names(sites: ta.Sites) -> list[tuple[str, float, float]]:
    return list(zip(sites.ids, sites.lat, sites.lon, strict=True))
