"""The masked-truth protocol: sample a gap-free field at real sites and score the estimates.

Run ``python -m support.masked_truth SPEC...`` in the tests folder, with TEMPAVG_TEST_DATA set.
The field, its mean and the kriging yardstick are worked out here without the product.
"""

import argparse
import functools
import os
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
from scipy.interpolate import RegularGridInterpolator
from scipy.linalg import solve

import tempavg_core as ta
from support.published import rms

FIELDS = {
    "mpi": "truth/tas_MPI-ESM-LR_hindcast_5deg_196101-200512.nc",
    "access": "truth/tas_Amon_ACCESS-ESM1-5_historical_r1i1p1f1_gn_200001-201412.nc",
}
NETWORKS = {
    "listed": ["1900-01", "1940-07", "1985-07", "2010-01", "1900-01 land", "1985-07 land"],
    "other": ["1915-10", "1930-03", "1962-02", "2001-09", "1950-04 land", "2005-11 land"],
}
NOISE = 0.2


def real_inputs(folder):
    return [folder / "stations/crutem3_station_files.zip", folder / "sst/ersst.v5.190001-202212.nc"]


@functools.cache
def real_observations(folder):
    with ta.collect_notes():
        return ta.read(real_inputs(folder), years=(1900, 2010)).between(1900, 2010)


def network(folder, name):
    """The stations of one month and, unless it says land, every second ERSST row and column."""
    observations = real_observations(folder)
    sites = observations.network(observations.step_at(name[:7]))
    thinned = (sites.lat % 4 == 0) & (sites.lon % 4 == 0)
    sites = sites.take(~sites.is_sea | (thinned & ("land" not in name)))
    return ta.Sites(lat=sites.lat, lon=sites.lon)


@functools.cache
def truth(folder, field):
    """Latitudes, longitudes, (lat, lon, month) anomalies and their area means."""
    with netCDF4.Dataset(folder / FIELDS[field]) as file:
        lat, lon, tas = (np.asarray(file[name][:], float) for name in ("lat", "lon", "tas"))
    by_year = tas.reshape(-1, 12, len(lat), len(lon))[:, :, np.argsort(lat)]
    anomalies, lat = (by_year - by_year.mean(axis=0)).reshape(-1, len(lat), len(lon)), np.sort(lat)
    areas = np.diff(np.sin(np.radians(np.r_[-90, (lat[1:] + lat[:-1]) / 2, 90]))) / 2
    return lat, lon, anomalies.transpose(1, 2, 0), anomalies.mean(axis=2) @ areas


def sample(folder, field, sites, seed=0):
    """Noisy observations of the field at the sites, and the true mean of each month."""
    lat, lon, anomalies, means = truth(folder, field)
    wrapped = np.concatenate([anomalies, anomalies[:, :1]], axis=1)
    bilinear = RegularGridInterpolator((lat, np.r_[lon, lon[0] + 360]), wrapped)
    values = bilinear((np.clip(sites.lat, lat[0], lat[-1]), (sites.lon - lon[0]) % 360 + lon[0])).T
    values = values + np.random.default_rng(seed).normal(scale=NOISE, size=values.shape)
    times = np.datetime64("1961-01") + np.arange(len(means))
    return ta.Observations.from_matrix(sites, times, values), means


def kriging_weights(sites):
    """Ordinary kriging of 5° cell means with correlation exp(-d / 900 km) and a nugget of 0.1."""
    lat, lon = np.radians(np.mgrid[-87.5:90:5, -177.5:180:5].reshape(2, -1))
    cell = np.minimum((sites.lat + 90) // 5, 35).astype(int) * 72
    cell += ((sites.lon + 180) // 5).astype(int)
    filled, member, counts = np.unique(cell, return_inverse=True, return_counts=True)
    xyz = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    correlation = np.exp(-6371 * np.arccos(np.clip(xyz[filled] @ xyz.T, -1, 1)) / 900)
    wanted = np.column_stack([correlation @ np.cos(lat) / np.cos(lat).sum(), np.ones(len(filled))])
    among = correlation[:, filled] + 0.1 * np.eye(len(filled))
    simple, constant = solve(among, wanted, assume_a="pos").T
    return ((simple + constant * (1 - simple.sum()) / constant.sum()) / counts)[member]


def scores(folder, specs, networks="listed", field="mpi", uncertainty=False):
    """For each network and spec: the RMS error, its ratio to kriging's, and the 95% coverage."""
    rows = []
    for name in NETWORKS.get(networks, [networks]):
        sites = network(folder, name)
        observations, means = sample(folder, field, sites)
        yardstick = rms(observations.to_matrix() @ kriging_weights(sites) - means)
        for spec in specs:
            with ta.collect_notes():
                series = ta.average(observations, spec, anomalies="none", uncertainty=uncertainty)
            errors = series.table["value"].to_numpy() - means
            row = {"network": name, "sites": len(sites), "method": spec, "kriging": yardstick}
            row |= {"rms": rms(errors), "ratio": rms(errors) / yardstick}
            if uncertainty:
                row["covered"] = np.mean(np.abs(errors) <= 1.96 * series.table["sigma"])
            rows.append(row)
    return pd.DataFrame(rows)


def error_ratios(table):
    """The geometric mean over the networks, by method."""
    return np.exp(np.log(table["ratio"]).groupby(table["method"], sort=False).mean())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("specs", nargs="+")
    parser.add_argument("--networks", default="listed", help="listed, other, or '1920-05 land'")
    parser.add_argument("--field", default="mpi", choices=FIELDS)
    parser.add_argument("--uncertainty", action="store_true")
    table = scores(Path(os.environ["TEMPAVG_TEST_DATA"]), **vars(parser.parse_args()))
    print(table.round(4).to_string(index=False), error_ratios(table).round(3).to_string(), sep="\n")
