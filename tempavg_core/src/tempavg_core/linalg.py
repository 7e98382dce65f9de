"""Sparse symmetric positive definite systems: one analysis, many factorisations."""

from ._linalg.assembly import assemble as normal_matrix
from ._linalg.cholesky import CholeskyFactor, SparseCholesky
from ._linalg.singular import Singular

__all__ = ["CholeskyFactor", "Singular", "SparseCholesky", "normal_matrix"]
