"""Masked truth: a known field, seen only where and when the real sites report."""

import attrs
import numpy as np
import pandas as pd

import tempavg_core as ta
from tempavg_tables import calendar

from .. import _times
from .truth import Truth

_SD_OF_NORMALS = 3.0


@attrs.frozen(eq=False)
class MaskedTruth:
    """Synthetic observations on a real network, and the true value of the QoI in each month."""

    observations: ta.Observations
    true_values: pd.Series

    def true_series(self, base: tuple[int, int] | None, period: str) -> pd.Series:
        """The true values, on the footing of a series with this base and period."""
        values = self.true_values
        if base is not None:
            values = _times.less_normals(values, base)
        return _times.gather(values, period) if self.observations.cadence == "month" else values


def fixed_network(sites: ta.Sites, truth: Truth) -> ta.Observations:
    """The sites, reporting in every month of the truth."""
    ta.limits.check_dense(len(truth.months), len(sites), "Sampling every month at every site")
    blanks = np.zeros((len(truth.months), len(sites)))
    # Methods may look at the inventory, which should not hold sites from other times.
    own = ta.Sites.concatenate([sites])
    return ta.Observations.from_matrix(own, truth.months.astype("datetime64[M]"), blanks)


def sample(
    truth: Truth,
    network: ta.Observations,
    qoi: ta.QoI,
    noise: float,
    seed: int,
    warming: float,
    with_normals: bool,
) -> MaskedTruth:
    """The truth at the network's entries, plus noise and any uncertainty that the entries state."""
    network = _times.by_month(network)
    if network.cadence == "year":
        truth = truth.by_year()
    functional = truth.grid.functional(qoi)
    network = within(truth, network)
    rows = truth.rows_for(network.times.astype("datetime64[M]").astype(int))
    bilinear = truth.grid.bilinear(network.sites)
    rng = np.random.default_rng(seed)
    values = np.empty(len(network.values))
    pattern = np.repeat(warming_pattern(truth.grid.lat), len(truth.grid.lon))
    years = calendar.decimal_years(network.times, network.cadence)
    warmed = warming / 100 * (years - years.mean())
    for step, row in enumerate(rows):
        sites = network.network(step)
        spread = np.hypot(noise, np.nan_to_num(sites.attribute("uncertainty")))
        exact = (bilinear @ (truth.anomalies[row] + warmed[step] * pattern))[
            network.site_index[network.entries(step)]
        ]
        values[network.entries(step)] = rng.normal(exact, spread)
    if with_normals:
        normals = rng.normal(scale=_SD_OF_NORMALS, size=(12, len(network.sites)))
        months = np.repeat(network.times.astype("datetime64[M]").astype(int) % 12, network.counts)
        values += normals[months, network.site_index]
    variable = attrs.evolve(truth.variable, is_anomaly=not with_normals)
    observations = attrs.evolve(network, values=values, variable=variable)
    true_values = (truth.anomalies @ functional)[rows] + warmed * (pattern @ functional)
    return MaskedTruth(observations, pd.Series(true_values, network.labels))


def warming_pattern(lat: ta.Array) -> ta.Array:
    """Local over global warming: 1 on average, 0.6 at the South Pole and 3 at the North."""
    z = np.sin(np.radians(lat))
    return 1 + 0.3 * z + 1.8 * (((1 + z) / 2) ** 15 - 1 / 16)


def within(truth: Truth, network: ta.Observations) -> ta.Observations:
    covered = truth.grid.covers(network.sites)[network.site_index]
    if covered.all():
        return network
    if not covered.any():
        raise ta.TempavgError(f"No site lies within the field {truth.name}.")
    outside = len(np.unique(network.site_index[~covered]))
    ta.note(f"Left out: {outside:,} sites that lie outside the field {truth.name}.")
    return network.where(covered)
