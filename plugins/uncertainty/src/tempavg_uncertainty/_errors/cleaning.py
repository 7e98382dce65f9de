"""What homogenisation leaves in stations: the errors of the steps' sizes, and the steps it missed.

The steps that were found show how often stations jump, how far, and to which side. What is left
of them makes each station's level a random walk, with a drift that all stations share.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.special import gammainc

import tempavg_core as ta

from .sampling import Sampling
from .terms import Base, Term, decay, with_variances

# A search over all dates tells a step from chance only at about this many times its sd.
_LEAST_FOUND = 4.5
# A step's sd takes its date as known and the neighbours as sound. Against the true faults of a
# synthetic world, the sizes were wrong by 1.7 times that sd, and the means of 30° cells by about
# twice what follows from it.
_UNDERSTATEMENT = 2.0
_STEPS_AT_ONCE = 128


def cleaning_terms(sampling: Sampling, base: Base) -> Iterator[Term]:
    """The terms, if the run's changes hold steps with an ``sd``."""
    estimates = sampling.estimates
    weights = sampling.weights
    anomalies = estimates.anomalies
    changes = estimates.changes
    if "sd" not in changes:
        return
    jumps = changes[changes["kind"] == "step"].astype({"station": str, "size": float, "sd": float})
    jumps = jumps[jumps["sd"] > 0]
    is_within = jumps["time"].astype(str).str[:4].astype(int).between(*anomalies.years[[0, -1]])
    is_land = ~anomalies.sites.is_sea
    ids = anomalies.sites.ids.astype(str)
    lengths = np.bincount(anomalies.site_index, minlength=len(ids)) * is_land
    sizes = jumps["size"][is_within].to_numpy()
    if not sizes.any() or not lengths.any():
        return
    # For each station and time step: the number of jumps, and their sum, and that of their squares.
    rate, drift, variance = (np.sum(sizes**power) / lengths.sum() for power in range(3))

    errors = (jumps["sd"] ** 2).groupby(jumps["station"]).mean().reindex(ids).to_numpy()
    # Of normal jumps, the share that is too small to find: by number, and by variance.
    small = gammainc([[0.5], [1.5]], _LEAST_FOUND**2 * errors / (2 * variance / rate))
    typical = np.abs(weights).sum(axis=0) * is_land
    unchecked = _unchecked(np.isnan(errors), np.exp(-rate * lengths), typical)
    missed, missed_variance = is_land * np.where(np.isnan(errors), unchecked, small)
    walk = np.sqrt(missed_variance * variance + is_land * rate * np.nan_to_num(errors))
    walks = sparse.diags_array(_UNDERSTATEMENT * walk)

    count = weights.shape[0]
    blocks = (weights[k : k + _STEPS_AT_ONCE] @ walks for k in range(0, count, _STEPS_AT_ONCE))
    loadings = np.concatenate(
        [with_variances((b @ sampling.independent).toarray(), (b * b).sum(axis=1)) for b in blocks]
    )
    steps = np.arange(count, dtype=float)
    # Without a base the walk starts from the last step, to whose level records are adjusted.
    start = base if base.is_inside.any() else Base(np.zeros(count, int), steps == count - 1)
    # Taken from any such mean, a random walk is as if its covariance were −lag / 2.
    yield Term("cleaning", start, loadings, -steps / 2)
    # Small jumps may lean as much as the others, or not at all: the RMS over that range is 1 / √3.
    shared = (weights @ missed)[:, None] / np.sqrt(3)
    yield Term("cleaning", start, shared, decay(count, np.inf), drift * steps)


def _unchecked(has_none: ta.Array, chance_of_none: ta.Array, weights: ta.Array) -> ta.Array:
    """The probability that a record in which no jump was found could not be compared with others.

    The prior is the weighted share of such records that chance does not explain.
    """
    prior = weights @ (has_none - chance_of_none) / max(weights @ (1 - chance_of_none), 1e-300)
    prior = np.clip(prior, 1e-6, 1)
    return prior / (prior + (1 - prior) * chance_of_none)
