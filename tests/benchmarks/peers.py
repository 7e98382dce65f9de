"""One month's global mean, as an expert would find it with other libraries.

A peer prepares all that it can for free, and returns the rest of its work as a call, which is
timed. Its answer must be ours.
"""

import functools
import multiprocessing
import timeit
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import cg
from scipy.spatial import ConvexHull, cKDTree
from threadpoolctl import threadpool_limits

import tempavg_core as ta

_GLOBAL = ta.choose_qoi()
_DUAL, _PRIMAL = 1, 4


def months_of(observations, count):
    """Evenly spaced months. Their sites are jittered, since exact ties would slow the peers."""
    rng, months = np.random.default_rng(0), []
    for step in ((np.arange(count) + 0.5) * len(observations.times) / count).astype(int):
        xyz = observations.network(step).xyz
        sites = ta.Sites.from_xyz(xyz + rng.normal(0, 1e-5, xyz.shape))
        months.append((sites, observations.values[observations.entries(step)]))
    return months


def per_month(peer, method, months, cores=1):
    """Seconds for a month, when each of so many processes works on months of its own."""
    context = multiprocessing.get_context("fork")
    with ProcessPoolExecutor(cores, context, _keep, (context.Barrier(cores),)) as pool:
        runs = [pool.submit(_mean_of_best, peer, method, months) for _ in range(cores)]
        return np.mean([run.result() for run in runs]) / cores


def _keep(barrier):
    _mean_of_best.together = barrier


def _mean_of_best(peer, method, months):
    with ta.collect_notes(), threadpool_limits(1):
        calls = [peer(method, sites, values) for sites, values in months]
        _mean_of_best.together.wait(600)
        return np.mean([min(timeit.repeat(call, number=1, repeat=3)) for call in calls])


def _checked(call, method, sites, values, tolerance=1e-6):
    ours = ta.weights(sites, method).table["weight"].to_numpy() @ values
    np.testing.assert_allclose(call(), ours, rtol=0, atol=tolerance)
    return call


def _problem(method, sites):
    return ta.build("method", method).solve(sites).problem


