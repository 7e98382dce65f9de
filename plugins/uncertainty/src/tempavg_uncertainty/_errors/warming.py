"""The slow change of the series, and the part of it that the gaps have and the sites do not show.

Each place warms as the series does, times a factor of its own (pattern scaling: Santer et al.,
1990). The factors are taken for a random field with the weather's shape.
"""

import attrs
import numpy as np
from scipy.ndimage import uniform_filter1d

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_gmrf import LearntModel

from .terms import Base, by_site, steps_in_a_year

_SMOOTHING_YEARS = 11


@attrs.frozen(eq=False)
class Warming:
    """For each step, in the units of the values.

    Attributes
    ----------
    levels
        The mean of the values under the absolute weights; NaN without an estimate.
    slow
        Its running mean, from the base or else from the mean of the record.
    """

    levels: ta.Array
    slow: ta.Array

    @classmethod
    def of(cls, estimates: analysis.Estimates, base: Base) -> "Warming":
        anomalies = estimates.anomalies
        levels = np.full(len(anomalies.times), np.nan)
        for step in range(len(levels)):
            sizes = np.abs(estimates.weights[entries := anomalies.entries(step)])
            if sizes.any():
                levels[step] = sizes @ anomalies.values[entries] / sizes.sum()
        known = ~np.isnan(levels)
        departures = np.nan_to_num(levels)
        if estimates.base is None:
            normals = np.bincount(base.slots, departures) / np.bincount(base.slots, known).clip(1)
            departures -= known * normals[base.slots]
        window = round(_SMOOTHING_YEARS * steps_in_a_year(anomalies))
        sums, counts = uniform_filter1d([departures, known], window, axis=1, mode="constant")
        return cls(levels, sums / np.maximum(counts, 1 / window))

    def pattern_sd(
        self, estimates: analysis.Estimates, model: LearntModel, by_lag: ta.Array
    ) -> float:
        """How much the factors vary between sites, for each unit of the weather's sd there.

        Each site's departures are regressed on `slow`. What weather with the correlation `by_lag`
        would add to the scatter of the slopes is taken off.
        """
        anomalies = estimates.anomalies
        powers = np.vander(self.slow, 3, increasing=True) * ~np.isnan(self.levels)[:, None]
        reports = by_site(anomalies, np.ones(len(anomalies.values))).T
        count, x, xx = (reports @ powers).T
        values = by_site(anomalies, anomalies.values).T
        levels = np.nan_to_num(self.levels)
        y, xy, _ = (values @ powers - reports @ (powers * levels[:, None])).T
        count = count.clip(1)
        spread = xx - x * x / count
        product = xy - x * y / count
        sizes = np.bincount(anomalies.site_index, np.abs(estimates.weights), len(count)) / count
        sizes = np.where(spread > 1e-6 * xx, sizes, 0)
        if not sizes.any():
            return 0.0
        variances = model.variances(anomalies.sites)
        explained = product**2 / np.where(sizes > 0, spread, 1) / variances
        by_chance = 2 * np.sum(by_lag - by_lag[-1]) - 1
        by_chance += model.misfit_variances(anomalies.sites) / variances
        return float(np.sqrt(max(sizes @ (explained - by_chance), 0) / (sizes @ spread)))
