"""The contract of a basis."""

import numpy as np
from scipy import sparse

from tempavg_core import Array, Basis, Matrix, QoI, Sites, build

from . import _tools as tools
from ._tools import as_dense, as_matrix, require, require_finite, require_same, require_shape

_HAIR_DEG = 1e-7
# A run counts any such error in its bound; a larger one spoils the estimate too.
_LARGEST_CHANGE = 0.02


def shape(basis: Basis) -> None:
    """evaluate gives a row for each site and `size` columns."""
    basis = _ready(basis)
    for sites in (tools.network(50, seed=2), tools.sites_at([12.0], [34.0])):
        require_shape(basis.evaluate(sites), (len(sites), basis.size), "evaluate(sites)")


def finite(basis: Basis) -> None:
    """The functions are finite, also at the poles and on 180°."""
    require_finite(_at(_ready(basis), tools.awkward(tools.network(200, seed=2))), "the values")


def row_order(basis: Basis) -> None:
    """A site's row depends neither on its place in the list nor on the other sites."""
    basis = _ready(basis)
    sites = tools.network(200, seed=2)
    whole = _at(basis, sites)
    for rows, change in ((tools.shuffle(200), "shuffled"), (np.arange(30), "fewer")):
        again = _at(basis, tools.reordered(sites, rows))
        require_same(whole[rows], again, f"The rows change when the sites are {change}.")


def longitude_wrap(basis: Basis) -> None:
    """No function that varies with longitude jumps at 180° or at 0°."""
    basis = _ready(basis)
    for lat in (-61.3, -17.7, 8.9, 42.1):
        for lon in (180, 0):
            _require_one_value(basis, lat, lon + np.array([-1, 1]) * _HAIR_DEG, f"{lat}, {lon}")


def poles(basis: Basis) -> None:
    """Each function has one value at a pole, from whichever side it is approached."""
    basis = _ready(basis)
    for lat, name in ((90 - _HAIR_DEG, "the north pole"), (_HAIR_DEG - 90, "the south pole")):
        _require_one_value(basis, lat, np.array([-161.3, -73.9, 11.1, 52.7, 128.3]), name)


def integrals(basis: Basis) -> None:
    """integrals(qoi) agrees with quadrature, for the globe, a box across 180° and a point."""
    basis = _ready(basis)
    for qoi in (
        build("qoi", "tempavg.global"),
        build("qoi", "tempavg.box(south=-12, north=31, west=161, east=-152)"),
        build("qoi", "tempavg.point(lat=51.3, lon=-3.7)"),
    ):
        declared = np.asarray(basis.integrals(qoi))
        require_shape(declared, (basis.size,), f"integrals({qoi.spec})")
        require_finite(declared, f"the integrals for {qoi.spec}")
        spacing_km = max(basis.spacing_km, 80.0)
        fine, size = _by_quadrature(basis, qoi, 0.85 * spacing_km)
        coarse, _ = _by_quadrature(basis, qoi, 2.1 * spacing_km)
        # Two rules show how far quadrature can be trusted, which is not far for steps and kinks.
        allowed = 2 * np.abs(fine - coarse).sum() + 2e-3 * size
        if np.abs(declared - fine).sum() > allowed and not qoi.is_global_mean:
            # Both rules can miss a sliver in the same way.
            fine, size = _by_quadrature(basis, qoi, 0.1 * spacing_km)
            allowed = 2 * np.abs(fine - coarse).sum() + 2e-3 * size
        misfit = np.abs(declared - fine)
        worst = int(np.argmax(misfit))
        require(
            misfit.sum() <= allowed,
            f"For {qoi.spec}, function {worst} has the integral {declared[worst]:.6g}, but "
            f"quadrature gives {fine[worst]:.6g}.",
        )


def spacing(basis: Basis) -> None:
    """Integrals that are left to quadrature hardly change when its spacing does."""
    basis = _ready(basis)
    if type(basis).integrals is not Basis.integrals:
        return
    globe = build("qoi", "tempavg.global")
    usual = basis.integrals(globe)
    finer, size = _by_quadrature(basis, globe, 0.7 * basis.spacing_km)
    change = np.abs(usual - finer).sum() / (size or 1.0)
    require(
        change <= _LARGEST_CHANGE,
        f"The integrals change by {change:.1%} when the spacing of {basis.spacing_km:.0f} km is "
        "made finer. Give the basis a smaller spacing_km, or a method integrals.",
    )


