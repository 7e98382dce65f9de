"""Experiments that the tests and the benchmark of `reconstruct` share."""

import numpy as np
import pandas as pd

import tempavg_core as ta
from tempavg_gmrf.reconstruct import fit_model, fit_range_model, mean_and_range


def held_out(observations, share=0.1, seed=0):
    """The observations without a share of the land stations, those stations, and their values."""
    sites = observations.sites
    reporting = np.unique(observations.site_index)
    on_land = reporting[~sites.is_sea[reporting]]
    rng = np.random.default_rng(seed)
    rows = np.sort(rng.choice(on_land, round(share * len(on_land)), replace=False))
    rest = observations.where(~np.isin(observations.site_index, rows))
    return rest, sites.take(rows), observations.to_matrix()[:, rows]


def plant_steps(observations, seed=0):
    """Steps of about +1 at a quarter of the sites: new observations, and station, time and size."""
    rng, matrix = np.random.default_rng(seed), observations.to_matrix()
    planted = []
    long_enough = np.flatnonzero(np.isfinite(matrix).sum(axis=0) > 6)
    for row in rng.choice(long_enough, matrix.shape[1] // 4, replace=False):
        reports = np.flatnonzero(np.isfinite(matrix[:, row]))
        step, size = rng.choice(reports[3:-3]), rng.normal(1, 0.2)
        matrix[step:, row] += size
        planted.append((observations.sites.ids[row], observations.labels[step], size))
    stepped = ta.Observations.from_matrix(observations.sites, observations.times, matrix)
    return stepped, pd.DataFrame(planted, columns=["station", "time", "size"])


def false_warming(series, world):
    """The rise in a global series' error from the first year to the last."""
    error = np.asarray(series) - world.true_mean
    return error[-12:].mean() - error[:12].mean()


def texas_errors(data, year=2010, folds=5, resolution=1):
    """For mean and range at held-out stations: our RMS error, the nearest station's, our cover."""
    inputs = [
        data / "regional/ghcnd_texas_dly.tar.xz",
        data / "regional/ghcnd-stations.rebuilt.txt",
    ]
    extremes = [ta.read(inputs, variable=name, years=(year, year)) for name in ("tmax", "tmin")]
    mean, ranges = mean_and_range(*(one.between(year, year) for one in extremes))
    found = {}
    for name, observations, fit in (("mean", mean, fit_model), ("range", ranges, fit_range_model)):
        matrix, sites, rows = observations.to_matrix(), observations.sites, []
        reporting = np.random.default_rng(0).permutation(np.unique(observations.site_index))
        for fold in range(folds):
            held = reporting[fold::5]
            rest = observations.where(~np.isin(observations.site_index, held))
            posterior = fit(rest, resolution=resolution).solve(members=0, tolerance=0.01, jobs=1)
            ours = posterior.predict(sites.take(held))
            others = rest.to_matrix()
            closeness = (sites.xyz[held] @ sites.xyz.T)[None] - 3 * np.isnan(others)[:, None]
            nearest = np.take_along_axis(others, closeness.argmax(axis=2), axis=1)
            truth = matrix[:, held]
            rows.append(
                np.array([ours.mean - truth, nearest - truth, ours.sd])[:, np.isfinite(truth)]
            )
        error, nearest_error, sd = np.hstack(rows)
        rms = np.sqrt(np.mean([error**2, nearest_error**2], axis=1))
        found[name] = (*rms, np.mean(np.abs(error) < 1.96 * sd))
    return found
