"""Absolute means of the eleven western US states: ours, and those of NOAA's nClimDiv."""

import numpy as np

import tempavg_core as ta

# With nClimDiv's number for each.
STATES = {
    "Arizona": 2,
    "California": 4,
    "Colorado": 5,
    "Idaho": 10,
    "Montana": 24,
    "Nevada": 26,
    "New Mexico": 29,
    "Oregon": 35,
    "Utah": 42,
    "Washington": 45,
    "Wyoming": 48,
}


def stations(folder, years):
    names = ("conus_hcn_monthly_1950-2018.csv.gz", "ghcnd-stations.rebuilt.txt")
    return ta.read([folder / "regional" / name for name in names], variable="tavg_c", years=years)


def nclimdiv(folder, years):
    """(years, 12, states) in °C."""
    lines = (folder / "series/climdiv-tmpcst-v1.0.0-20241205").read_text().splitlines()
    table = {line[:10]: line[10:].split() for line in lines}
    span = range(years[0], years[1] + 1)
    values = [[table[f"{code:03}002{year}"] for code in STATES.values()] for year in span]
    return (np.array(values, float).transpose(0, 2, 1) - 32) / 1.8


def state_means(observations, method, years):
    """(years, 12, states)."""
    qois = [ta.choose_qoi(region=name) for name in STATES]
    with ta.collect_notes():
        run = ta.Run(ta.prepare(observations, years=years, anomalies="none"), method, qois=qois)
        values = [run.series(k).table["value"] for k in range(len(qois))]
    return np.transpose(values).reshape(-1, 12, len(qois))