def inputs_unchanged(basis: Basis) -> None:
    """The sites are left as they were."""
    sites = tools.network(200)
    with tools.unchanged(sites=tools.site_data(sites)):
        basis.for_network(sites).evaluate(sites)


def repeatable(basis: Basis) -> None:
    """A second call, and a pickled copy, give the same values."""
    first = _at(_ready(basis), tools.network(50, seed=2)).copy()
    for again, what in ((basis, "A second call"), (tools.copy_by_pickle(basis), "A copy")):
        values = _at(_ready(again), tools.network(50, seed=2))
        require_same(first, values, f"{what} gives other values.")


def stiffness(basis: Basis) -> None:
    """The stiffness matrix is square, symmetric and positive semi-definite."""
    basis = _ready(basis)
    matrix = as_matrix(basis.stiffness())
    require_shape(matrix, (basis.size, basis.size), "stiffness()")
    require_finite(matrix, "its entries")
    require_same(matrix, matrix.T, "The stiffness matrix is not its own transpose.")
    tools.require_semidefinite(matrix, "The stiffness matrix")


def mass(basis: Basis) -> None:
    """There is a positive mass for each function."""
    basis = _ready(basis)
    require_shape(basis.mass(), (basis.size,), "mass()")
    require(np.all(basis.mass() > 0), "Some masses are not positive.")


def nodes(basis: Basis) -> None:
    """Each function is 1 at its own node and 0 at the others."""
    basis = _ready(basis)
    places = basis.nodes()
    require(len(places) == basis.size, f"There are {len(places)} nodes for {basis.size} functions.")
    rows = tools.shuffle(basis.size)[:300]
    identity = sparse.eye_array(basis.size, format="csr")[rows]
    message = "The values at the nodes are not those of the identity matrix."
    require_same(identity, _at(basis, places.take(rows)), message, 1e-6)


def elements(basis: Basis) -> None:
    """Each site lies in one element, and the elements' areas fit on the sphere."""
    sites = tools.awkward(tools.network(200, seed=2))
    holder, areas = _ready(basis).elements(sites)
    require_shape(holder, (len(sites),), "The list of each site's element")
    require(np.all((holder >= 0) & (holder < len(areas))), "A site lies in no element.")
    require(np.all(areas >= 0), "An element has a negative area.")
    share = np.sum(areas) / (4 * np.pi)
    require(0 < share < 1.001, f"The areas sum to {share:.4g} spheres; give them in steradians.")


REQUIRED = (
    shape,
    finite,
    row_order,
    longitude_wrap,
    poles,
    integrals,
    spacing,
    inputs_unchanged,
    repeatable,
)
OPTIONAL = (stiffness, mass, nodes, elements)


def _ready(basis: Basis) -> Basis:
    return basis.for_network(tools.network())


def _at(basis: Basis, sites: Sites) -> Matrix:
    return as_matrix(basis.evaluate(sites))


def _by_quadrature(basis: Basis, qoi: QoI, spacing_km: float) -> tuple[Array, float]:
    """Q(φ) for each function, and Σ Q(|φ|)."""
    points, weights = qoi.quadrature(spacing_km)
    total = np.zeros(basis.size)
    size = 0.0
    at_once = 2**18 if sparse.issparse(_at(basis, points.take([0]))) else 1 + 2**22 // basis.size
    for start in range(0, len(points), at_once):
        rows = slice(start, start + at_once)
        design = _at(basis, points.take(rows))
        total += design.T @ weights[rows]
        size += (abs(design).T @ weights[rows]).sum()
    return total, size


def _require_one_value(basis: Basis, lat: float, lon: Array, place: str) -> None:
    """A function may end at the place, or step there if it is flat on each side, as cells do."""
    here, beside = (
        as_dense(_at(basis, tools.sites_at(np.full(len(lon), lat), at)))
        for at in (lon, lon + 1e-3 * np.sign(lon - lon.mean()))
    )
    held = np.ma.masked_equal(here, 0)
    jump = (held.max(axis=0) - held.min(axis=0)).filled(0)
    jump[np.all(here == beside, axis=0)] = 0
    worst = int(np.argmax(jump))
    require(
        not jump[worst] > 1e-4 * max(1.0, np.abs(here[:, worst]).max()),
        f"Function {worst} jumps by {jump[worst]:.3g} at {place}. Write it in terms of sites.xyz.",
    )
