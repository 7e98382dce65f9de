"""The contract of a method's weights. A solver is checked as the method that it completes."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from tempavg_core import (
    Array,
    Composed,
    Method,
    NoEstimate,
    Problem,
    QoI,
    Sites,
    Solution,
    build,
    option,
)

from . import _tools as tools
from ._tools import require, require_finite, require_same, require_shape

_QOIS = (
    build("qoi", "tempavg.global"),
    build("qoi", "tempavg.box(south=-40, north=35, west=120, east=-130)"),
)
_SIZES = (600, 12_000)
# Quadrature of a field with jumps leaves up to about a third of this gap.
_LARGEST_GAP = 0.015


def shape(method: Method) -> None:
    """There is a weight for each site, and a value of the fitted field for each place."""
    sites = _network(method)
    fit = method.solve(sites)
    for qoi in _QOIS:
        require_shape(fit.weights(qoi), (len(sites),), f"weights({qoi.spec})")
    places = tools.network(50, seed=2)
    require_shape(fit.field(_smooth(sites))(places), (50,), "The field at 50 places")


def finite(method: Method) -> None:
    """The weights are finite, with sites at the poles, on 180° and twice at one place."""
    require_finite(_weights(method, tools.awkward(_network(method))), "the weights")


def row_order(method: Method) -> None:
    """A site's weight does not depend on its place in the list."""
    sites = _network(method)
    rows = tools.shuffle(len(sites))
    first = _weights(method, sites)
    again = _weights(method, tools.reordered(sites, rows))
    require_same(first[:, rows], again, "The weights change when the sites are shuffled.", 1e-5)


def constants(method: Method) -> None:
    """The weights sum to 1, unless the space lacks constants or the regulariser shrinks them."""
    sites = _network(method)
    if not isinstance(method, Composed) or _keeps_constants(_problem(method, sites)):
        for qoi, weights in zip(_QOIS, _weights(method, sites), strict=True):
            message = f"The weights for {qoi.spec} sum to {weights.sum():.6g}, not 1."
            require(abs(weights.sum() - 1) < 1e-4, message)


def field_agrees(method: Method) -> None:
    """The weights give about the mean of the fitted field, on even and on clustered networks."""
    even = _network(method)
    _require_agreement(method, even, _smooth(even), "even")
    crowded = tools.clustered(even)
    # No small space holds this field, so it matters how much each cluster counts.
    bumps = np.cos(6 * crowded.xyz[:, 0] + 4) * np.cos(5 * crowded.xyz[:, 1] - 3)
    _require_agreement(method, crowded, _smooth(crowded) + bumps, "clustered")


def linear(method: Method) -> None:
    """The fit is linear in the values, as the weights that give a series are."""
    sites = _network(method)
    places = tools.network(200, seed=2)
    fit = method.solve(sites)
    rng = np.random.default_rng(0)
    plain = _smooth(sites) + 0.1 * rng.normal(size=len(sites))
    outliers = np.where(rng.random(len(sites)) < 0.03, 100.0, 0.0)
    whole, first, second = (fit.field(y)(places) for y in (plain - 3 * outliers, plain, outliers))
    require_same(
        whole,
        first - 3 * second,
        "The fit to a sum of values is not the sum of their fits. A series uses the weights "
        "alone, so it would ignore this. Put whatever distrusts values in a filter "
        f"({option('clean')}).",
        1e-5,
    )


def inputs_unchanged(method: Method) -> None:
    """The sites, the values, and H, K, R and q are left as they were."""
    sites = _network(method)
    values = _smooth(sites)
    watched = {"sites": tools.site_data(sites)}
    problem = _problem(method, sites) if isinstance(method, Composed) else None
    if problem is not None:
        watched["design"] = lambda: problem.design
        watched["penalty"] = lambda: problem.penalty
        watched["kernel"] = lambda: problem.misfit_weights
        watched["target"] = lambda: problem.target(_QOIS[0])
    with tools.unchanged(values=lambda: values, **watched):
        fit = method.solve(sites) if problem is None else _solve(method, problem)
        fit.weights(_QOIS[0])
        fit.field(values)(sites)


def repeatable(method: Method) -> None:
    """A warm start from another network, and a pickled copy, give the same weights."""
    sites = _network(method)
    first = _weights(method, sites)
    notes: dict[Any, Any] = {}
    earlier = method.solve(sites.take(np.arange(len(sites)) % 19 > 0), notes)
    for qoi in _QOIS:
        earlier.weights(qoi)
    fit = method.solve(sites.take(slice(None)), notes)
    warm = np.array([fit.weights(qoi) for qoi in _QOIS])
    require_same(first, warm, "A warm start gives other weights.", 1e-4)
    copy = _weights(tools.copy_by_pickle(method), sites)
    require_same(first, copy, "A copy gives other weights.", 1e-6)


REQUIRED = (shape, finite, row_order, constants, field_agrees, linear, inputs_unchanged, repeatable)
OPTIONAL = ()


def _require_agreement(method: Method, sites: Sites, values: Array, kind: str) -> None:
    fit = method.solve(sites)
    for qoi in _QOIS:
        points, shares = qoi.quadrature(300.0 if qoi.is_global_mean else 100.0)
        field = fit.for_qoi(qoi).field(values)(points)
        # A method that drops empty cells has no field there.
        known = np.isfinite(field)
        require(known.any(), "The fitted field is NaN everywhere.")
        # How it counts the rest is then its own choice, which matters where the rest is uneven.
        if not known.all() and (qoi.is_global_mean or kind == "clustered"):
            continue
        mean = np.average(field[known], weights=shares[known])
        estimate = fit.weights(qoi) @ values
        require(
            abs(mean - estimate) < (_LARGEST_GAP if known.all() else 2 * _LARGEST_GAP),
            f"For {qoi.spec} on the {kind} network the weights give {estimate:.4f}, but the "
            f"field's mean is {mean:.4f}.",
        )


def _network(method: Method) -> Sites:
    """The small network, or the large one for a method that needs more sites."""

    def count() -> int:
        try:
            _weights(method, tools.network(_SIZES[0]), _QOIS[:1])
        except NoEstimate:
            return _SIZES[1]
        return _SIZES[0]

    return tools.network(method.once("sites to check", count))


def _weights(method: Method, sites: Sites, qois: tuple[QoI, ...] = _QOIS) -> Array:
    fit = method.solve(sites)
    return np.array([fit.weights(qoi) for qoi in qois], dtype=float)


def _smooth(sites: Sites) -> Array:
    return 1 + 0.5 * sites.xyz[:, 0] + 0.2 * sites.xyz[:, 2]


def _problem(method: Composed, sites: Sites) -> Problem:
    basis = method.basis.for_network(sites)
    return Problem(sites=sites, basis=basis, kernel=method.kernel, regulariser=method.regulariser)


def _solve(method: Method, problem: Problem) -> Solution:
    assert isinstance(method, Composed)
    return method.solver.solve(problem)


def _keeps_constants(problem: Problem) -> bool:
    """Whether some coefficients give 1 everywhere and have no penalty."""
    design = sparse.csr_array(problem.basis.evaluate(tools.network(3000, seed=2)))
    penalty = sparse.csr_array(problem.penalty)
    system = sparse.vstack([design, penalty / (abs(penalty).max() or 1.0)])
    ones = np.r_[np.ones(design.shape[0]), np.zeros(penalty.shape[0])]
    return lsqr(system, ones, atol=1e-12, btol=1e-12, iter_lim=1000)[3] < 1e-5
