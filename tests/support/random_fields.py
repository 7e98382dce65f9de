"""Matérn fields drawn from their exact spectrum on the sphere, without any mesh."""

import numpy as np
from numpy.polynomial.legendre import legval

import tempavg_core as ta


def matern_spectrum(range_km, alpha=2, degrees=1000):
    """Each degree's share of the variance."""
    degree = np.arange(degrees)
    kappa_squared = 8 * max(alpha - 1, 0.5) * (6371 / range_km) ** 2
    power = (2 * degree + 1) / (kappa_squared + degree * (degree + 1)) ** alpha
    return power / power.sum()


def matern_draws(sites, count, range_km, seed=0):
    """Fields of unit variance at the sites, (count, sites), and the global mean of each."""
    spectrum, angles = matern_spectrum(range_km), np.linspace(0, np.pi, 4000)
    between = np.arccos(np.clip(sites.xyz @ sites.xyz.T, -1, 1))
    covariance = np.full((len(sites) + 1,) * 2, spectrum[0])
    covariance[1:, 1:] = np.interp(between, angles, legval(np.cos(angles), spectrum))
    root = np.linalg.cholesky(covariance + 1e-8 * np.eye(len(covariance)))
    draws = np.random.default_rng(seed).normal(size=(count, len(root))) @ root.T
    return draws[:, 1:], draws[:, 0]


def monthly(sites, values, **details):
    times = np.datetime64("1951-01") + np.arange(len(values))
    return ta.Observations.from_matrix(sites, times, values, **details)
