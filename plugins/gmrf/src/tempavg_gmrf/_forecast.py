"""The memory that a mesh will need, known before anything is built on it.

The constants are fitted to the peaks that ``make benchmark PARTS=large_problems`` prints.
"""

import numpy as np

import tempavg_core as ta

from ._mesh import FocusedHats

# Beside the factor: the elements and the precision.
_BYTES_A_NODE = 1_900


def check_kriging(mesh: FocusedHats, alpha: int, fields: int = 1) -> None:
    h = mesh.h
    nodes = mesh.size
    needed = fields**2 * (factor_bytes(nodes, alpha) + _BYTES_A_NODE * nodes)
    advice = "Half the h needs a quarter as much."
    ta.limits.check_memory(needed, f"gmrf with h={h}, on {nodes:,} nodes,", advice)


def factor_bytes(nodes: int, alpha: int) -> float:
    """Forecast the size of a Cholesky factor of a Matérn precision.

    Parameters
    ----------
    nodes, alpha
        The size of the mesh, and the smoothness.

    Returns
    -------
    float
        Bytes. Nested dissection fills in n log n entries (George 1973).
    """
    return 40 * alpha**1.7 * nodes * max(np.log2(nodes) - 5, 1)
