"""Small networks and records for tests."""

import numpy as np

import tempavg_core as ta

OCTAHEDRON = ta.Sites(lat=[90, 0, 0, 0, 0, -90], lon=[0, 0, 90, 180, 270, 0])


def scattered(count, seed=0):
    return ta.Sites.from_xyz(np.random.default_rng(seed).normal(size=(count, 3)))


def months(first, count):
    return np.datetime64(first, "M") + np.arange(count)


def gappy_record(count=60, steps=48, first="2000-01", seed=0, gaps=0.2):
    """Random values at scattered sites, with random gaps."""
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(steps, count))
    values[rng.random(values.shape) < gaps] = np.nan
    return ta.Observations.from_matrix(scattered(count, seed), months(first, steps), values)
