"""What auto chooses, and why."""

import attrs
import numpy as np
import pytest

import tempavg_core as ta
from support.networks import scattered
from support.random_fields import monthly
from tempavg_analysis._parts.auto import resolved

LAND = ta.choose_qoi(region="land")
STATIONS = scattered(60)
MIXED = ta.Sites(lat=STATIONS.lat, lon=STATIONS.lon, is_sea=~LAND.contains(STATIONS))
TOWN = ta.Sites(lat=50 + STATIONS.lat / 100, lon=STATIONS.lon / 200)


def record(sites, steps=36, **details):
    return monthly(sites, np.ones((steps, len(sites))), **details)


@pytest.mark.parametrize(
    ("source", "name", "reason"),
    [
        (record(STATIONS), "gmrf", "enough sites and years"),
        (record(MIXED), "coupled", "both land and sea"),
        (record(MIXED, variable=ta.Variable("rain", "mm")), "mesh", "precipitation"),
        (record(MIXED, steps=24), "mesh", "too short"),
        (record(STATIONS.take(slice(10))), "mesh", "too few"),
        (record(TOWN), "mesh", "too close"),
        (attrs.evolve(record(STATIONS), cadence="day"), "mesh", "each day"),
        (MIXED, "mesh", "no values"),
    ],
)
def test_the_choice_follows_the_input(source, name, reason):
    with ta.collect_notes() as notes:
        method = resolved(ta.build("method", "auto"), source)
    assert method.spec == ta.build("method", name).spec
    assert reason in notes["method"]


def test_unobserved_sea_beside_a_grid_takes_the_waters_anomaly():
    lat, lon = np.mgrid[-35:36:10, -175:180:10].reshape(2, -1)
    stations = ta.Sites(lat=[45, 40, -25, 0, -30, 55, 62], lon=[5, -100, 135, 20, -60, 90, -150])
    sites = ta.Sites.concatenate([stations, ta.Sites(lat=lat, lon=lon, is_sea=True)])
    observations = monthly(sites, [np.where(sites.is_sea, 0.5, 2.0)])
    north_pacific = "box(south=40, north=50, west=170, east=-150)"
    series = ta.average(observations, qoi=north_pacific, anomalies="none")
    assert series.table["value"].item() == pytest.approx(0.5, abs=0.02)


def test_the_weights_of_a_step_are_those_of_the_series():
    values = np.random.default_rng(0).normal(size=(36, 3)) @ STATIONS.xyz.T
    observations = monthly(STATIONS, values)
    series = ta.average(observations, anomalies="none")
    weights = ta.weights(observations, time="1951-01", anomalies="none")
    assert weights.provenance["method"].startswith("gmrf(")
    assert weights.table["weight"] @ values[0] == pytest.approx(series.table["value"].iloc[0])
