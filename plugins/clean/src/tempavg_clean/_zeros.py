"""Zeros that stand for missing rain: long dry spells that neither climate nor drought explains."""

from collections.abc import Iterator

import numpy as np

import tempavg_core as ta

from ._records import Records
from ._repeats import CHANCE, SHORTEST_RUN

#: In mm a year: the usual bound of a desert, in which a year may pass without rain.
_DESERT = 250.0
#: A spell is a drought if the nearest gauges had less than this share of their normal rain.
_DROUGHT = 0.25
_NEAREST = 4
_NEAR_KM = 300


def false_zeros(records: Records, station: int) -> Iterator[tuple[ta.Array, str]]:
    """The time steps and the evidence of each of a gauge's false dry spells."""
    for steps, months in _unlikely_spells(records, station):
        evidence = f"no rain in {months} months, which are seldom dry here"
        shares = _shares_of_normal(records, station, steps)
        if not shares:
            # Real droughts have left lone gauges dry for most of a year, against all the odds.
            if months >= 12:
                yield steps, f"{evidence}; no gauge near it reports"
        elif (share := np.median(shares)) >= _DROUGHT:
            yield steps, f"{evidence}; the nearest gauges had {share:.0%} of normal"


def _unlikely_spells(records: Records, station: int) -> Iterator[tuple[ta.Array, int]]:
    """The time steps of each dry spell that the gauge's climate denies, and its number of months.

    A spell is judged by whole months, since dry days come in runs. Its chance is the product of
    the shares of the other years in which each of its months was dry.
    """
    places = np.flatnonzero(np.isfinite(records.row(station)))
    values = records.row(station)[places]
    steps = records.first[station] + places
    if records.cadence == "year":
        if len(values) >= SHORTEST_RUN and np.median(values) > _DESERT:
            yield from ((step[None], 12) for step in steps[values == 0])
        return
    dates = records.times[steps].astype("datetime64[M]").astype(np.int64)
    dates, of_step = np.unique(dates, return_inverse=True)
    month = dates % 12
    is_dry = np.bincount(of_step, values != 0) == 0
    edges = np.flatnonzero(np.diff(np.r_[False, is_dry, False])).reshape(-1, 2)
    for start, stop in edges[edges[:, 1] - edges[:, 0] >= SHORTEST_RUN]:
        spell = month[start:stop]
        own = np.bincount(spell, minlength=12)
        dry = np.bincount(month, is_dry, 12) - own
        years = np.bincount(month, minlength=12) - own
        chance = ((dry + 1) / (years + 2))[spell]
        # A dry season before or after the fault is true, and stays.
        wet = start + np.flatnonzero(chance < 0.5)
        if len(wet) and np.log(chance).sum() < np.log(CHANCE):
            yield steps[(wet[0] <= of_step) & (of_step <= wet[-1])], int(stop - start)


def _shares_of_normal(records: Records, station: int, steps: ta.Array) -> list[float]:
    """The rain over its normal, at the nearest gauges that report in most of some time steps."""
    chords = np.linalg.norm(records.sites.xyz - records.sites.xyz[station], axis=1)
    near = np.flatnonzero(chords < ta.sphere.chord(_NEAR_KM))
    shares: list[float] = []
    for other in near[np.argsort(chords[near], kind="stable")]:
        span = records.span(other)
        has_value = np.isfinite(records.row(other))
        values = records.row(other)[has_value]
        month = records.month[span][has_value]
        is_within = np.isin(np.arange(span.start, span.stop)[has_value], steps)
        normals = np.bincount(month, values, 12) / np.maximum(np.bincount(month, minlength=12), 1)
        normal = normals[month[is_within]].sum()
        if other != station and 2 * is_within.sum() > len(steps) and normal > 0:
            shares.append(float(values[is_within].sum() / normal))
            if len(shares) == _NEAREST:
                break
    return shares
