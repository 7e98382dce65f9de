"""Protocols on real records: thin the network, and see how much of the full answer is kept."""

import functools
import tarfile

import numpy as np

import tempavg_core as ta
from support.masked_truth import real_inputs, real_observations

#: nClimDiv's states, in the order of their codes from 1.
STATES = """Alabama,Arizona,Arkansas,California,Colorado,Connecticut,Delaware,Florida,state:Georgia,
Idaho,Illinois,Indiana,Iowa,Kansas,Kentucky,Louisiana,Maine,Maryland,Massachusetts,Michigan,
Minnesota,Mississippi,Missouri,Montana,Nebraska,Nevada,New Hampshire,New Jersey,New Mexico,New York,
North Carolina,North Dakota,Ohio,Oklahoma,Oregon,Pennsylvania,Rhode Island,South Carolina,
South Dakota,Tennessee,Texas,Utah,Vermont,Virginia,Washington,West Virginia,Wisconsin,Wyoming"""
STATE_CODES = {name.strip(): code for code, name in enumerate(STATES.split(","), 1)}
CONUS_CODE = 110
EARLIER_DEFAULT = "blend(land=fem, sea=fem)"


@functools.cache
def global_anomalies(folder):
    """CRUTEM3 and ERSST for 1900-2010."""
    return ta.anomalies(real_observations(folder))


@functools.cache
def _stations(folder):
    return ta.read(real_inputs(folder)[0])


def early_network(folder, month, years):
    """The anomalies of 1958-1997, keeping in `years` only the stations of an early month."""
    anomalies = global_anomalies(folder).between(1958, 1997)
    stations = _stations(folder)
    early = stations.network(stations.step_at(month)).ids
    is_kept = anomalies.sites.is_sea | np.isin(anomalies.sites.ids, early)
    year = np.repeat(anomalies.years, anomalies.counts)
    return anomalies.where(is_kept[anomalies.site_index] | (year < years[0]) | (year > years[1]))


@functools.cache
def full_network_means(folder):
    """The annual global means of 1958-1997 that stand for the truth."""
    anomalies = global_anomalies(folder).between(1958, 1997)
    methods = EARLIER_DEFAULT, "blend(land=gmrf, sea=fem)"
    runs = [ta.average(anomalies, one, anomalies="none", period="year") for one in methods]
    return sum(run.table["value"] for run in runs).to_numpy() / 2


@functools.cache
def ushcn(folder, version="FLs.52j"):
    """The monthly maxima of 1921-2020, adjusted or ``raw``, without the estimated values."""
    listed = (folder / "stations/ushcn/ushcn-v2.5-stations.txt").read_text().splitlines()
    ids, lat, lon = zip(*(line.split()[:3] for line in listed), strict=True)
    values = np.full((100, 12, len(ids)), np.nan)
    archive = folder / f"stations/ushcn/ushcn.tmax.v2.5.5.20260722.{version}.tar.gz"
    with tarfile.open(archive) as files:
        texts = [files.extractfile(one).read().decode() for one in files if one.isfile()]
    column = {name: k for k, name in enumerate(ids)}
    for line in "\n".join(texts).splitlines():
        if line[:11] in column and 1921 <= (year := int(line[12:16])) <= 2020:
            cells = [line[16 + 9 * month : 25 + 9 * month] for month in range(12)]
            months = [np.nan if one[6:7] == "E" else int(one[:6]) for one in cells]
            values[year - 1921, :, column[line[:11]]] = months
    values = np.where(values == -9999, np.nan, values / 100).reshape(1200, -1)
    sites = ta.Sites(lat=np.array(lat, float), lon=np.array(lon, float), ids=ids)
    times = np.datetime64("1921-01") + np.arange(1200)
    return ta.Observations.from_matrix(sites, times, values, variable=ta.Variable("tmax", "degC"))


def some_stations(observations, count, seed):
    rows = np.random.default_rng(seed).choice(len(observations.sites), count, replace=False)
    return observations.where(np.isin(observations.site_index, rows))


def nclimdiv(folder, code):
    """The monthly maxima of 1921-2020 in °C, as (years, months) anomalies from 1951-1980."""
    lines = (folder / "series/climdiv-tmaxst-v1.0.0-20241205").read_text().splitlines()
    own = (line.split() for line in lines if int(line[:3]) == code)
    rows = [words[1:] for words in own if 1921 <= int(words[0][6:]) <= 2020]
    celsius = np.array(rows, float) / 1.8
    return celsius - celsius[30:60].mean(axis=0)
