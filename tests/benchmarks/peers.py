"""One month's work by other libraries. Each answer is checked against ours before it is timed."""

import functools

import numpy as np
from scipy.spatial import ConvexHull

import tempavg_core as ta

from .measure import seconds


def per_month(peer, observations, months):
    """The peer's mean time over evenly spaced months."""
    steps = ((np.arange(months) + 0.5) * len(observations.times) / months).astype(int)
    with ta.collect_notes():
        networks = (
            (observations.network(k), observations.values[observations.entries(k)]) for k in steps
        )
        return np.mean([peer(ta.Sites(lat=s.lat, lon=s.lon), values) for s, values in networks])


def convex_hull(sites, values):
    # Exact ties slow Qhull down, which would flatter us.
    sites = ta.Sites.from_xyz(sites.xyz + np.random.default_rng(0).normal(0, 1e-5, sites.xyz.shape))
    time, hull = seconds(ConvexHull, sites.xyz)
    areas = ta.sphere.triangle_areas(*sites.xyz[hull.simplices.T])
    # A third of each triangle is exact only on flat triangles, so a little difference remains.
    weights = np.bincount(hull.simplices.ravel(), areas.repeat(3), len(sites)) / (12 * np.pi)
    np.testing.assert_allclose(_estimate("mesh", sites, values), weights @ values, atol=5e-3)
    return time


def sh_expand_lsq(sites, values):
    from pyshtools.expand import SHExpandLSQ

    time, (coefficients, _) = seconds(SHExpandLSQ, values, sites.lat, sites.lon, 12)
    ours = _estimate("sh(degree=12, kernel=uniform)", sites, values)
    np.testing.assert_allclose(ours, coefficients[0, 0, 0], atol=1e-6)
    return time


def cvxpy_default(sites, values):
    import cvxpy

    basis = ta.build("basis", "sh(degree=9)")
    design, target = basis.evaluate(sites), basis.integrals(ta.choose_qoi())
    weights = cvxpy.Variable(len(sites))
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.norm1(weights)), [design.T @ weights == target])
    time, optimum = seconds(problem.solve)
    np.testing.assert_allclose(ta.weights(sites, "l1").mu, 1 + optimum, atol=1e-5)
    return time


def glomar_kriging(sites, values):
    """Only the solve is timed: the covariance matrix and the cell means are free for the peer."""
    from glomar_gridding.kriging import OrdinaryKriging

    covariance, areas = _five_degree_covariance()
    cell = np.minimum((sites.lat + 90) // 5, 35).astype(int) * 72 + ((sites.lon + 180) // 5).astype(
        int
    )
    filled, member, counts = np.unique(cell, return_inverse=True, return_counts=True)
    means, nugget = np.bincount(member, values) / counts, 0.1 * np.eye(len(filled))
    time, field = seconds(lambda: OrdinaryKriging(covariance, filled, means, nugget).solve())
    # The same model must agree closely; other methods differ only in how they fill the gaps.
    np.testing.assert_allclose(_estimate("kriging", sites, values), areas @ field, atol=1e-6)
    anomalies = values - (27 - 40 * sites.xyz[:, 2] ** 2)
    theirs = OrdinaryKriging(covariance, filled, np.bincount(member, anomalies) / counts, nugget)
    theirs = areas @ theirs.solve()
    for method in ("grid", "loess", "fem", "infill", "gmrf"):
        np.testing.assert_allclose(
            _estimate(method, sites, anomalies), theirs, atol=0.15, err_msg=method
        )
    return time


@functools.cache
def _five_degree_covariance():
    lat, lon = np.mgrid[-87.5:90:5, -177.5:180:5].reshape(2, -1)
    xyz, areas = ta.sphere.unit_vectors(lat, lon), np.cos(np.radians(lat))
    return np.exp(-ta.sphere.distance_km(xyz[:, None], xyz) / 900), areas / areas.sum()


def _estimate(method, sites, values):
    return ta.weights(sites, method).table["weight"].to_numpy() @ values
