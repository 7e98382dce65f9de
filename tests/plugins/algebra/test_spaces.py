"""Sums and masks of bases, and their matrices, against closed forms and dense algebra."""

import pickle

import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import tempavg_core as ta
from support.networks import scattered

SITES, GLOBE = scattered(600, seed=3), ta.choose_qoi()
NORTH = "masked(basis=sh(degree=0), region=band(south=30))"


def basis(spec):
    return ta.build("basis", spec)


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def weights(method, qoi=GLOBE, sites=SITES):
    with ta.collect_notes():
        return ta.build("method", method).solve(sites).weights(ta.build("qoi", qoi))


@attrs.frozen
class Plain(ta.Basis):
    """Another basis with nothing but its values."""

    of: ta.Basis
    spacing_km = 200.0

    def evaluate(self, sites):
        return self.of.evaluate(sites)


@pytest.mark.parametrize("solver", ["cholesky", "pcg", "l1"])
@pytest.mark.parametrize(
    ("qoi", "share_north"),
    [
        ("global", 0.25),
        ("band(south=0)", 0.5),
        ("box(south=-30, north=90, west=150, east=-90)", 1 / 3),
        ("difference(a=band(south=0), b=global)", 0.25),
    ],
)
def test_weights_are_exact_on_both_members(solver, qoi, share_north):
    found = weights(ta.compose(f"plus(of=[sh(degree=3), {NORTH}])", solver=solver), qoi)
    harmonics = basis("sh(degree=3)")
    assert found @ (SITES.lat >= 30) == pytest.approx(share_north, abs=1e-9)
    expected = harmonics.integrals(ta.build("qoi", qoi))
    assert_allclose(found @ harmonics.evaluate(SITES), expected, atol=1e-8)


@pytest.mark.parametrize(
    ("members", "size"),
    [
        ("sh(degree=1), sh(degree=3)", 16),
        ("hats(h=1), hats(h=2)", 42),
        ("sh(degree=2), hats(h=2), grid(step_deg=90)", 9 + 42 + 8 - 2),
        (f"sh(degree=0), {NORTH}, masked(basis=sh(degree=0), region=band(north=30))", 2),
        ("sh(degree=1), plus(of=[hats(h=1), sh(degree=1)])", 15),
    ],
)
def test_a_sum_that_overlaps_gives_the_fit_on_the_joint_span(members, size):
    total = basis(f"plus(of=[{members}])")
    design = np.hstack([dense(one.evaluate(SITES)) for one in total.of])
    target = np.concatenate([one.integrals(GLOBE) for one in total.of])
    assert total.size == size
    expected = np.linalg.pinv(design.T, 1e-10) @ target
    assert_allclose(weights(ta.compose(total)), expected, atol=1e-8)


def test_functions_of_a_tiny_region_or_of_height_are_not_taken_for_redundant():
    tiny = "masked(basis=sh(degree=0), region=box(south=1, north=1.1, west=1, east=1.1))"
    assert basis(f"plus(of=[sh(degree=1), {tiny}, {tiny}])").size == 5

    class Lowland(ta.Basis):
        def evaluate(self, sites):
            return np.where(sites.elevation > 500, 0.0, 1.0)[:, None]

    assert basis(ta.Spec("plus", {"of": ["sh(degree=1)", Lowland()]})).size == 5


def test_a_sum_keeps_sparsity_its_spec_and_its_members_networks():
    total = basis("plus(of=[sh(degree=1), hats(h=4)])")
    assert total.evaluate(SITES).nnz <= 6 * len(SITES)
    assert basis(total.spec).spec == total.spec == "plus(of=[sh(degree=1), hats(h=4)])"
    assert pickle.loads(pickle.dumps(total)).size == total.size
    adaptive = basis(f"plus(of=[sh(degree=auto), {NORTH}])")
    with ta.collect_notes():
        adapted, degree = adaptive.for_network(SITES), adaptive.of[0].for_network(SITES).degree
        assert adaptive.for_network(SITES) is adapted
    assert adapted.size == (degree + 1) ** 2 + 1


