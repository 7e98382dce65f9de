"""The model's variances, from each record's own seasonal cycle and its departures from that."""

import functools
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

import tempavg_core as ta
from tempavg_core import sphere

from ._covariates import Scaled
from ._cycles import departures, less_weather, own_cycles
from ._domain import Domain
from ._field_fit import Snapshot, fit_field
from ._records import Records
from ._sources import Sources

_SNAPSHOTS = (8, 24)
_SNAPSHOT_VALUES = 8_000
_LEAST_SITES_ON_SURFACE = 100
_NEIGHBOURS = 32
# The variance of the latitude counts as this many degrees of freedom at each node.
_BACKGROUND_FREEDOM = 30.0
_BACKGROUND_DEGREES = 12.0


class Variances(NamedTuple):
    """Fits are rows of range in km, sd, and each group's noise sd.

    `weather`, `slow_sd` and the noise are in units of the amplitudes at the meshes' nodes.
    """

    climate: ta.Array
    weather: ta.Array
    fine_amplitude: ta.Array
    coarse_amplitude: ta.Array
    slow_sd: ta.Array
    slow_correlation: ta.Array
    common_sd: ta.Array


def estimate_variances(
    records: Records,
    values: ta.Array,
    seasons: ta.Array,
    period: ta.Array,
    covariates: ta.Array,
    sources: Sources,
    domain: Domain,
) -> Variances:
    """`seasons` holds the harmonics at each step, and `period` its interval between knots."""
    sites = records.sites
    least = 1e-3 * (np.std(values) or 1.0)
    group = sources.group(sites)
    fit = functools.partial(_fit_by_surface, sites, sources, domain)

    cycles, freedom = own_cycles(records, values, seasons)
    is_usable = freedom[records.index] > 0
    if is_usable.mean() < 0.25:
        ta.note(
            "The records are too short to tell climate from weather, so each is given half of the "
            "variance in space."
        )
        both = fit(_snapshots(records.table(values), np.ones(len(sites))), covariates, least)
        both[1:] /= np.sqrt(2)
        flat = np.ones(domain.fine.size), np.ones(domain.coarse.size)
        climate = np.tile(both, (1 + seasons.shape[1] // 2, 1))
        return Variances(climate, both, *flat, *np.array([both[1] / 3, 0.5, both[1] / 3]))

    usable = np.flatnonzero(freedom > 0)
    anomalies = departures(records, values, seasons, cycles)
    counts = np.bincount(records.index)
    variance = np.bincount(records.index, anomalies.data**2) / np.maximum(freedom, 1) + least**2
    fine, coarse = (
        _amplitude(mesh.nodes(), sites.take(usable), variance[usable], freedom[usable], domain)
        for mesh in (domain.fine, domain.coarse)
    )
    # Residuals are smaller than errors, by the freedom that the cycle took.
    scale = np.sqrt(counts / np.maximum(freedom, 1)) * (freedom > 0)
    scale /= (amplitude := Scaled(domain.fine, fine).at(sites))

    # A record's own cycle holds the weather of the steps at which it reported. Its neighbours
    # show that weather, which would otherwise pass for noise and for an offset.
    left = less_weather(anomalies, (freedom > 0) / amplitude, records, domain)
    cycles += own_cycles(records, left, seasons)[0]
    anomalies = departures(records, values, seasons, cycles)

    # A station's later records hold its steps, so only the first tells of the climate.
    first = usable[np.unique(sites.index[usable], return_index=True)[1]]
    harmonics = np.split(cycles[first], range(1, seasons.shape[1], 2), axis=1)
    climate = np.array([fit([Snapshot(first, one)], covariates, least) for one in harmonics])
    weather = fit(_snapshots(anomalies, scale), covariates[:, :0], 1e-3)
    anomalies.data *= scale[records.index]
    slow, correlation, common = _persistence(anomalies, records.table(1.0 * is_usable), period)
    # The large scale takes its share from the weather of the least persistent source.
    groups = [usable[group[usable] == k] for k in np.unique(group[usable])]
    shares = np.clip([slow[rows].mean() for rows in (usable, *groups)], 0.02, 0.8)
    slow_sd = weather[1] * np.sqrt(shares[0])
    weather[1] *= np.sqrt(1 - shares.min())
    common_sd = max(common, 0.05) * np.mean(amplitude)
    return Variances(climate, weather, fine, coarse, *np.array([slow_sd, correlation, common_sd]))


def _fit_by_surface(
    sites: ta.Sites,
    sources: Sources,
    domain: Domain,
    snapshots: list[Snapshot],
    covariates: ta.Array,
    least_sd: float,
) -> ta.Array:
    """Range, sd and noises. Given both land and open sea, the field's are those of land.

    Analysed sea temperatures are dense and smooth; in one fit they would class all the detail over
    land as noise.
    """
    hats = sparse.csr_array(domain.fine.evaluate(sites))
    group = sources.group(sites)
    surfaces = [sites.is_sea & (sources.crowding(sites) == 0), ~sites.is_sea]
    seen = np.unique(np.concatenate([one.rows for one in snapshots]))
    if min(np.count_nonzero(surface[seen]) for surface in surfaces) < _LEAST_SITES_ON_SURFACE:
        surfaces = [np.ones(len(sites), bool)]
    noise_sds = np.zeros(group.max() + 1)
    for surface in surfaces:
        parts = [Snapshot(r[surface[r]], v[surface[r]]) for r, v in snapshots if surface[r].any()]
        present = np.unique(group[seen[surface[seen]]])
        numbers = np.searchsorted(present, group).clip(max=len(present) - 1)
        fit = fit_field(domain.fine, domain.spacing_km, hats, covariates, numbers, parts, least_sd)
        noise_sds[present] = fit.noise_sds
    return np.r_[fit.range_km, fit.sd, np.where(noise_sds > 0, noise_sds, noise_sds.max())]


def _snapshots(table: sparse.csr_array, scale: ta.Array) -> list[Snapshot]:
    """Steps spread through the record and round the year, without records whose scale is 0."""
    steps = np.flatnonzero(np.diff(table.indptr))
    count = np.clip(_SNAPSHOT_VALUES * len(steps) // table.nnz, *_SNAPSHOTS)
    golden = np.arange(0.5, count) * (np.sqrt(5) - 1) / 2 % 1
    by_network: dict[bytes, list[Snapshot]] = {}
    for step in (
        steps if len(steps) <= count else steps[np.unique((golden * len(steps)).astype(int))]
    ):
        entries = slice(table.indptr[step], table.indptr[step + 1])
        rows = table.indices[entries]
        values = table.data[entries]
        is_usable = scale[rows] > 0
        values = (values * scale[rows])[is_usable]
        rows = rows[is_usable]
        if len(rows):
            by_network.setdefault(rows.tobytes(), []).append(Snapshot(rows, values))
    return [
        Snapshot(same[0].rows, np.column_stack([one.values for one in same]))
        for same in by_network.values()
    ]


def _amplitude(
    nodes: ta.Sites, sites: ta.Sites, variance: ta.Array, freedom: ta.Array, domain: Domain
) -> ta.Array:
    """The sd of the records near each node, or of land at its latitude where there are none.

    Gaps are mostly land and ice, which vary much more than the open sea beside them.
    """
    on_land = np.where(sites.is_sea, 1e-3, 1.0) * freedom
    bands = np.arange(-90, 91)
    band = np.rint(sites.lat + 90).astype(int)
    kernel = np.exp(-0.5 * (np.subtract.outer(bands, bands) / _BACKGROUND_DEGREES) ** 2) + 1e-9
    sums = [kernel @ np.bincount(band, on_land * one, len(bands)) for one in (variance, 1)]
    background = np.interp(nodes.lat, bands, sums[0] / sums[1])

    ranks = np.arange(min(_NEIGHBOURS, len(sites))) + 1
    distances, nearest = KDTree(sites.xyz).query(nodes.xyz, ranks)
    weights = freedom[nearest] * np.exp(-0.5 * (distances / sphere.chord(domain.spacing_km)) ** 2)
    total = (weights * variance[nearest]).sum(axis=1) + _BACKGROUND_FREEDOM * background
    return np.sqrt(total / (weights.sum(axis=1) + _BACKGROUND_FREEDOM))


def _persistence(
    anomalies: sparse.csr_array, reports: sparse.csr_array, period: ta.Array
) -> tuple[ta.Array, float, float]:
    """From the means over periods of anomalies whose variance is about 1.

    They give each record's covariance between steps of one period, the correlation of that part
    between periods, and the sd of the part that all records share.
    """
    summing = sparse.csr_array((np.ones(len(period)), (period, np.arange(len(period)))))
    sums, squares, counts = (
        (summing @ table).toarray() for table in (anomalies, anomalies.power(2), reports)
    )
    products = (sums**2 - squares).sum(axis=0)
    pairs = (counts * (counts - 1)).sum(axis=0)
    within = products.sum() / max(pairs.sum(), 1)
    between = np.sum(sums[1:] * sums[:-1]) / max(np.sum(counts[1:] * counts[:-1]), 1)
    correlation = np.clip(between / max(within, 0.02), 0.3, 0.95)
    common = np.sqrt(np.mean((sums.sum(axis=1) / np.maximum(counts.sum(axis=1), 1)) ** 2))
    return products / np.maximum(pairs, 1), float(correlation), float(common)
