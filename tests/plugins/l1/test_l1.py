import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog, minimize

import tempavg_core as ta
from support import masked_truth
from tempavg_l1 import _design, _fast, _program

GLOBE = ta.build("qoi", "global")


def scattered(count, seed=0, south=-90):
    sites = ta.Sites.from_xyz(np.random.default_rng(seed).normal(size=(count, 3)))
    return sites.take(sites.lat >= south)


def regular(south):
    lat, lon = np.mgrid[south:90:10, 0:360:15].reshape(2, -1)
    return ta.Sites(lat=lat, lon=lon)


def dense_design(basis, sites):
    return sparse.csr_array(ta.build("basis", basis).evaluate(sites)).toarray()


def by_linprog(sites, basis, qoi=GLOBE, cap=None):
    design, target = dense_design(basis, sites), ta.build("basis", basis).integrals(qoi)
    both = np.hstack([design.T, -design.T])
    return linprog(np.ones(2 * len(sites)), A_eq=both, b_eq=target, bounds=(0, cap))


def solve(sites, method, qoi=GLOBE):
    with ta.collect_notes() as notes:
        weights = ta.build("method", method).solve(sites).weights(qoi)
    assert _program.NOT_SPREAD not in notes
    return weights


NETWORKS = {
    "global": scattered(400),
    "gap": scattered(400, south=-40),
    "regular": regular(south=-50),
    "twins": ta.Sites.concatenate([scattered(150, south=-50)] * 2),
}


@pytest.mark.parametrize("network", NETWORKS)
@pytest.mark.parametrize("basis", ["sh(degree=5)", "hats(h=2)", "hats(h=4)", "giss(cells=80)"])
@pytest.mark.parametrize("qoi", ["global", "band(south=0, north=50)"])
def test_the_optimum_is_linprogs(network, basis, qoi):
    sites, qoi = NETWORKS[network], ta.build("qoi", qoi)
    reference = by_linprog(sites, basis, qoi)
    design, target = dense_design(basis, sites), ta.build("basis", basis).integrals(qoi)
    for kind in ("spread", "sparse"):
        if reference.status == 2:
            with pytest.raises(ta.NoEstimate, match="mu is infinite"):
                solve(sites, f"l1(basis={basis}, weights={kind})", qoi)
            continue
        weights = solve(sites, f"l1(basis={basis}, weights={kind})", qoi)
        assert np.abs(weights).sum() == pytest.approx(reference.fun, rel=1e-6)
        np.testing.assert_allclose(weights @ design, target, atol=1e-9)
        assert kind == "spread" or np.count_nonzero(weights) <= len(target)


@pytest.mark.parametrize("network", NETWORKS)
def test_spread_weights_agree_with_cvxpy(network):
    sites = NETWORKS[network]
    fast, reference = (
        solve(sites, f"l1(basis=sh(degree=5), backend={backend})") for backend in ("auto", "cvxpy")
    )
    assert np.abs(fast - reference).sum() < 1e-5


def test_spread_has_the_least_energy_among_optimal_rules():
    sites, basis = scattered(40, south=-60), "sh(degree=2)"
    area, design = ta.build("kernel", "catchment").weights(sites, None), dense_design(basis, sites)
    exact = {"type": "eq", "fun": lambda w: w @ design - np.eye(9)[0], "jac": lambda w: design.T}
    reference = minimize(
        lambda w: (w @ (w / area), 2 * w / area),
        area / len(sites),
        jac=True,
        bounds=[(0, 1)] * len(sites),
        constraints=exact,
        tol=1e-15,
    )
    np.testing.assert_allclose(solve(sites, f"l1(basis={basis})"), reference.x, atol=1e-6)


@pytest.mark.parametrize("network", ["global", "gap"])
@pytest.mark.parametrize("kind", ["spread", "sparse"])
def test_the_worst_case_function_attains_the_bound(network, kind):
    sites, epsilon, basis = NETWORKS[network], 0.3, "sh(degree=5)"
    rule = ta.weights(sites, f"l1(basis={basis}, weights={kind})")
    weights, space = rule.table["weight"].to_numpy(), ta.build("basis", basis)
    member = np.random.default_rng(1).normal(size=space.size)

    def worst(places):
        """A member of V plus epsilon, but for continuous dips to -epsilon sign(w) at the sites."""
        distance = np.linalg.norm(places.xyz[:, None] - sites.xyz, axis=2)
        dips = np.maximum(1 - distance / 1e-4, 0) @ (1 + np.sign(weights))
        return space.evaluate(places) @ member + epsilon * (1 - dips)

    points, quadrature = GLOBE.quadrature(500)
    for places in (points, sites):
        assert np.abs(worst(places) - space.evaluate(places) @ member).max() < epsilon + 1e-12
    error = quadrature @ worst(points) - weights @ worst(sites)
    assert error == pytest.approx(rule.mu * epsilon, rel=1e-6)


