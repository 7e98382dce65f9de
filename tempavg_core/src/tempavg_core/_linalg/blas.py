"""SciPy's BLAS and LAPACK, callable from cached numba code.

Fortran takes every argument by address. The routines are bound by name, and the addresses of the
constants are passed in, because compiled code that holds an address cannot be kept on disk.
"""

from typing import Any, NamedTuple

import llvmlite.binding
import numpy as np
from numba import types
from numba.extending import get_cython_function_address


def _routine(library: str, name: str, arguments: int) -> Any:
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    llvmlite.binding.add_symbol(f"tempavg_{name}", address)
    return types.ExternalFunction(f"tempavg_{name}", types.void(*[types.intp] * arguments))


dgemm = _routine("blas", "dgemm", 13)
dsymm = _routine("blas", "dsymm", 12)
dsyrk = _routine("blas", "dsyrk", 10)
dtrsm = _routine("blas", "dtrsm", 11)
dpotrf = _routine("lapack", "dpotrf", 5)
dpotri = _routine("lapack", "dpotri", 5)


class Constants(NamedTuple):
    """The addresses of option letters and of scalars."""

    lower: int
    left: int
    right: int
    plain: int
    transposed: int
    zero: int
    one: int
    minus_one: int


_LETTERS = np.frombuffer(b"LLRNT", dtype=np.uint8)
_SCALARS = np.array([0.0, 1.0, -1.0])
CONSTANTS = Constants(
    *(kept[k:].ctypes.data for kept in (_LETTERS, _SCALARS) for k in range(len(kept)))
)
