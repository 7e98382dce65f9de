"""Planted effects and held-out stations, with every variance estimated from the data."""

import attrs
import numpy as np
import pytest

import tempavg_core as ta
from support.reconstruction import false_warming, held_out, plant_steps, texas_errors
from tempavg_gmrf.reconstruct import fit_model

SATELLITE_BIAS = -0.7


@pytest.fixture(scope="module")
def experiment():
    world = ta.synthetic_world(years=10, stations=2000)
    sites = world.observations.sites
    is_satellite = np.arange(2000) % 10 == 9
    sites = ta.Sites(
        lat=sites.lat,
        lon=sites.lon,
        ids=sites.ids,
        elevation=sites.elevation,
        source=np.where(is_satellite, "satellite", "stations"),
    )
    bias = SATELLITE_BIAS * is_satellite + 0.4 * np.random.default_rng(1).normal(size=2000)
    biased = world.observations.values + bias[world.observations.site_index]
    observations = attrs.evolve(world.observations, sites=sites, values=biased)
    rest, new_sites, new_values = held_out(observations, share=0.1)
    stepped, breaks = plant_steps(rest)
    posterior = fit_model(stepped, resolution=10, breaks=breaks).solve(tolerance=0.01, jobs=1)
    return world, stepped, breaks, posterior, new_sites, new_values


def test_steps_lie_within_their_intervals(experiment):
    _, _, breaks, posterior, *_ = experiment
    table = posterior.coefficients("station_step").merge(breaks, on=["station", "time"])
    assert len(table) == len(breaks)
    assert 0.90 <= np.mean(np.abs(table["value"] - table["size"]) < 1.96 * table["sd"]) <= 0.98
    assert table["sd"].median() < 0.15


@pytest.mark.parametrize(("name", "truth"), [("source_bias", SATELLITE_BIAS), ("lapse_rate", -6.5)])
def test_a_planted_effect_lies_within_its_interval(experiment, name, truth):
    ((value, sd),) = experiment[3].coefficients(name)[["value", "sd"]].to_numpy()
    assert abs(value - truth) < 1.96 * sd < 0.1


def test_false_warming_is_removed(experiment):
    world, stepped, _, posterior, *_ = experiment
    plain = ta.average(stepped, "compose(basis=hats(h=6), regulariser=laplace)", jobs=1)
    assert false_warming(plain.table["value"], world) > 0.15
    assert abs(false_warming(posterior.average().mean, world)) < 0.06


def test_intervals_cover_new_stations(experiment):
    *_, posterior, sites, values = experiment
    predicted = posterior.predict(sites)
    scores = ((values - predicted.mean) / predicted.sd)[np.isfinite(values)]
    assert 0.90 <= np.mean(np.abs(scores) < 1.96) <= 0.98


def test_texas_beats_the_nearest_station(real_data):
    for ours, nearest, _ in texas_errors(real_data, folds=1, resolution=2).values():
        assert ours < nearest
