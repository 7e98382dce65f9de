"""What error bars add to the processor time of a daily series, on synthetic regional networks."""

import time

import numpy as np
from scipy.signal import lfilter

import tempavg_core as ta

from .measure import header, row

_GAP_RATE = 0.05


def main():
    _seconds(_network(8, 2), uncertainty=True)  # Kernels are compiled and loaded once.
    header("stations", "years", "years shown", "s without", "s with error bars", "ratio")
    for stations, years, shown in ((8, 2, 2), (49, 10, 10), (49, 10, 1)):
        options = {"years": (2001, 2000 + shown), "base": (2001, 2000 + years)}
        without = _seconds(_network(stations, years), **options)
        with_bars = _seconds(_network(stations, years), uncertainty=True, **options)
        row(
            stations, years, shown, *(f"{x:.1f}" for x in (without, with_bars, with_bars / without))
        )


def _seconds(observations, **options):
    start = time.process_time()
    with ta.collect_notes():
        ta.average(observations, "mesh", region="Texas", period="day", jobs=1, **options)
    return time.process_time() - start


def _network(stations, years):
    """Weather with an sd of 4 °C that lasts some days and reaches about 1,000 km, with gaps."""
    rng = np.random.default_rng(0)
    sites = ta.Sites(lat=rng.uniform(27, 36, stations), lon=rng.uniform(-105, -94, stations))
    days = np.arange("2001", f"{2001 + years}", dtype="datetime64[D]")
    km = ta.sphere.EARTH_RADIUS_KM * np.linalg.norm(sites.xyz[:, None] - sites.xyz, axis=2)
    shocks = rng.normal(size=(len(days), stations)) @ np.linalg.cholesky(np.exp(-km / 1000)).T
    weather = 4 * np.sqrt(1 - 0.7**2) * lfilter([1], [1, -0.7], shocks, axis=0)
    values = 18 - 10 * np.cos(2 * np.pi * np.arange(len(days)) / 365.25)[:, None] + weather
    values[rng.random(values.shape) < _GAP_RATE] = np.nan
    return ta.Observations.from_matrix(sites, days, values, cadence="day")
