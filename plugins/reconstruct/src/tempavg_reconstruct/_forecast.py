"""The memory that a reconstruction will need, known before anything is built.

The constants are fitted to the peaks that ``make benchmark PARTS=large_problems`` prints.
"""

import tempavg_core as ta
from tempavg_gmrf import factor_bytes

# Beside the factors: the draws and the output.
_BYTES_A_NODE = 24_000
_BYTES_A_VALUE = 80

#: The steps' factors are kept between sweeps up to this size.
KEPT_FACTOR_BYTES = 1.25 * 2**30


def check_reconstruction(
    nodes: int, harmonics: int, knots: int, observations: ta.Observations
) -> None:
    factor = factor_bytes(nodes, alpha=2)
    # The preconditioner has a block for each seasonal function, and a smaller one for each knot.
    blocks = 2.2 * (1 + 2 * harmonics) + 1.5 * knots
    needed = (
        (2 + blocks) * factor
        + min(len(observations.times) * factor, KEPT_FACTOR_BYTES)
        + _BYTES_A_NODE * nodes
        + _BYTES_A_VALUE * len(observations.values)
    )
    advice = (
        f"Twice the {ta.option('resolution')} needs a quarter as much; fewer {ta.option('years')} "
        "need less too."
    )
    ta.limits.check_memory(needed, f"A reconstruction on {nodes:,} nodes", advice)