def test_quadrature_gives_the_known_stiffness_and_mass():
    degrees = np.repeat(np.arange(5), 2 * np.arange(5) + 1)
    harmonics, hats = Plain(basis("sh(degree=4)")), basis("hats(h=8)")
    energies = 4 * np.pi * degrees * (degrees + 1)
    assert_allclose(harmonics.stiffness(), np.diag(energies), rtol=0.005, atol=0.05)
    assert_allclose(harmonics.mass(), 4 * np.pi, rtol=0.002)
    assert Plain(hats).stiffness().nnz < 20 * hats.size
    z = hats.nodes().xyz[:, 2]
    assert z @ Plain(hats).stiffness() @ z == pytest.approx(8 * np.pi / 3, rel=0.01)
    assert_allclose(Plain(hats).mass(), hats.mass(), rtol=0.01)


@pytest.mark.parametrize("penalty", ["laplace(strength=1)", "tension(strength=1)"])
def test_penalties_work_on_a_basis_that_only_evaluates(penalty):
    known = basis("sh(degree=4)")
    found, expected = (weights(ta.compose(b, regulariser=penalty)) for b in (Plain(known), known))
    assert np.abs(found - expected).sum() < 1e-3


@pytest.mark.parametrize("cells", ["grid(step_deg=90)", "icosahedral(h=4)", NORTH])
def test_laplace_serves_a_basis_with_jumps_and_says_how(cells):
    with ta.collect_notes() as notes:
        stiffness = Plain(basis(cells)).stiffness()
    assert stiffness.diagonal().min() > 0
    assert "has jumps" in notes["stiffness of jumps"]


def test_the_advice_for_empty_cells_gives_weights_that_sum_to_one():
    cells = Plain(basis("icosahedral(h=8)"))
    with pytest.raises(ta.NoEstimate, match="regulariser=laplace"):
        weights(ta.compose(cells))
    assert weights(ta.compose(cells, regulariser="laplace")).sum() == pytest.approx(1)


def test_the_stiffness_of_a_sum_is_that_of_the_summed_field():
    total = basis("plus(of=[sh(degree=1), hats(h=2)])")
    z, hats = SITES.xyz[:, 2], total.of[1]
    interpolant = hats.evaluate(SITES) @ hats.nodes().xyz[:, 2]

    def energy(values):
        coefficients = np.linalg.lstsq(dense(total.evaluate(SITES)), values, rcond=None)[0]
        return coefficients @ total.stiffness() @ coefficients

    assert energy(z) == pytest.approx(8 * np.pi / 3, rel=1e-3)
    assert energy(z - interpolant) < 0.05 * energy(z)
    assert energy(np.ones(len(z))) == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("inner", ["hats(h=4)", "grid(step_deg=30)"])
def test_a_smoothed_masked_basis_is_the_whole_one_on_the_sites_inside(inner):
    region = "box(south=-20, north=50, west=100, east=-120)"
    masked = basis(f"masked(basis={inner}, region={region})")
    inside = masked.region.contains(SITES)
    found = weights(ta.compose(masked, regulariser="laplace"), region)
    expected = weights(ta.compose(inner, regulariser="laplace"), region, SITES.take(inside))
    assert masked.size < masked.basis.size / 2
    assert not found[~inside].any()
    assert_allclose(found[inside], expected, atol=1e-9)


def test_land_and_sea_with_their_islands_reproduce_a_constant_on_each():
    land, sea = (f"masked(basis=hats(h=12), region=region(name={n}))" for n in ("land", "ocean"))
    found = weights(ta.compose(f"plus(of=[{land}, {sea}, sh(degree=0)])", regulariser="laplace"))
    region = ta.choose_qoi(region="land")
    assert found.sum() == pytest.approx(1, abs=1e-9)
    assert found @ region.contains(SITES) == pytest.approx(region.area, abs=1e-9)


def test_members_with_jumps_share_a_function_in_the_smoothest_way():
    total = basis("plus(of=[hats(h=3), masked(basis=hats(h=3), region=band(south=10))])")
    design = np.hstack([dense(one.evaluate(SITES)) for one in total.of])
    normal = design.T @ design + sparse.block_diag([one.stiffness() for one in total.of]).toarray()
    target = np.concatenate([one.integrals(GLOBE) for one in total.of])
    found = weights(ta.compose(total, regulariser="laplace(strength=1)"))
    assert total.size < design.shape[1]
    # The two members' integrals of a shared function differ by the error of quadrature.
    assert np.abs(found - design @ np.linalg.solve(normal, target)).sum() < 2e-3


