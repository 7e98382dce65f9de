"""How much warming is kept: in worlds with a known answer, and against published series."""

import numpy as np

import tempavg_core as ta
from support.masked_truth import real_observations
from support.published import annual, gistemp, gistemp_zone, hadcrut, rms, trend
from support.warming_world import score, warming_world

from .measure import data_folder, header, row

# The defaults were chosen on the first two.
WORLDS = [
    {"seed": 0, "field": "mpi", "pattern": "polar"},
    {"seed": 1, "field": "mpi", "pattern": "polar"},
    {"seed": 2, "field": "access", "pattern": "patchy"},
    {"seed": 3, "field": "mpi", "pattern": "patchy"},
    {"seed": 4, "field": "access", "pattern": "polar"},
]
BLENDS = [("fem", "fem"), ("fem", "grid"), ("mesh", "mesh"), ("loess", "loess")]
METHODS = [
    "auto",
    "blend(sea=fem)",
    "grid",
    "cone",
    "mesh",
    "sh",
    "loess",
    "fem",
    "infill",
    "l1",
    "gmrf",
]
SINCE_1979 = slice(79, None)


def main():
    if (folder := data_folder()) is None:
        print("Skipped: TEMPAVG_TEST_DATA is not set.")
        return
    with ta.collect_notes():
        _offsets(folder)
        _blends(folder)
        _held_out_stations(real_observations(folder))
        _published(folder)


def _scored(world, data, method, mode):
    return score(ta.average(data, method, anomalies=mode, period="year"), world.true_mean)


def _offsets(folder):
    modes = ("local", "baseline", "fit")
    header("world", "true anomalies: trend error, RMS", *(f"{mode}: added" for mode in modes))
    for choices in WORLDS:
        world = warming_world(folder, **choices)
        true = _scored(world, world.anomalies, "mesh", "none")
        cells = [f"{true['trend_error']:+.3f}, {true['rms']:.4f}"]
        for mode in modes:
            found = _scored(world, world.observations, "mesh", mode)
            added = found["trend_error"] - true["trend_error"], found["rms"] / true["rms"] - 1
            cells.append("{:+.3f}, {:+.0%}".format(*added))
        row(", ".join(map(str, choices.values())), *cells)


def _blends(folder):
    header("world: trend error, RMS", *(f"{land}, {sea}" for land, sea in BLENDS))
    for choices in WORLDS[0], WORLDS[2]:
        world = warming_world(folder, **choices)
        prepared = ta.prepare(world.observations)
        runs = (ta.Run(prepared, f"blend(land={a}, sea={b})", period="year") for a, b in BLENDS)
        scores = (score(run.series(), world.true_mean) for run in runs)
        cells = (f"{one['trend_error']:+.3f}, {one['rms']:.4f}" for one in scores)
        row(", ".join(map(str, choices.values())), *cells)


def _held_out_stations(real):
    """Stations with a whole base lose all before 1991, and must get their offsets back."""
    count, site = len(real.sites), real.site_index
    year = np.repeat(real.years, real.counts)
    slot = 12 * site + np.repeat(np.arange(len(real.times)) % 12, real.counts)
    in_base = (year >= 1951) & (year <= 1980)
    normals = np.bincount(slot[in_base], real.values[in_base], 12 * count)
    normals /= np.maximum(np.bincount(slot[in_base], minlength=12 * count), 1)
    held = np.bincount(site[in_base], minlength=count) >= 355
    held &= np.bincount(site[year >= 1991], minlength=count) >= 180
    held &= ~real.sites.is_sea & (np.random.default_rng(1).random(count) < 0.35)
    kept = ~held[site] | (year >= 1991)
    truth, site = (real.values - normals[slot])[kept], site[kept]

    header(f"{held.sum()} held-out stations", "mean error", "north of 55°", "sd of stations")
    for mode in ("local", "fit"):
        errors = ta.anomalies(real.where(kept), mode).values - truth
        means = np.bincount(site, errors, count)[held] / np.bincount(site, minlength=count)[held]
        north = means[real.sites.lat[held] > 55].mean()
        row(mode, f"{means.mean():+.2f}", f"{north:+.2f}", f"{means.std():.2f}")


def _published(folder):
    theirs = [gistemp(folder, 1900, 2010), hadcrut(folder, 1900, 2010)]
    arctic = gistemp_zone(folder, "64N-90N", 1900, 2010)

    def line(name, monthly, north=None):
        trends = [f"{trend(annual(monthly)[years]):.2f}" for years in (slice(None), SINCE_1979)]
        apart = [rms(annual(monthly - one)) for one in theirs] + [rms(monthly - theirs[0])]
        cells = [f"{one:.3f}" if one else "" for one in apart]
        if north is not None:
            cells += [f"{trend(north[SINCE_1979]):.1f}", f"{rms(north - arctic):.2f}"]
        row(name, *trends, *cells)

    apart = "annual RMS from GISTEMP", "from HadCRUT5", "monthly from GISTEMP"
    header("series", "trend", "since 1979", *apart, "north of 64°: since 1979", "RMS")
    line("GISTEMP v4", theirs[0], arctic)
    line("HadCRUT5", theirs[1])
    for mode, methods in {"local": METHODS, "fit": ["mesh"]}.items():
        prepared = ta.prepare(real_observations(folder), anomalies=mode)
        for method in methods:
            run = ta.Run(prepared, method, qois=["global", "band(south=64)"])
            globe, north = (run.series(k).table["value"].to_numpy() for k in (0, 1))
            line(f"{method}, {mode}", globe, annual(north))
