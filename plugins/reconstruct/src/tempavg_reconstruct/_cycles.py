"""Each record's own seasonal cycle, from which the variances are estimated."""

import numpy as np
from scipy import sparse

import tempavg_core as ta
from tempavg_gmrf import Matern

from ._domain import Domain
from ._records import Records
from ._steps import StepSolver, cut_chunks

# A record needs values round the year: the least eigenvalue of its harmonics' Gram matrix is 0.5
# for even cover.
_LEAST_COVER = 0.15
# A rough model of weather of unit variance, which serves before a better one is fitted.
_RANGE_SPACINGS = 5.0
_NOISE_SD = 0.4


def own_cycles(records: Records, values: ta.Array, seasons: ta.Array) -> tuple[ta.Array, ta.Array]:
    """Each record's coefficients, and the freedom that they leave: 0 if it is too short."""
    size = seasons.shape[1]
    products = (seasons[:, :, None] * seasons[:, None, :]).reshape(len(seasons), -1)
    grams = (records.table(np.ones(len(values))).T @ products).reshape(-1, size, size)
    counts = grams[:, 0, 0].copy()
    is_usable = (counts >= size + 2) & (np.linalg.eigvalsh(grams)[:, 0] >= _LEAST_COVER * counts)
    grams[~is_usable] = np.eye(size)
    cycles = np.linalg.solve(grams, (records.table(values).T @ seasons)[..., None])[..., 0]
    return cycles * is_usable[:, None], (counts - size) * is_usable


def departures(
    records: Records, values: ta.Array, seasons: ta.Array, cycles: ta.Array
) -> sparse.csr_array:
    """The values less their records' cycles, as (steps, records)."""
    left = np.empty(len(values))
    for step, entries in enumerate(map(slice, records.starts, records.starts[1:])):
        left[entries] = values[entries] - cycles[records.index[entries]] @ seasons[step]
    return records.table(left)


def less_weather(
    anomalies: sparse.csr_array, scale: ta.Array, records: Records, domain: Domain
) -> ta.Array:
    """What a smooth field at each step leaves of the entries; `scale` is 1 / sd, or 0 to ignore."""
    prior = Matern(np.clip(_RANGE_SPACINGS * domain.spacing_km, 1, 20_000), 1.0)
    hats = domain.fine.evaluate(records.sites)
    design = sparse.csr_array(sparse.diags_array(1 / np.where(scale > 0, scale, 1)) @ hats)
    solver = StepSolver(design, prior.matrix(domain.fine))
    weights = records.table((scale[records.index] / _NOISE_SD) ** 2)
    left = []
    for chunk in cut_chunks(weights, anomalies, np.ones((anomalies.shape[0], 1))):
        steps = solver.steps(chunk)
        left.append(chunk.entries(np.array([step.residuals(step.values) for step in steps])))
        solver.forget()
    return np.concatenate(left)
