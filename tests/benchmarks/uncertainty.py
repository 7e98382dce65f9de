"""How often the 95% intervals hold the truth, and `sigma` beside the published ones."""

import numpy as np
import pandas as pd

import tempavg_core as ta
from support import masked_truth, real_protocols
from support.published import annual, rms
from support.real_protocols import EARLIER_DEFAULT
from support.warming_world import score, warming_world
from tempavg_study import intervals

from .measure import data_folder, header, row

# The error model was made with the first in view.
WORLDS = [
    {"seed": 0, "field": "mpi", "pattern": "polar"},
    {"seed": 2, "field": "access", "pattern": "patchy"},
    {"seed": 3, "field": "mpi", "pattern": "patchy"},
]
RECORDS = {"sound": {}, "land alone": {"land_only": True}, "dirty, cleaned": {"dirty": True}}
NETWORKS = ["1915-10", "2001-09", "1950-04 land", "2005-11 land"]
CLEAN = ["screen", "homogenise"]


def main():
    if (folder := data_folder()) is None:
        print("Skipped: TEMPAVG_TEST_DATA is not set.")
        return
    with ta.collect_notes():
        warming_worlds(folder)
        fixed_networks(folder)
        shared_error(folder)
        published(folder)


def warming_worlds(folder, worlds=WORLDS, records=tuple(RECORDS)):
    header("world", "records", "years covered", "error / sigma", "decades", "trend error", "its sd")
    for choices in worlds:
        for name in records:
            world = warming_world(folder, **choices, **RECORDS[name])
            series = ta.average(
                world.observations,
                EARLIER_DEFAULT,
                clean=CLEAN if "dirty" in RECORDS[name] else None,
                period="year",
                uncertainty="matern(members=400)",
            )
            scores, found = score(series, world.true_mean), intervals(series)
            truth, decades = annual(world.true_mean), found.iloc[1:]
            true_decades = truth[:110].reshape(11, 10).mean(axis=1)
            held = (decades["low"] <= true_decades) & (true_decades <= decades["high"])
            row(
                ", ".join(map(str, choices.values())),
                name,
                f"{scores['covered']:.0%}",
                f"{rms((series.table['value'] - truth) / series.table['sigma']):.2f}",
                f"{held.sum()} of {len(held)}",
                f"{scores['trend_error']:+.3f}",
                f"{10 * found['sd'].iloc[0]:.3f}",
            )


def fixed_networks(folder):
    """Masked truth by gmrf: months, years, and a short record of winter means."""
    header(
        "field", "network", *(f"{n}: covered, error / sigma" for n in ("months", "years", "DJF"))
    )
    for field in masked_truth.FIELDS:
        for name in NETWORKS:
            sites = masked_truth.network(folder, name)
            months, means = masked_truth.sample(folder, field, sites)
            steps = np.arange(11, len(means) - 2, 12)[:28, None] + np.arange(3)
            values = months.to_matrix()[steps].mean(axis=1)
            times = np.datetime64("1962") + np.arange(len(steps))
            winters = ta.Observations.from_matrix(sites, times, values, cadence="year")
            row(
                field,
                name,
                _calibration(months, "month", means),
                _calibration(months, "year", annual(means)),
                _calibration(winters, "year", means[steps].mean(axis=1)),
            )


def _calibration(data, period, truth):
    table = ta.average(data, "gmrf", anomalies="none", period=period, uncertainty=True).table
    ratios = (table["value"] - truth) / table["sigma"]
    return f"{np.mean(np.abs(ratios) <= 1.96):.0%}, {rms(ratios):.2f}"


def shared_error(folder):
    """How much of USHCN's monthly difference from nClimDiv two halves of its stations share."""
    stations = real_protocols.ushcn(folder)
    truth = real_protocols.nclimdiv(folder, real_protocols.CONUS_CODE).ravel()
    order = np.random.default_rng(0).permutation(len(stations.sites))
    halves = [stations.where(np.isin(stations.site_index, order[k::2])) for k in (0, 1)]
    tables = [
        ta.average(one, region="conus", uncertainty=True).table for one in (stations, *halves)
    ]
    whole, first, second = (table["value"].to_numpy() - truth for table in tables)
    sigma, *of_halves = (table["sigma"].to_numpy() for table in tables)
    header("USHCN against nClimDiv", "RMS")
    row("difference", f"{rms(whole):.3f}, held in {np.mean(np.abs(whole) <= 1.96 * sigma):.0%}")
    row("sigma", f"{rms(sigma):.3f}")
    row("between halves", f"{rms(first - second) / 2:.3f}")
    row("predicted", f"{rms(np.hypot(*of_halves)) / 2:.3f}")
    row("shared", f"{np.sqrt(np.mean(first * second)):.3f}")
    row("shared, annual", f"{np.sqrt(np.mean(annual(first) * annual(second))):.3f}")


def published(folder):
    """The RMS over each decade of the sd of an annual global mean, in thousandths of a degree."""
    tables = folder / "uncertainty"
    hadsst = str(tables / "HadSST.4.0.1.0_monthly_GLOBE.csv")
    series = ta.average(
        masked_truth.real_inputs(folder),
        EARLIER_DEFAULT,
        years="1900-2009",
        clean=CLEAN,
        period="year",
        uncertainty=ta.Spec("matern", {"systematic": hadsst, "budget": True, "members": 400}),
    )
    ours = series.budget.join(series.to_pandas()["sigma"]).rename(index=int)
    gistemp = pd.read_csv(tables / "gistemp_totalCI_ERA.csv", index_col=0)["ci95"] / 1.96
    ensemble = tables / "HadCRUT.5.0.2.0.analysis.ensemble_series.global.annual.csv"
    hadcrut = pd.read_csv(ensemble, index_col=0)
    hadcrut = np.hypot(hadcrut.filter(like="Realization").std(axis=1), hadcrut.iloc[:, 1])
    table = ours.assign(GISTEMP=gistemp, HadCRUT5=hadcrut)
    header("decade", *table)
    for decade, variances in (table**2).groupby(table.index // 10 * 10).mean().iterrows():
        row(f"{decade}s", *(f"{1000 * np.sqrt(one):.0f}" for one in variances))
    trend = 10 * intervals(series).iloc[0]
    print(f"\nTrend {trend['value']:.3f} °C a century, with the sd {trend['sd']:.3f}.")
