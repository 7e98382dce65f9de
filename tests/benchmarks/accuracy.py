"""The tables of docs/accuracy.md, made by the product's own `evaluate`."""

import numpy as np
import pandas as pd
import xarray

import tempavg_core as ta
import tempavg_study as study
from support.masked_truth import FIELDS, NETWORKS, network

from .measure import data_folder, header, row

METHODS = ["kriging", "grid", "cone", "mesh", "sh", "loess", "fem", "infill", "l1", "gmrf"]
WITH_INTERVALS = ["mesh", "gmrf"]


def main():
    if (folder := data_folder()) is None:
        print("Skipped: TEMPAVG_TEST_DATA is not set.")
        return
    with ta.collect_notes():
        _masked_truth(folder)
        _held_out_eof(folder)


def _scores(folder, networks, methods, truth, **options):
    summaries = {
        name: study.evaluate(network(folder, name), methods, truth=truth, **options).summary
        for name in NETWORKS[networks]
    }
    return pd.concat(summaries).unstack().reindex(NETWORKS[networks])


def _ratios(errors):
    return np.exp(np.log(errors.div(errors["kriging"], axis=0)).mean(skipna=False))


def _masked_truth(folder):
    ratios, intervals = {}, {}
    for field, path in FIELDS.items():
        for networks in NETWORKS:
            label = f"{field}, {networks}"
            table = _scores(folder, networks, METHODS, folder / path, uncertainty=False)["rms"]
            ratios[label] = _ratios(table)
            covered = _scores(folder, networks, WITH_INTERVALS, folder / path)["interval_coverage"]
            intervals[label] = [
                f"{covered[m].mean():.1%} ({covered[m].min():.0%} to {covered[m].max():.0%})"
                for m in WITH_INTERVALS
            ]
            header(label, "sites", *METHODS)
            for name, errors in table[METHODS].iterrows():
                row(name, f"{len(network(folder, name)):,}", *(f"{1e3 * e:.0f}" for e in errors))
    header("error ratio", *METHODS[1:])
    for label, ratio in ratios.items():
        row(label, *(f"{ratio[method]:.2f}" for method in METHODS[1:]))
    header("95% intervals", *WITH_INTERVALS)
    for label, cells in intervals.items():
        row(label, *cells)


def _held_out_eof(folder):
    path = folder / FIELDS["mpi"]
    eof = ta.Spec("eof", {"path": str(path), "years": "1961-1985"})
    methods = {"kriging": "kriging", "mesh": "mesh", "gmrf": "gmrf", "eof": str(eof)}
    header("error ratio, 1986-2005", *list(methods)[1:])
    with xarray.open_dataset(path) as dataset:
        later = dataset["tas"].sel(time=slice("1986", None)).load()
    for networks in NETWORKS:
        ratio = _ratios(_scores(folder, networks, methods, later, uncertainty=False)["rms"])
        row(networks, *(f"{ratio[method]:.2f}" for method in list(methods)[1:]))
