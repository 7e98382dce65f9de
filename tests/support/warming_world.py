"""The warming world: a known, warming field, sampled where and when real sites report.

Weather is a model's field less its climatology and each cell's trend, with its years drawn at
random for 1900-2010. Warming is GISTEMP's annual series, smoothed over 15 years, times a pattern.
The sites are CRUTEM3 and every third row and column of ERSST. Each value gets noise, and the
normal of its site and calendar month. In the dirty world stations also have steps and wrong values.

Run ``python -m support.warming_world SPEC...`` in the tests folder, with TEMPAVG_TEST_DATA set.
The field and its global mean are worked out here without the product.
"""

import argparse
import functools
import os
from pathlib import Path

import attrs
import netCDF4
import numpy as np
import pandas as pd
import shapely
from scipy import sparse

import tempavg_core as ta
from support import masked_truth
from support.published import gistemp, rms

YEARS = np.arange(1900, 2011)
BASE = (1951, 1980)
LAT, LON = np.arange(-87.5, 90, 5), np.arange(0.0, 360, 5)
NOISE = 0.2
STEP_YEARS, STEP_MEAN, STEP_SD = 18, -0.1, 0.7
WRONG_SHARE, WRONG_SIZES = 1e-3, (6, 20)


def polar_pattern(lat, lon, land):
    """About 0.8 at sea, 1.25 on land, 0.4 in the Southern Ocean and nearly 3 at the North Pole."""
    arctic = np.exp(-(((lat - 90) / 20) ** 2))
    southern_ocean = (1 - land) * np.exp(-(((lat + 58) / 14) ** 2))
    return 0.8 + 0.45 * land + 2.1 * arctic - 0.4 * southern_ocean


def patchy_pattern(lat, lon, land):
    """To hold out: a stronger contrast of land and sea, and regions that warm fast or hardly."""

    def patch(centre_lat, centre_lon, height, width):
        east = (lon - centre_lon + 180) % 360 - 180
        return np.exp(-(((lat - centre_lat) / height) ** 2) - (east / width) ** 2)

    barents, siberia, west_antarctica = (78, 50, 12, 70), (58, 100, 15, 45), (-72, -80, 10, 40)
    north_atlantic, east_pacific, south_east_us = (
        (55, -35, 10, 20),
        (-8, -110, 18, 40),
        (33, -88, 8, 12),
    )
    fast = 2.2 * patch(*barents) + 0.7 * patch(*siberia) + 1.2 * patch(*west_antarctica)
    slow = 1.2 * patch(*north_atlantic) + 0.6 * patch(*east_pacific) + 1.1 * patch(*south_east_us)
    return 0.75 + 0.6 * land + 0.7 * np.maximum(np.sin(np.radians(lat)), 0) ** 6 + fast - slow


PATTERNS = {"polar": polar_pattern, "patchy": patchy_pattern}


@attrs.frozen(eq=False, kw_only=True)
class WarmingWorld:
    """Synthetic records and their truth. The three Observations have the same entries.

    Attributes
    ----------
    observations
        Absolute values in degC: normal + anomaly + noise, and the faults if the world is dirty.
    sound
        The same without faults.
    anomalies
        The true anomalies from 1951-1980, without noise.
    field
        The true anomalies as (month, `LAT`, `LON`). The truth is bilinear between these points.
    steps
        ``site, station, time, size``: `size` is added to the site's values from `time` on. Steps
        fall within a station's record, and some in its gaps.
    wrong
        ``entry, site, station, time, error``: `error` is added to ``observations.values[entry]``.
    """

    observations: ta.Observations
    sound: ta.Observations
    anomalies: ta.Observations
    field: np.ndarray
    steps: pd.DataFrame
    wrong: pd.DataFrame

    @property
    def true_mean(self):
        """The global mean anomaly of each month."""
        fine = np.arange(-89.95, 90, 0.1)
        areas = np.cos(np.radians(fine))
        rows = [np.interp(fine, LAT, row) @ areas for row in np.eye(len(LAT))]
        return self.field.mean(axis=2) @ rows / areas.sum()

    def at(self, sites):
        """The true anomalies as (month, site)."""
        return self.field.reshape(len(self.field), -1) @ _bilinear(sites.lat, sites.lon).T

    def true_value(self, qoi):
        """Any QoI of the true anomalies, for each month."""
        points, weights = ta.build("qoi", qoi).quadrature(100.0)
        shares = weights @ _bilinear(points.lat, points.lon)
        return self.field.reshape(len(self.field), -1) @ shares


