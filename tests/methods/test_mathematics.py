"""What must hold for every method and basis."""

import itertools

import numpy as np
import pytest

import tempavg_core as ta
from support.networks import scattered

METHODS = ["grid(step_deg=30)", "cone", "mesh", "sh", "loess", "fem", "fem(h=2, p=3)", "infill"]
METHODS += ["l1(basis=sh(degree=5))", "gmrf", "kriging(basis=grid(step_deg=15))"]
QOIS = [
    "global",
    "band(south=-90, north=-60)",
    "box(south=-30, north=30, west=150, east=-150)",
    "point(lat=51.5, lon=0)",
    "region(name=Brazil)",
    "total(of=region(name=Australia))",
]
BASES = [
    "hats(h=2)",
    "focused_hats(h=2, focus=[30, -100, 1.5])",
    "grid(step_deg=45)",
    "cubed_sphere(n=2)",
    "icosahedral(h=1)",
    "giss(cells=80)",
]
BASES += ["sh(degree=6)", "fem(h=1, p=4)", "radial(h=2)", "covariates(basis=grid(step_deg=90))"]
BASES += ["plus(of=[sh(degree=1), hats(h=2)])"]
SITES = scattered(1500, seed=7)


def smooth(sites):
    x, y, z = sites.xyz.T
    return np.exp(x) + y * z


@pytest.fixture(scope="module", params=METHODS)
def fit(request):
    return ta.build("method", request.param).solve(SITES)


@pytest.fixture(scope="module", params=QOIS)
def qoi(request):
    return ta.build("qoi", request.param)


def test_constants_are_reproduced(fit, qoi):
    assert fit.weights(qoi).sum() == pytest.approx(qoi.total, rel=1e-7)


def test_a_constant_field_is_fitted_everywhere(fit):
    np.testing.assert_allclose(fit.field(np.full(len(SITES), 3.0))(scattered(50)), 3, atol=1e-6)


def test_the_mean_of_a_smooth_function(fit):
    # Even the plain mean of this many random sites is within about 0.02.
    assert fit.weights(ta.choose_qoi()) @ smooth(SITES) == pytest.approx(np.sinh(1), abs=0.01)


@pytest.mark.parametrize("method", [m for m in METHODS if not m.startswith("l1")])
@pytest.mark.parametrize("spec", QOIS[:4])
def test_the_estimate_is_the_integral_of_the_field(method, spec):
    qoi, fit = ta.build("qoi", spec), ta.build("method", method).solve(SITES)
    values = np.random.default_rng(0).normal(size=len(SITES))
    points, weights = qoi.quadrature(60)
    # The slack is this quadrature's error on a rough field of unit variance.
    assert fit.weights(qoi) @ values == pytest.approx(
        weights @ fit.for_qoi(qoi).field(values)(points), abs=3e-3
    )


@pytest.mark.parametrize("solver", ["cholesky", "pcg", "l1"])
@pytest.mark.parametrize("basis", BASES)
def test_weights_are_exact_on_their_own_space(basis, solver):
    basis, qoi = ta.build("basis", basis), ta.build("qoi", QOIS[2])
    weights = ta.compose(basis, solver=solver).solve(SITES).weights(qoi)
    np.testing.assert_allclose(basis.evaluate(SITES).T @ weights, basis.integrals(qoi), atol=1e-8)


def installed_names(kind):
    return [entry.name for entry in ta.installed(kind)]


SMALL_BASES = {spec.partition("(")[0]: spec for spec in [*BASES, "mesh"]}
# A prior with mean zero shrinks a field that is far larger than its sd, so both get matern's.
WITH_ARGUMENTS = {
    "gmrf_prior": "gmrf_prior(method=gmrf(sd=1))",
    "plus": "plus(of=[laplace, ridge])",
    "on_member": "on_member(member=2, regulariser=laplace)",
}
REGULARISERS = [WITH_ARGUMENTS.get(name, name) for name in installed_names("regulariser")]


def test_the_table_has_every_spatial_basis():
    # eof needs a file, spacetime needs times and masked covers a region; their own tests pair them.
    # So do those of two_surfaces, which needs sea sites.
    # attribute, latitude and times are the pieces of a space, and are tested within one.
    others = {"eof", "masked", "spacetime", "two_surfaces", "attribute", "latitude", "times"}
    assert set(installed_names("basis")) - set(SMALL_BASES) == others


def composed_or_refusal(*parts):
    try:
        return ta.compose(*parts)
    except ta.TempavgError as refusal:
        return str(refusal)


@pytest.mark.parametrize("solver", installed_names("solver"))
def test_each_pairing_works_or_is_refused_at_composition(solver):
    sites, qoi, worked = SITES.take(slice(700)), ta.choose_qoi(), 0
    kernels = ("uniform", "taper(radius_km=3000)")
    table = itertools.product(SMALL_BASES.values(), kernels, REGULARISERS, [solver])
    for parts in table:
        outcome = composed_or_refusal(*parts)
        if isinstance(outcome, str):
            assert sum(part.partition("(")[0] in outcome for part in parts) >= 2, outcome
        else:
            estimate = outcome.solve(sites).weights(qoi) @ smooth(sites)
            assert estimate == pytest.approx(np.sinh(1), abs=0.15), outcome.spec
            worked += 1
    assert worked
