"""A vertex of least |w|₁ for a sparse basis, by HiGHS."""

import highspy
import numpy as np
from scipy import sparse

import tempavg_core as ta

from ._program import Answer, InfeasibleError, UnsolvedError


def sparse_vertex(design: ta.Matrix, target: ta.Array) -> Answer:
    """The linear program in the positive and negative parts of w."""
    count, size = design.shape
    both = sparse.csr_array(sparse.vstack([sparse.csr_array(design), -sparse.csr_array(design)]))
    # HiGHS's tolerances are absolute, so the weights should be near 1.
    scale = size / np.abs(target).sum()
    program = highspy.HighsLp()
    program.num_col_ = 2 * count
    program.num_row_ = size
    program.col_cost_ = np.ones(2 * count)
    program.col_lower_ = np.zeros(2 * count)
    program.col_upper_ = np.full(2 * count, np.inf)
    program.row_lower_ = program.row_upper_ = scale * target
    matrix = program.a_matrix_
    matrix.start_ = both.indptr
    matrix.index_ = both.indices
    matrix.value_ = both.data

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("solver", "simplex")
    solver.setOptionValue("small_matrix_value", 1e-12)
    solver.setOptionValue("primal_feasibility_tolerance", 1e-9)
    solver.setOptionValue("dual_feasibility_tolerance", 1e-9)
    solver.passModel(program)
    solver.run()
    status = solver.getModelStatus()
    statuses = highspy.HighsModelStatus
    if status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
        raise InfeasibleError
    if status != statuses.kOptimal:
        raise UnsolvedError(f"HiGHS ended with the status {solver.modelStatusToString(status)}")
    solution = solver.getSolution()
    positive, negative = np.reshape(solution.col_value, (2, count)) / scale
    return Answer(positive - negative, np.array(solution.row_dual))