def warming_world(folder, seed=0, *, field="mpi", pattern="polar", dirty=False, land_only=False):
    """Build a `WarmingWorld` from the real data in `folder`.

    `field` is ``mpi`` or ``access``, and `pattern` is ``polar`` or ``patchy``. Worlds with one seed
    have the same noise and faults, and with one field also the same weather and normals.
    """
    weather_rng, normal_rng, noise_rng, step_rng, wrong_rng = np.random.default_rng(seed).spawn(5)
    climate, weather = _climate_and_weather(folder, field)
    drawn = weather[weather_rng.integers(len(weather), size=len(YEARS))]
    shape = PATTERNS[pattern](LAT[:, None], LON, _land_shares(folder)).ravel()
    truth = drawn + _warming(folder).reshape(-1, 12, 1) * shape
    truth -= truth[np.isin(YEARS, range(BASE[0], BASE[1] + 1))].mean(axis=0)
    truth = truth.reshape(-1, len(shape))

    real = _network(folder)
    sites, site = real.sites, real.site_index
    month = np.repeat(np.arange(len(real.times)), real.counts)
    to_sites = _bilinear(sites.lat, sites.lon)
    anomalies = (to_sites @ truth.T)[site, month]
    # A site differs from the model's climate by its height and exposure, and so by season too.
    normals = to_sites @ climate.T + normal_rng.normal(scale=1.5, size=(len(sites), 1))
    normals += normal_rng.normal(scale=0.5, size=normals.shape)
    sound = normals[site, month % 12] + anomalies + noise_rng.normal(scale=NOISE, size=len(site))

    reports = np.zeros((len(sites), len(real.times)), bool)
    reports[site, month] = True
    is_faulty = ~sites.is_sea & dirty
    jumps = _jumps(step_rng, reports) * is_faulty[:, None]
    errors = _wrong_values(wrong_rng, len(site)) * is_faulty[site]
    values = sound + jumps.cumsum(axis=1)[site, month] + errors

    kept_sites = ~sites.is_sea if land_only else np.ones(len(sites), bool)
    network, kept = _of_sites(real, kept_sites), kept_sites[site]
    jumps, errors = jumps[kept_sites], errors[kept]
    entries = np.flatnonzero(errors)
    wrong = _events(network, network.site_index[entries], month[kept][entries])
    return WarmingWorld(
        observations=network.with_values(values[kept]),
        sound=network.with_values(sound[kept]),
        anomalies=network.with_values(anomalies[kept]),
        field=truth.reshape(-1, len(LAT), len(LON)),
        steps=_events(network, *np.nonzero(jumps)).assign(size=jumps[jumps != 0]),
        wrong=wrong.assign(entry=entries, error=errors[entries]),
    )


def score(series, truth):
    """The errors of an annual series from the base 1951-1980, against the truth of each month.

    `truth` is a world's `true_mean`, or its `true_value` of the series' QoI. The result holds
    ``trend_error`` in °C a century, ``rms`` in °C, and ``covered``: the share of years whose 95%
    interval holds the truth, or NaN if the series has no sigma. An empty year makes all NaN.
    """
    table = series.table
    if not table["time"].isin(YEARS.astype(str)).all():
        raise ValueError('Score a series made with period="year".')
    years = table["time"].to_numpy(int)
    errors = table["value"].to_numpy() - truth.reshape(-1, 12).mean(axis=1)[years - YEARS[0]]
    centred, covered = years - years.mean(), np.nan
    if "sigma" in table and np.isfinite(errors).all():
        covered = float(np.mean(np.abs(errors) <= 1.96 * table["sigma"]))
    trend_error = float(100 * centred @ errors / (centred @ centred))
    return {"trend_error": trend_error, "rms": rms(errors), "covered": covered}


def _jumps(rng, reports):
    """(site, month): the size of a step, after a site's first value and up to its last."""
    earlier = reports.cumsum(axis=1) - reports
    is_within = (earlier > 0) & (earlier < reports.sum(axis=1, keepdims=True))
    is_step = is_within & (rng.random(reports.shape) < 1 / (12 * STEP_YEARS))
    jumps = np.zeros(reports.shape)
    jumps[is_step] = rng.normal(STEP_MEAN, STEP_SD, is_step.sum())
    return jumps


def _wrong_values(rng, count):
    errors = np.zeros(count)
    entries = np.flatnonzero(rng.random(count) < WRONG_SHARE)
    errors[entries] = rng.uniform(*WRONG_SIZES, len(entries)) * rng.choice([-1, 1], len(entries))
    return errors


def _events(network, site, month):
    times = np.array(network.labels)[month]
    return pd.DataFrame({"site": site, "station": network.sites.ids[site], "time": times})