@pytest.mark.parametrize("name", ["1985-07", "1900-01 land"])
def test_degree_9_on_real_networks(real_data, name):
    sites = masked_truth.network(real_data, name)
    spread, corner = (solve(sites, f"l1(weights={kind})") for kind in ("spread", "sparse"))
    # A rule of norm 1 is optimal by itself, so a sample of the global network bounds the optimum.
    optimum = by_linprog(sites if "land" in name else sites.take(slice(0, None, 4)), "sh").fun
    assert np.abs([spread, corner]).sum(axis=1) == pytest.approx([optimum] * 2, rel=1e-7)
    assert np.count_nonzero(corner) <= 100
    assert (optimum == pytest.approx(1)) == (name == "1985-07")


@pytest.mark.parametrize("spec", ["l1(weights=sparse)", "l1(basis=hats(h=4), weights=sparse)"])
def test_the_sparse_rule_does_not_depend_on_row_order(spec):
    sites = regular(south=-85)
    order = np.random.default_rng(0).permutation(len(sites))
    shuffled = ta.Sites(lat=sites.lat[order], lon=sites.lon[order] % 360)
    np.testing.assert_allclose(solve(shuffled, spec), solve(sites, spec)[order], atol=1e-12)


def test_a_warm_start_does_not_change_the_weights():
    inventory, method, warm_start = (
        NETWORKS["gap"],
        ta.build("method", "l1(basis=sh(degree=5))"),
        {},
    )
    for month in range(3):
        sites = inventory.take(np.arange(len(inventory)) % 9 != month)
        with ta.collect_notes():
            warm = method.solve(sites, warm_start).weights(GLOBE)
        assert warm_start
        np.testing.assert_allclose(warm, solve(sites, method), atol=1e-10)


def test_dependent_functions_are_no_obstacle_if_the_qoi_is_reached():
    octahedron = ta.Sites(lat=[90, 0, 0, 0, 0, -90, -90], lon=[0, 0, 90, 180, 270, 0, 0])
    expected = np.array([2, 2, 2, 2, 2, 1, 1]) / 12
    np.testing.assert_allclose(solve(octahedron, "l1(basis=sh(degree=3))"), expected)
    with pytest.raises(ta.NoEstimate, match=r"mu is infinite: 50 sites .* 100 functions"):
        solve(scattered(50), "l1")


def test_a_space_without_constants():
    class Height(ta.Basis):
        def evaluate(self, sites):
            return sites.xyz[:, 2:]

    sites = ta.Sites(lat=[30, -90, 10], lon=[0, 0, 0])
    method = ta.compose(Height(), solver="l1")
    np.testing.assert_allclose(solve(sites, method, ta.build("qoi", "band(south=0)")), [0, -0.5, 0])


def test_empty_cells_are_dropped_only_openly():
    sites, spec = scattered(3000), "l1(basis=giss(cells=8000), kernel=uniform{})"
    with pytest.raises(ta.NoEstimate, match=r"mu is infinite: .* no site.*drop_empty=true"):
        solve(sites, spec.format(""))
    cell = ta.build("basis", "giss(cells=8000)").elements(sites)[0]
    filled = len(set(cell))
    rule = ta.weights(sites, spec.format(", drop_empty=true"))
    np.testing.assert_allclose(rule.table["weight"], 1 / filled / np.bincount(cell)[cell])
    assert f"{filled / 8000:.1%} of the area is left" in rule.notes[0]
    assert rule.residual == pytest.approx(2 * (1 - filled / 8000))


@pytest.mark.parametrize("kind", ["spread", "sparse"])
def test_a_cap(kind):
    sites, basis = NETWORKS["gap"], "sh(degree=4)"
    cap = np.abs(solve(sites, f"l1(basis={basis})")).max() / 3
    weights = solve(sites, f"l1(basis={basis}, cap={cap}, weights={kind})")
    assert np.abs(weights).max() == pytest.approx(cap)
    assert np.abs(weights).sum() == pytest.approx(by_linprog(sites, basis, cap=cap).fun, rel=1e-6)
    with pytest.raises(ta.NoEstimate, match=r"cap=0\.001, so mu is infinite"):
        solve(sites, f"l1(basis={basis}, cap=0.001, weights={kind})")


@pytest.mark.parametrize("backend", ["auto", "cvxpy"])
def test_nonnegative_weights(backend):
    spec = f"l1(basis=sh(degree=5), nonnegative=true, backend={backend})"
    assert solve(NETWORKS["global"], spec).min() >= 0
    with pytest.raises(ta.NoEstimate, match="nonnegative=true, so mu is infinite"):
        solve(NETWORKS["gap"], spec)


@pytest.mark.parametrize("cap", ["none", "0.1"])
def test_noise_moves_the_rule_towards_least_squares(cap):
    sites, basis = NETWORKS["gap"], "sh(degree=4)"
    least_squares = np.linalg.pinv(dense_design(basis, sites))[0]
    quiet, noisy, very_noisy = (
        solve(sites, f"l1(basis={basis}, epsilon=0.1, noise={noise}, cap={cap})")
        for noise in (0, 0.3, 1000)
    )
    costs = [np.abs(w).sum() + 3 * np.linalg.norm(w) for w in (noisy, quiet, least_squares)]
    assert costs[0] < min(costs[1:])
    if cap == "none":
        np.testing.assert_allclose(very_noisy, least_squares, atol=1e-3)


