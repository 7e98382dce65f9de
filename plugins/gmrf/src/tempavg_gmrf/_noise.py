"""Misfit weights that are the precisions of the sites' errors."""

import attrs
import numpy as np

import tempavg_core as ta

from ._matern import DEVIATIONS

# A stated uncertainty of zero would have infinite weight.
_LEAST_SHARE_OF_SD = 1e-3


@attrs.frozen
class Noise(ta.Kernel):
    """A site counts 1 over the variance of its error.

    A value's own ``uncertainty`` is used where the input states one.

    Parameters
    ----------
    sd
        The standard deviation of the error.
    sources
        Pairs of a source's name and its own standard deviation, as in ``(("buoys", 0.1),)``.
    """

    sd: float = attrs.field(default=0.3, validator=DEVIATIONS)
    sources: tuple[tuple[str, float], ...] = attrs.field(default=())

    @sources.validator
    def _check(self, _: object, sources: tuple[tuple[str, float], ...]) -> None:
        for name, sd in sources:
            if not 1e-50 <= sd <= 1e50:
                raise ValueError(f"the sd of the source {name!r} must be positive, not {sd:g}.")

    def weights(self, sites: ta.Sites, basis: ta.Basis) -> ta.Array:
        return 1 / self.variances(sites)

    def variances(self, sites: ta.Sites) -> ta.Array:
        usual = sites.per_site("noise", self._by_source, about=self)
        stated = stated_uncertainty(sites)
        return np.where(np.isnan(stated), usual, np.fmax(stated, _LEAST_SHARE_OF_SD * usual)) ** 2

    def _by_source(self, sites: ta.Sites) -> ta.Array:
        deviations = np.full(len(sites), self.sd)
        for name, sd in self.sources:
            deviations[sites.source == name] = sd
        return deviations


def stated_uncertainty(sites: ta.Sites) -> ta.Array:
    """NaN where none is stated, or where a negative or infinite one marks a gap."""
    stated = np.asarray(sites.attribute("uncertainty"), dtype=float)
    return np.where((stated >= 0) & (stated < 1e50), stated, np.nan)
