"""The open sea for which land stations stand. It remembers longer than land, and warms less."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

import tempavg_analysis as analysis
import tempavg_core as ta

from .sampling import Sampling

#: The time in which the correlation of the oceans' mean anomaly falls by a factor e, in ERSST.
SEA_PERSISTENCE_YEARS = 0.75
#: Land warms about 1.5 times as much as the sea (Sutton, Dong and Gregory, 2007).
SEA_SHORTFALL = 1 - 1 / 1.5
# Nearer the poles the sea freezes, and the air over ice is like that over land. The rest is
# this share of the globe.
_OPEN_LATITUDE = 60.0
_OPEN_SHARE = 0.63
_REACH_KM = 1200.0
# Networks change slowly, so the remote sea is measured in this many steps and interpolated.
_MEASURED_STEPS = 100


class UnobservedSea(NamedTuple):
    """For each step.

    Attributes
    ----------
    remote
        The share of the QoI that is open sea beyond the reach of every site. It counts as far as
        the network has too few sites at sea to show the sea's memory itself.
    unweighted
        The QoI's weight on open sea less that of the sites there, if positive. A station on an
        island or a coast counts as sea as far as the mesh around it is.
    """

    remote: ta.Array
    unweighted: ta.Array


def unobserved_sea(sampling: Sampling) -> UnobservedSea:
    """Zero for anything but temperatures."""
    anomalies = sampling.estimates.anomalies
    weights = sampling.weights
    if anomalies.variable.units not in ("", "degC", "K") or anomalies.variable.accumulates:
        return UnobservedSea(*np.zeros((2, len(anomalies.times))))
    nodes = sampling.basis.nodes()
    sites = anomalies.sites
    is_open = ~analysis.choose_qoi(region="land").contains(nodes) & (
        np.abs(nodes.lat) < _OPEN_LATITUDE
    )
    at_sea = np.where(sites.is_sea, np.abs(sites.lat) < _OPEN_LATITUDE, sampling.design @ is_open)

    unweighted = np.maximum(sampling.target @ is_open - weights @ at_sea, 0)

    shares = np.abs(sampling.target) / np.abs(sampling.target).sum()
    wanted = np.flatnonzero(is_open * shares)
    reach = ta.sphere.chord(_REACH_KM)
    steps = np.flatnonzero(anomalies.counts)
    remote = []
    steps = steps[:: 1 + len(steps) // _MEASURED_STEPS]
    for step in steps:
        rows = anomalies.site_index[anomalies.entries(step)]
        share = 0.0
        if (lacking := 1 - at_sea[rows].mean() / _OPEN_SHARE) > 0:
            tree = cKDTree(sites.xyz[rows], balanced_tree=False)
            distances = tree.query(nodes.xyz[wanted], distance_upper_bound=reach)[0]
            share = lacking * shares[wanted] @ np.isinf(distances)
        remote.append(min(share, 1))
    return UnobservedSea(np.interp(np.arange(len(unweighted)), steps, remote), unweighted)
