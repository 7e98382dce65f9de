"""Names for the types that signatures share."""

import os
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array: TypeAlias = NDArray[Any]
Matrix: TypeAlias = NDArray[Any] | sparse.csr_array
PathLike: TypeAlias = str | os.PathLike[str]
#: ``"1951-1980"``, ``1985`` or ``(1951, 1980)``.
YearsLike: TypeAlias = str | int | tuple[int, int] | list[int]
#: A path, Observations, a DataFrame, an xarray object, or a list of them. Readers add to the kinds.
Inputs: TypeAlias = object


def read_only(values: Array) -> Array:
    values.flags.writeable = False
    return values


def as_matrix(matrix: Any) -> Matrix:
    if sparse.issparse(matrix):
        return matrix if isinstance(matrix, sparse.csr_array) else sparse.csr_array(matrix)
    return np.asarray(matrix, dtype=float)


def as_dense(matrix: Any) -> Array:
    return matrix.toarray() if sparse.issparse(matrix) else matrix
