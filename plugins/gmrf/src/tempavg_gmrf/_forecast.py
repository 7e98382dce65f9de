"""The memory that a mesh will need, known before anything is built on it.

The constants are fitted to the peaks that ``make benchmark PARTS=large_problems`` prints.
"""

import numpy as np

import tempavg_core as ta

from ._mesh import FocusedHats

# Beside the factors: the elements and the precision; and a reconstruction's draws and output.
_KRIGING_BYTES_A_NODE, _RECONSTRUCTION_BYTES_A_NODE = 1_900, 24_000
_RECONSTRUCTION_BYTES_A_VALUE = 80

#: A reconstruction keeps the steps' factors between sweeps up to this size.
KEPT_FACTOR_BYTES = 1.25 * 2**30


def check_kriging(mesh: FocusedHats, alpha: int) -> None:
    h, nodes = mesh.h, mesh.size
    needed = _factor_bytes(nodes, alpha) + _KRIGING_BYTES_A_NODE * nodes
    advice = "Half the h needs a quarter as much."
    ta.limits.check_memory(needed, f"gmrf with h={h}, on {nodes:,} nodes,", advice)


def check_reconstruction(
    nodes: int, harmonics: int, knots: int, observations: ta.Observations
) -> None:
    factor = _factor_bytes(nodes, alpha=2)
    # The preconditioner has a block for each seasonal function, and a smaller one for each knot.
    blocks = 2.2 * (1 + 2 * harmonics) + 1.5 * knots
    needed = (
        (2 + blocks) * factor
        + min(len(observations.times) * factor, KEPT_FACTOR_BYTES)
        + _RECONSTRUCTION_BYTES_A_NODE * nodes
        + _RECONSTRUCTION_BYTES_A_VALUE * len(observations.values)
    )
    advice = "Twice the --resolution needs a quarter as much; fewer --years need less too."
    ta.limits.check_memory(needed, f"A reconstruction on {nodes:,} nodes", advice)


def _factor_bytes(nodes: int, alpha: int) -> float:
    """Nested dissection fills in n log n entries (George 1973)."""
    return 40 * alpha**1.7 * nodes * max(np.log2(nodes) - 5, 1)
