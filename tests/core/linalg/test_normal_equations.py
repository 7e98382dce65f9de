import numpy as np
import pytest
from scipy import sparse

from tempavg_core._linalg.assembly import assemble
from tempavg_core._linalg.cg import conjugate_gradients


def random_sparse(rng, rows, columns, density):
    return sparse.csr_array(
        rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < density)
    )


@pytest.mark.parametrize("seed", range(8))
def test_assembly_and_iteration_match_dense_algebra(seed):
    rng = np.random.default_rng(seed)
    sites, size = rng.integers(1, 80, 2)
    design, root = random_sparse(rng, sites, size, 0.1), random_sparse(rng, size, size, 0.03)
    penalty = sparse.csr_array(root.T @ root + 0.01 * sparse.eye_array(size))
    weights, right = rng.random(sites), rng.normal(size=size)
    dense = design.toarray().T * weights @ design.toarray() + penalty.toarray()
    normal = assemble(design, weights, penalty)
    np.testing.assert_allclose(normal.toarray(), dense, atol=1e-13)
    for matrix in (normal, dense):
        answer = conjugate_gradients(matrix, 1e-13, 1000)(right)
        np.testing.assert_allclose(answer, np.linalg.solve(dense, right), atol=1e-9)


def test_assembly_keeps_the_stored_zeros_of_the_penalty():
    penalty = sparse.csr_array(([1.0, 0, 0, 1], [0, 1, 0, 1], [0, 2, 4]))
    assert assemble(sparse.csr_array([[1.0, 0]]), np.ones(1), penalty).nnz == 4


def test_iteration_reports_a_system_that_it_cannot_solve():
    path = sparse.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(200, 200))
    assert conjugate_gradients(path, 1e-11, 3)(np.ones(200)) is None
    assert conjugate_gradients(np.ones((2, 2)), 1e-11, 100)(np.array([1.0, 0])) is None
    np.testing.assert_array_equal(conjugate_gradients(path, 1e-11, 3)(np.zeros(200)), 0)