def numpy_binning(method, sites, values):
    cell = (np.minimum((sites.lat + 90) // 5, 35) * 72 + (sites.lon + 180) // 5).astype(int)
    areas = np.diff(np.sin(np.radians(np.arange(-90, 91, 5)))).repeat(72)

    def call():
        sums, counts = np.bincount(cell, values, len(areas)), np.bincount(cell, None, len(areas))
        filled = counts > 0
        return np.average(sums[filled] / counts[filled], weights=areas[filled])

    return _checked(call, method, sites, values)


def convex_hull(method, sites, values):
    """Only the triangulation is timed."""
    corners = ConvexHull(sites.xyz).simplices
    areas = ta.sphere.triangle_areas(*sites.xyz[corners.T])
    weights = np.bincount(corners.ravel(), areas.repeat(3), len(sites)) / (12 * np.pi)
    # A third of each triangle is exact only on flat triangles, so a little difference remains.
    _checked(lambda: weights @ values, method, sites, values, 5e-3)
    return functools.partial(ConvexHull, sites.xyz)


def pyshtools_fit(_, sites, values):
    from pyshtools.expand import SHExpandLSQ

    def call():
        return SHExpandLSQ(values, sites.lat, sites.lon, 12)[0][0, 0, 0]

    return _checked(call, "sh(degree=12, kernel=uniform)", sites, values)


def blas_normal_equations(method, sites, values):
    problem = _problem(method, sites)
    root, target = np.sqrt(problem.misfit_weights), problem.target(_GLOBAL)
    design = root[:, None] * np.asarray(problem.design)
    penalty = sparse.csr_array(problem.penalty).toarray()

    def call():
        normal = design.T @ design + penalty
        return target @ linalg.solve(normal, design.T @ (root * values), assume_a="pos")

    return _checked(call, method, sites, values)


def kd_tree_planes(method, sites, values):
    basis = ta.build("basis", "hats(h=16)")
    nodes, shares = basis.nodes().xyz, basis.integrals(_GLOBAL)
    axes = np.array([linalg.null_space(node[None]) for node in nodes])

    def call():
        tree = cKDTree(sites.xyz, balanced_tree=False, compact_nodes=False)
        chords, near = tree.query(nodes, 20)
        weights = np.exp(-2 * ta.sphere.EARTH_RADIUS_KM * np.arcsin(chords / 2) / 200)
        weights /= weights.sum(axis=1, keepdims=True)
        x = sites.xyz[near] @ axes / np.sqrt(2 - chords**2 / 2)[..., None]
        mean = weights[:, None] @ x
        spread = (x - mean).transpose(0, 2, 1) @ (weights[..., None] * (x - mean))
        spread += 1e-9 * np.trace(spread, axis1=1, axis2=2)[:, None, None] * np.eye(2)
        slope = np.linalg.solve(spread, mean.transpose(0, 2, 1))
        tilt = (x - mean) @ slope / np.maximum(1, mean @ slope)
        return shares @ (weights * (1 - tilt[..., 0]) * values[near]).sum(axis=1)

    return _checked(call, method, sites, values)


def scipy_cg(method, sites, values):
    def solver(normal):
        jacobi = sparse.diags_array(1 / normal.diagonal())
        return lambda right: cg(normal, right, rtol=1e-9, M=jacobi)[0]

    return _sparse_least_squares(lambda _: solver, method, sites, values)


def cholmod(method, sites, values):
    """The ordering and the symbolic factor are free."""
    from cvxopt import cholmod, matrix, spmatrix

    def analysed(pattern):
        lower = sparse.tril(pattern).tocsc().tocoo()
        rows, columns = lower.row.astype(int), lower.col.astype(int)
        theirs = spmatrix(lower.data, rows, columns)
        factor = cholmod.symbolic(theirs)
        # Sums of the same matrices come out in the same layout.
        numbered = sparse.csr_array((np.arange(pattern.nnz), pattern.indices, pattern.indptr))
        places = numbered[rows, columns]

        def solver(normal):
            theirs.V = matrix(normal.data[places])
            cholmod.numeric(theirs, factor)
            return solve

        def solve(right):
            cholmod.solve(factor, answer := matrix(right))
            return np.asarray(answer)[:, 0]

        return solver

    return _sparse_least_squares(analysed, method, sites, values)


def _sparse_least_squares(prepare, method, sites, values):
    """The design, the weights and the penalty are free. A free mean takes up what is left of 1."""
    problem = _problem(method, sites)
    design, penalty = sparse.csr_array(problem.design), sparse.csr_array(problem.penalty)
    weighted = sparse.csr_array(design.T * problem.misfit_weights)
    target, solver = problem.target(_GLOBAL), prepare(weighted @ design + penalty)

    def call():
        solve = solver(weighted @ design + penalty)
        weights = solve(target) @ weighted
        if method == "gmrf":
            left = problem.misfit_weights * (1 - design @ solve(weighted.sum(axis=1)))
            weights += (1 - weights.sum()) * left / left.sum()
        return weights @ values

    return _checked(call, method, sites, values)


def highs_columns(method, sites, _):
    """Column generation, from the best of several starts. The optimum must be ours."""
    basis = ta.build("basis", "sh(degree=9)")
    design, target = np.asarray(basis.evaluate(sites)), basis.integrals(_GLOBAL)
    # Evenly spread sites are the likeliest to carry weight.
    nodes = [ta.build("basis", f"hats(h={h})").nodes().xyz for h in (4, 6, 8)]
    starts = [np.unique(cKDTree(sites.xyz).query(xyz)[1]) for xyz in nodes]
    calls = [
        functools.partial(_generate_columns, design, target, start, strategy)
        for start in starts
        for strategy in (_DUAL, _PRIMAL)
    ]
    call = min(calls, key=lambda one: timeit.timeit(one, number=1))
    np.testing.assert_allclose(ta.weights(sites, method).mu, 1 + call(), rtol=0, atol=1e-6)
    return call


def _generate_columns(design, target, rows, strategy, added=100):
    """min Σ|w| with Hᵀw = q. A site enters with the sign that its price asks for."""
    import highspy

    solver, size = highspy.Highs(), len(target)
    quickest = {"presolve": "off", "simplex_scale_strategy": 0, "simplex_strategy": strategy}
    for option, value in {"output_flag": False, "threads": 1, **quickest}.items():
        solver.setOptionValue(option, value)
    solver.addRows(size, target, target, 0, [], [], [])

    def add(columns, cost):
        count, columns = len(columns), sparse.csr_array(columns)
        bounds = np.zeros(count), np.full(count, highspy.kHighsInf)
        entries = columns.nnz, columns.indptr[:-1], columns.indices, columns.data
        solver.addCols(count, np.full(count, cost), *bounds, *entries)

    # Costly slack keeps the first programs feasible.
    add(np.vstack([np.eye(size), -np.eye(size)]), 1e3)
    add(design[rows], 1.0)
    while True:
        solver.run()
        prices = design @ np.asarray(solver.getSolution().row_dual)
        rows = np.argpartition(-np.abs(prices), added)[:added]
        if not len(rows := rows[np.abs(prices[rows]) > 1 + 1e-7]):
            return solver.getObjectiveValue()
        add(np.sign(prices[rows, None]) * design[rows], 1.0)


#: For each method, the peers of which the fastest counts.
PEERS = {
    "grid": (numpy_binning,),
    "mesh": (convex_hull,),
    "sh(degree=12)": (blas_normal_equations, pyshtools_fit),
    "loess": (kd_tree_planes,),
    "fem": (cholmod, scipy_cg),
    "infill": (cholmod, scipy_cg),
    "l1": (highs_columns,),
    "gmrf": (cholmod,),
}