@pytest.mark.parametrize("fault", ["inexact", "not optimal"])
def test_a_wrong_answer_is_never_returned(monkeypatch, fault):
    def faulty(span, target, hint):
        weights = np.linalg.pinv(_design.formed(span.design).T) @ target
        if fault == "inexact":
            weights = np.full(len(weights), 1 / len(weights))
        return _program.Answer(weights, span.constant)

    monkeypatch.setattr(_fast, "spread", faulty)
    with pytest.raises(ta.NoEstimate, match="no rule that it could verify"):
        solve(NETWORKS["gap"], "l1(basis=sh(degree=5))")


@pytest.mark.parametrize("basis", ["sh(degree=4)", "hats(h=2)", "giss(cells=80)"])
@pytest.mark.parametrize("qoi", ["global", "total(of=band(south=10))"])
def test_the_field_has_the_estimate_as_its_qoi(basis, qoi):
    sites, qoi = scattered(700, south=-55), ta.build("qoi", qoi)
    values = 10 + np.sin(3 * sites.xyz[:, 0])
    fit = ta.build("method", f"l1(basis={basis}, weights=sparse, drop_empty=true)").solve(sites)
    with ta.collect_notes():
        coefficients, estimate = fit.for_qoi(qoi).coefficients(values), fit.weights(qoi) @ values
    assert fit.problem.target(qoi) @ coefficients == pytest.approx(estimate, rel=1e-9)
    assert np.std(fit.field(values)(sites) - values) < 0.4 * np.std(values)


def test_epsilon_adds_the_bound(tempavg, tmp_path):
    world = ta.synthetic_world(years=1, stations=300)
    spec = "l1(basis=sh(degree=4), epsilon=0.25)"
    table = ta.average(world.observations, spec, anomalies="none").table
    np.testing.assert_allclose(table["bound"], table["mu"] / 4)
    NETWORKS["global"].to_pandas().to_csv(tmp_path / "sites.csv", index=False)
    run = tempavg("weights", tmp_path / "sites.csv", "--method", spec)
    assert "mu × epsilon: 0.5." in run.stderr


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("l1(noise=0.2)", "give both"),
        ("l1(noise=0.2, epsilon=1, weights=sparse)", "not sparse"),
        ("l1(cap=0)", "cap"),
        ("compose(basis=sh, regulariser=laplace, solver=l1)", "needs regulariser=none"),
    ],
)
def test_bad_parameters(spec, message):
    with pytest.raises(ta.TempavgError, match=message):
        ta.build("method", spec)


def test_a_hemisphere_is_spread_over_its_own_sites():
    sites, north = scattered(450), ta.build("qoi", "band(south=0)")
    weights = solve(sites, "l1(basis=sh(degree=7))", north)
    assert weights.min() == 0
    assert np.count_nonzero(weights) > 200
    assert weights[sites.lat < -5].sum() < 1e-2


def test_a_small_region_where_rounding_stops_the_simplex_method():
    rule = ta.weights(scattered(3000, seed=2), "l1(weights=sparse)", qoi="band(south=60)")
    assert rule.mu == pytest.approx(2, abs=1e-6)
    assert rule.residual < 1e-12


def test_the_warning_tells_a_region_without_sites_from_a_poor_network():
    sites = ta.Sites.from_xyz(np.random.default_rng(0).normal(size=(600, 3)))
    spec, holed = "l1(basis=sh(degree=5))", sites.take(sites.lat > -55)
    regional = " ".join(ta.weights(holed, spec, qoi="band(north=-80)").notes)
    assert "carries sh(degree=5) for the globe" in regional
    poor = " ".join(ta.weights(sites.take(sites.lat > -15), spec).notes)
    assert "cannot carry sh(degree=5)" in poor
    assert "sh(degree=auto)" in poor


@pytest.mark.parametrize("degree", [3, 4])
@pytest.mark.parametrize("share", [0.1, 0.7, 1])
def test_transforms_give_the_products_of_the_formed_matrix(degree, share):
    sites, random = scattered(600), np.random.default_rng(degree)
    problem = ta.build("method", f"l1(basis=sh(degree={degree}))").solve(sites).problem
    unformed, dense = _design.design_of(problem), problem.design
    weights = random.normal(size=600) * (random.random(600) < share)
    coefficients = random.normal(size=dense.shape[1])
    assert isinstance(unformed, _design.Unformed)
    np.testing.assert_allclose(unformed @ coefficients, dense @ coefficients, atol=1e-12)
    np.testing.assert_allclose(weights @ unformed, weights @ dense, atol=1e-11)
    np.testing.assert_allclose(
        _design.weighted_gram(unformed, weights), (dense.T * weights) @ dense, atol=1e-10
    )
