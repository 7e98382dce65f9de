"""Synthetic station networks with known faults, and the COST HOME benchmark with its scores."""

import numpy as np
from scipy.signal import lfilter

import tempavg_core as ta

CELSIUS = ta.Variable("temperature", "degC")
#: The networks on which the defaults of `homogenise` were chosen; the other eight are held out.
HOME_TUNING = (2, 4, 6, 8, 10, 15, 19)
HOME_HELD_OUT = (7, 9, 11, 12, 13, 17, 18, 20)


def sound_network(stations=10, years=40, *, seed=0, cadence="month", width=3.0):
    """Sites in a square of `width` degrees, their times, and (time, site) temperatures.

    The weather is correlated over about 600 km, and each site adds persistent noise of its own.
    """
    rng = np.random.default_rng(seed)
    lat, lon = 45 + width * (rng.random((2, stations)) - 0.5) + [[0], [-145]]
    sites = ta.Sites(lat=lat.round(3), lon=lon.round(3), ids=[f"S{k}" for k in range(stations)])
    unit = {"day": "D", "month": "M", "year": "Y"}[cadence]
    times = np.arange("1971", str(1971 + years), dtype=f"datetime64[{unit}]")
    apart = 6371 * np.linalg.norm(sites.xyz[:, None] - sites.xyz, axis=2) / 600
    root = np.linalg.cholesky((1 + apart) * np.exp(-apart) + 1e-9 * np.eye(stations))
    weather, noise = rng.normal(size=(2, len(times), stations))
    anomalies = 1.8 * weather @ root.T + lfilter([0.3], [1, -0.3], noise, axis=0)
    scale = {"day": 2.0, "month": 1.0, "year": 0.35}[cadence]
    season = np.cos(2 * np.pi * ta.calendar.decimal_years(times, cadence))[:, None]
    return sites, times, (rng.normal(9, 1.5, stations) - 11 * season + scale * anomalies).round(2)


def observations_of(sites, times, values, variable=CELSIUS):
    cadence = {"D": "day", "M": "month", "Y": "year"}[np.datetime_data(times.dtype)[0]]
    return ta.Observations.from_matrix(sites, times, values, cadence=cadence, variable=variable)


def biased_steps(shape, seed=0):
    """(month, site) errors: random moves, and in most records a small fall as practice changes."""
    rng = np.random.default_rng(seed)
    jumps = (rng.random(shape) < 1 / 200) * rng.normal(0, 0.55, shape)
    for site in np.flatnonzero(rng.random(shape[1]) < 0.7):
        jumps[rng.integers(12, shape[0] - 12), site] += rng.normal(-0.4, 0.2)
    return jumps.cumsum(axis=0)


def home_network(folder, number, which):
    """One network as Observations: ``inho`` with the inserted errors, or ``orig`` without."""
    path = folder / f"benchmarks/cost_home/{which}_temp_sur1_{number:06d}.dat"
    ids, lat, lon = np.loadtxt(path.with_suffix(".inv"), str, usecols=(0, 1, 2), unpack=True)
    values = np.full((100, 12, len(ids)), np.nan)
    for line in path.read_text().splitlines():
        months = [int(line[19 + 8 * k : 24 + 8 * k]) for k in range(12)]
        values[int(line[11:15]) - 1900, :, list(ids).index(line[:11])] = months
    values = np.where(values == -9999, np.nan, values / 100).reshape(1200, -1)
    sites = ta.Sites(lat=lat.astype(float), lon=lon.astype(float), ids=ids)
    return observations_of(sites, np.arange("1900", "2000", dtype="datetime64[M]"), values)


def home_scores(folder, numbers, filters, which="inho"):
    """The annual error in °C, trend errors in °C a century, the share dropped, and the steps."""
    spreads, trends, networks, counts = [], [], [], np.zeros(3)
    for number in numbers:
        raw = home_network(folder, number, which)
        with ta.collect_notes():
            cleaned = ta.clean(raw, filters, jobs=1)
        errors = cleaned.observations.to_matrix() - home_network(folder, number, "orig").to_matrix()
        annual = np.ma.masked_invalid(errors).reshape(100, 12, -1).mean(axis=1)
        own = [100 * np.ma.polyfit(np.arange(100.0), station, 1)[0] for station in annual.T]
        spreads += list(annual.std(axis=0))
        trends += own
        networks.append(np.mean(own))
        steps = (cleaned.changes["kind"] == "step").sum()
        counts += len(raw.values), len(cleaned.observations.values), steps
    return {
        "annual": np.mean(spreads),
        "station trend": np.sqrt(np.mean(np.square(trends))),
        "network trend": np.sqrt(np.mean(np.square(networks))),
        "dropped": 1 - counts[1] / counts[0],
        "steps": int(counts[2]),
    }