@functools.cache
def _network(folder):
    real = masked_truth.real_observations(folder)
    sites = real.sites
    is_third = ((sites.lat + 88) % 6 == 0) & (sites.lon % 6 == 0)
    return _of_sites(real, ~sites.is_sea | is_third)


def _of_sites(observations, keep):
    """The entries of some sites, in an inventory of their own: a silent sea site would mean ice."""
    kept = observations.where(keep[observations.site_index])
    return ta.Observations(
        sites=ta.Sites.concatenate([kept.sites.take(np.flatnonzero(keep))]),
        times=kept.times,
        cadence="month",
        starts=kept.starts,
        site_index=(np.cumsum(keep, dtype=np.int32) - 1)[kept.site_index],
        values=kept.values,
        variable=ta.Variable("temperature", "degC"),
    )


@functools.cache
def _climate_and_weather(folder, field):
    """(calendar month, point) in degC, and (year, calendar month, point) without a trend."""
    with netCDF4.Dataset(folder / masked_truth.FIELDS[field]) as file:
        lat, lon, tas = (np.asarray(file[name][:], float) for name in ("lat", "lon", "tas"))
    tas = tas[:, np.argsort(lat)].reshape(len(tas), -1) - 273.15
    regrid = _bilinear(LAT.repeat(len(LON)), np.tile(LON, len(LAT)), np.sort(lat), lon)
    by_year = (tas @ regrid.T).reshape(-1, 12, regrid.shape[0])
    climate = by_year.mean(axis=0)
    years = np.arange(len(by_year)) - (len(by_year) - 1) / 2
    trends = years @ by_year.mean(axis=1) / (years @ years)
    return climate, by_year - climate - years[:, None, None] * trends


def _warming(folder):
    """GISTEMP's running mean of 15 years, at the middle of each month."""
    years = np.arange(YEARS[0] - 8, YEARS[-1] + 9)
    annual = gistemp(folder, years[0], years[-1]).reshape(-1, 12).mean(axis=1)
    smooth = np.convolve(annual, np.full(15, 1 / 15), mode="valid")
    return np.interp(YEARS[0] + (np.arange(12 * len(YEARS)) + 0.5) / 12, years[7:-7] + 0.5, smooth)


@functools.cache
def _land_shares(folder):
    """The share of land in the 5° cell around each point."""
    outlines = shapely.from_geojson((folder / "regions/ne_110m_land.geojson").read_text())
    land = shapely.union_all(shapely.make_valid(shapely.get_parts(outlines)))
    lat, lon = np.meshgrid(
        np.arange(-89.5, 90), (np.arange(-2, 358) + 180) % 360 - 179.999, indexing="ij"
    )
    return shapely.contains_xy(land, lon, lat).reshape(len(LAT), 5, len(LON), 5).mean(axis=(1, 3))


def _bilinear(lat, lon, rows=LAT, columns=LON):
    """The matrix that takes a flattened grid to places. Past the last row the field is level."""
    y = np.interp(lat, rows, np.arange(len(rows)))
    x = (lon - columns[0]) % 360 * len(columns) / 360
    row, column = np.minimum(y.astype(int), len(rows) - 2), x.astype(int)
    north, east = y - row, x - column
    corners = [(0, 0), (0, 1), (1, 0), (1, 1)]
    shares = [(1 - abs(north - i)) * (1 - abs(east - j)) for i, j in corners]
    points = [(row + i) * len(columns) + (column + j) % len(columns) for i, j in corners]
    return sparse.csr_array(
        (np.ravel(shares), (np.tile(np.arange(len(lat)), 4), np.ravel(points))),
        shape=(len(lat), len(rows) * len(columns)),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("specs", nargs="+")
    parser.add_argument("--anomalies", nargs="+", default=["fit"])
    parser.add_argument("--uncertainty", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--field", default="mpi", choices=masked_truth.FIELDS)
    parser.add_argument("--pattern", default="polar", choices=PATTERNS)
    parser.add_argument("--dirty", action="store_true")
    parser.add_argument("--land-only", action="store_true")
    choices = vars(parser.parse_args())
    specs, modes, uncertainty = (choices.pop(key) for key in ("specs", "anomalies", "uncertainty"))
    world, rows = warming_world(Path(os.environ["TEMPAVG_TEST_DATA"]), **choices), []
    for spec in specs:
        for mode in modes:
            with ta.collect_notes():
                series = ta.average(
                    world.observations, spec, anomalies=mode, period="year", uncertainty=uncertainty
                )
            rows.append({"method": spec, "anomalies": mode} | score(series, world.true_mean))
    print(pd.DataFrame(rows).round(4).to_string(index=False))
