"""The sparse Cholesky factor against dense algebra."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import splu

import tempavg_core as ta
from tempavg_core._linalg.factor import _analysis, factorise
from tempavg_core.linalg import Singular, SparseCholesky


def mesh_matrix(h, power=2):
    basis = ta.build("basis", f"hats(h={h})")
    operator = basis.stiffness() + sparse.diags_array(30 * basis.mass())
    return sparse.csr_array(operator @ operator if power == 2 else operator)


def random_matrix(seed):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, 200))
    half = rng.normal(size=(size, size)) * (rng.random((size, size)) < rng.uniform(0, 4) / size)
    return sparse.csr_array(half @ half.T + np.eye(size))


def arrow():
    matrix = np.eye(300)
    matrix[7] = matrix[:, 7] = 1
    matrix[7, 7] = 400
    return sparse.csr_array(matrix)


MATRICES = {
    "mesh": lambda: mesh_matrix(6),
    "islands": lambda: sparse.block_diag([mesh_matrix(3, 1), sparse.eye(40), mesh_matrix(2)]),
    "arrow": arrow,
    "full": lambda: sparse.csr_array(np.eye(60) + 1),
    "integers": lambda: sparse.csr_array([[2, 1], [1, 2]]),
    **{f"random{seed}": lambda seed=seed: random_matrix(seed) for seed in range(20)},
}


@pytest.mark.parametrize("name", MATRICES)
def test_everything_matches_dense_algebra(name):
    matrix = MATRICES[name]()
    dense, size = matrix.toarray(), matrix.shape[0]
    inverse = np.linalg.inv(dense)
    factor = SparseCholesky(matrix).factor(matrix)
    right = np.random.default_rng(0).normal(size=(size, 3))
    assert_allclose(factor.solve(right), inverse @ right, atol=1e-10)
    assert_allclose(factor.solve(right[:, 0]), inverse @ right[:, 0], atol=1e-10)
    assert_allclose(factor.logdet, np.linalg.slogdet(dense)[1], atol=1e-9)
    assert_allclose(factor.inverse_diagonal(), inverse.diagonal(), rtol=1e-10)
    assert_allclose(factor.selected_inverse(matrix).toarray(), inverse * (dense != 0), atol=1e-10)
    draws, root = factor.sample(np.eye(size)), factor.root()
    assert_allclose(draws @ draws.T, inverse, atol=1e-10)
    assert_allclose((root @ root.T).toarray(), dense, atol=1e-10)


def test_one_analysis_serves_smaller_patterns_on_threads_and_after_pickling():
    analysis = pickle.loads(pickle.dumps(SparseCholesky(mesh_matrix(8))))
    matrices = [mesh_matrix(8, 1) * scale for scale in range(1, 9)]
    right = np.arange(642.0)
    with ThreadPoolExecutor(2) as pool:
        answers = list(pool.map(lambda matrix: analysis.factor(matrix).solve(right), matrices))
    for matrix, answer in zip(matrices, answers, strict=True):
        assert_allclose(matrix @ answer, right, atol=1e-9)


def test_the_order_fills_less_than_minimum_degree():
    matrix = mesh_matrix(24)
    options = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    other = splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", **options)
    assert SparseCholesky(matrix).factor(matrix).root().nnz < other.L.nnz


def test_what_cannot_be_factored_is_refused(monkeypatch):
    matrix = mesh_matrix(4, 1)
    analysis = SparseCholesky(matrix)
    for bad in (matrix - 5 * sparse.eye_array(162), matrix * np.nan):
        with pytest.raises(Singular):
            analysis.factor(bad)
    for bad in (np.ones((162, 162)), np.eye(3)):
        with pytest.raises(ValueError, match="outside the pattern"):
            analysis.factor(bad)
    with pytest.raises(ValueError, match="162 rows"):
        analysis.factor(matrix).solve(np.ones(5))
    monkeypatch.setattr(ta.limits, "FACTOR_BYTES", 1000)
    with pytest.raises(ta.TempavgError, match="coarser mesh"):
        SparseCholesky(matrix)


def test_factorise_reuses_the_analysis_of_an_equal_pattern_only():
    matrix, right = mesh_matrix(8), np.arange(642.0)
    assert _analysis(matrix) is _analysis(2 * matrix.sorted_indices())
    assert _analysis(matrix) is not _analysis(mesh_matrix(8, 1))
    assert_allclose(matrix @ factorise(matrix)(right), right, atol=1e-8)
    assert_array_equal(factorise(matrix)(right), factorise(matrix.sorted_indices())(right))


def test_factorise_finds_a_matrix_singular_that_rounding_leaves_positive():
    stiffness = ta.build("basis", "hats(h=8)").stiffness()
    with pytest.raises(Singular):
        factorise(sparse.csr_array(stiffness + 1e-15 * sparse.eye_array(642)))