def test_a_site_in_a_sliver_of_the_region_keeps_its_function():
    masked = basis("masked(basis=grid(step_deg=30), region=band(south=29.999))")
    sites = ta.Sites(lat=[29.9995, 50], lon=[10, 10])
    assert_allclose(masked.for_network(sites).evaluate(sites).sum(axis=1), 1)


def test_masked_integrals_over_boxes_that_meet_twice_and_over_a_polygon():
    masked = basis("masked(basis=sh(degree=0), region=box(south=0, north=90, west=-170, east=170))")
    across = ta.build("qoi", "box(south=-90, north=90, west=150, east=-150)")
    assert masked.integrals(across) == pytest.approx(0.5 * 40 / 60)
    assert basis(NORTH).integrals(ta.choose_qoi(region="Norway")) == pytest.approx(1)
    half = basis(NORTH).integrals(ta.build("qoi", "total(of=band(south=0))"))
    assert half == pytest.approx(np.pi * 6371**2, rel=0.02)


@pytest.mark.parametrize("penalty", ["laplace(strength=0.5)", "ridge(strength=3)"])
@pytest.mark.parametrize("member", [1, 2])
def test_a_penalty_on_one_member_is_the_best_over_all_decompositions(penalty, member):
    total = basis("plus(of=[sh(degree=2), hats(h=2)])")
    design = np.hstack([dense(one.evaluate(SITES)) for one in total.of])
    blocks = [sparse.csr_array((one.size, one.size)) for one in total.of]
    blocks[member - 1] = ta.build("regulariser", penalty).matrix(total.of[member - 1])
    normal = design.T @ design + sparse.block_diag(blocks).toarray()
    target = np.concatenate([one.integrals(GLOBE) for one in total.of])
    method = ta.compose(total, regulariser=f"on_member(member={member}, regulariser={penalty})")
    assert_allclose(weights(method), design @ np.linalg.pinv(normal, 1e-12) @ target, atol=1e-9)


def test_penalties_add_and_kernels_multiply():
    hats = basis("hats(h=2)")
    total = ta.build("regulariser", "plus(of=[laplace(strength=2), ridge(strength=3)])")
    assert_allclose(dense(total.matrix(hats)), 2 * dense(hats.stiffness()) + 3 * np.eye(42))
    assert "free_constants" not in total.offers
    density = ta.build("kernel", "density").weights(SITES, hats)
    product = ta.build("kernel", "times(of=[density, noise(sd=0.5)])")
    assert_allclose(product.weights(SITES, hats), 4 * density)
    both = "times(of=[exponential(range_km=600), exponential(range_km=300), noise])"
    assert_allclose(weights(f"loess(h=4, kernel={both})"), weights("loess(h=4)"), atol=1e-9)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("compose(basis=plus(of=[]))", "list with at least one basis"),
        ("compose(basis=plus(of=hats))", "list with at least one basis"),
        ("compose(basis=plus(of=[hats, laplace]))", "name of a regulariser"),
        ("compose(basis=plus(of=[spacetime]))", r"spacetime\(basis=plus"),
        ("compose(basis=masked(basis=hats, region=point(lat=0, lon=0)))", "outline"),
        ("compose(basis=hats, regulariser=on_member(member=1, regulariser=ridge))", "basis plus"),
        ("compose(basis=hats, kernel=times(of=[density, taper]))", "one weight for each site"),
        (
            "compose(basis=grid, kernel=times(of=[density, taper]), solver=distance_means)",
            "would ignore its factor density",
        ),
    ],
)
def test_mistakes_are_named(spec, message):
    with pytest.raises(ta.TempavgError, match=message):
        ta.build("method", spec)


def test_check_takes_the_kind_of_plus_from_its_members(tempavg):
    assert tempavg("check", "plus(of=[laplace, ridge])").exit_code == 0
