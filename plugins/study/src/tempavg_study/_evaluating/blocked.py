"""Spatially blocked cross-validation (Roberts et al. 2017, Ecography 40, 913)."""

import attrs
import numpy as np
import pandas as pd

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_core import sphere

_LARGEST_BLOCK_KM = 1000.0


@attrs.frozen(eq=False)
class CrossValidation:
    """Each site of the inventory has a block and a fold; a site that is never held out has -1."""

    anomalies: ta.Observations
    qoi: ta.QoI
    block_km: float
    block: ta.Array
    fold: ta.Array
    steps: list[int]

    def errors(self, prepared: analysis.Prepared, method: ta.Method) -> pd.DataFrame:
        """A row for each step and block: the mean of its values, and of their predictions."""
        method = analysis.Run(
            prepared, method, qois=[self.qoi], period=self.anomalies.cadence
        ).method
        # Only the steps that are scored need to go to a cluster.
        is_scored = np.isin(np.arange(len(self.anomalies.times)), self.steps)
        data = self.anomalies.where(np.repeat(is_scored, self.anomalies.counts))
        outcomes = analysis.map_tasks(
            _predict_held_out,
            (method, self.qoi, data, self.fold),
            self.steps,
            label="Cross-validation",
            jobs=prepared.execution.jobs,
            scheduler=prepared.execution.scheduler,
        )
        tables = []
        labels = data.labels
        for (predicted, filled, notes), step in zip(outcomes, self.steps, strict=True):
            for topic, message in notes.items():
                ta.note(message, topic=topic)
            sites = data.network(step)
            values = data.values[data.entries(step)]
            tables.append(
                self._by_block(sites, values, predicted, filled).assign(time=labels[step])
            )
        table = pd.concat(tables, ignore_index=True)
        if table["value"].isna().all():
            raise ta.NoEstimate(notes.get("no estimate", "No site could be predicted."))
        table.attrs["method"] = method.spec
        return table

    def _by_block(
        self, sites: ta.Sites, values: ta.Array, predicted: ta.Array, filled: ta.Array
    ) -> pd.DataFrame:
        held = self.fold[sites.index] >= 0
        _, member, counts = np.unique(
            self.block[sites.index][held], return_inverse=True, return_counts=True
        )

        def mean(column: ta.Array) -> ta.Array:
            return np.bincount(member, column[held]) / counts

        lat, lon = sphere.lat_lon(np.column_stack([mean(axis) for axis in sites.xyz.T]))
        columns = {"truth": mean(values), "value": mean(predicted), "filled": mean(filled)}
        return pd.DataFrame({"lat": lat, "lon": lon, "sites": counts, **columns})


def plan(
    anomalies: ta.Observations,
    qoi: ta.QoI,
    *,
    folds: int,
    block_km: float | None,
    steps: int,
    seed: int,
) -> CrossValidation:
    """Deal the blocks in the QoI's region into folds, and choose steps from all of the record."""
    sites = anomalies.sites
    rng = np.random.default_rng(seed)
    scored = np.bincount(anomalies.site_index, minlength=len(sites)) > 0
    if "contains" in qoi.offers:
        scored &= qoi.contains(sites)
    elif not qoi.is_global_mean:
        ta.note(f"The QoI {qoi.spec} has no outline, so every site is scored.")
    if not scored.any():
        raise ta.TempavgError(
            f"No site lies in {qoi.spec}, so none can be held out. Give {ta.option('truth')}."
        )
    if block_km is None:
        spread_km = sphere.EARTH_RADIUS_KM * np.sqrt(sites.xyz[scored].var(axis=0).sum())
        block_km = float(np.clip(round(spread_km / 2), 1, _LARGEST_BLOCK_KM))

    block = blocks_of(sites, block_km)
    occupied, member = np.unique(block[scored], return_inverse=True)
    if len(occupied) < 2:
        raise ta.TempavgError(
            f"All the sites lie in one block of {block_km:g} km, so none can be held out. Give a "
            f"smaller {ta.option('block_km')}, or {ta.option('truth')}."
        )
    fold = np.full(len(sites), -1)
    fold[scored] = (rng.permutation(len(occupied)) % folds)[member]

    def is_usable(step: int) -> bool:
        return bool(scored[anomalies.site_index[anomalies.entries(step)]].any())

    usable = [step for step in range(len(anomalies.times)) if is_usable(step)]
    # One at random from each stretch: an even stride could meet only one season.
    chosen = [int(rng.choice(part)) for part in np.array_split(usable, min(steps, len(usable)))]
    return CrossValidation(anomalies, qoi, block_km, block, fold, chosen)


def blocks_of(sites: ta.Sites, block_km: float) -> ta.Array:
    """Blocks about `block_km` square: bands of latitude, each cut into as many as fit."""
    bands = max(1, round(np.pi * sphere.EARTH_RADIUS_KM / block_km))
    band = np.minimum((sites.lat + 90) / 180 * bands, bands - 1).astype(int)
    columns = np.maximum(1, np.round(2 * bands * np.sin((band + 0.5) / bands * np.pi)))
    return 2 * bands * band + ((sites.lon + 180) / 360 * columns).astype(int)


def _predict_held_out(
    shared: tuple[ta.Method, ta.QoI, ta.Observations, ta.Array], step: int
) -> tuple[ta.Array, ta.Array, dict[str, str]]:
    """Each site's value as the other folds predict it, and whether the fit left it blank."""
    method, qoi, data, folds = shared
    sites = data.network(step)
    values = data.values[data.entries(step)]
    fold = folds[sites.index]
    predicted = np.full(len(sites), np.nan)
    filled = np.zeros(len(sites), bool)
    with ta.collect_notes() as notes:
        for held in (fold == number for number in np.unique(fold[fold >= 0])):
            try:
                if held.all():
                    raise ta.NoEstimate("all the sites that report are in one fold.")
                fit = method.solve(sites.take(~held)).for_qoi(qoi)
                predicted[held] = fit.field(values[~held])(sites.take(held))
                if (blank := held & np.isnan(predicted)).any():
                    # To leave a place out of a mean is to give it the mean of the rest.
                    weights = fit.weights(qoi)
                    predicted[blank] = weights @ values[~held] / weights.sum()
                    filled[blank] = True
            except ta.NoEstimate as reason:
                ta.note(f"No estimate for some folds: {reason}", topic="no estimate")
    return predicted, filled, notes
