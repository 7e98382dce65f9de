"""The recipe."""

import math
from typing import Literal

import tempavg_core as ta

from ._basis import FiniteElements, Rotation
from ._desmooth import Desmooth


def fem(
    h: int = 12,
    p: int = 1,
    smoothing: float | Literal["auto"] = 0.02,
    rotation: Rotation = (0.0, 0.0, 0.0),
    desmooth: int = 0,
    kernel: ta.Kernel | ta.Method | str = "area_over_count",
    solver: ta.Solver | str = "pcg",
) -> ta.Composed:
    """Least squares on icosahedral finite elements, with a small Laplacian to fill the gaps.

    Parameters
    ----------
    h, p
        The parts that each edge of the icosahedron is cut into, and the order, from 1 to 5.
    smoothing
        The penalty is `smoothing` / p² × ∫ |∇f|², and an element's sites count 1; 0 for none.
        ``auto`` chooses it from the data, and needs tempavg-algebra.
    rotation
        Degrees by which the mesh is turned about the x, y and z axes, in that order.
    desmooth
        Passes of the iteration that removes the smoothing where there are data.
    kernel, solver
        Other parts to use.

    Returns
    -------
    Composed
        The basis ``fem`` with these parts, and the regulariser ``laplace`` if it smooths.

    Examples
    --------
    >>> fem(h=4, p=3).basis.size
    1442
    """
    if smoothing != "auto" and not 0 <= smoothing < math.inf:
        raise ta.TempavgError(f"smoothing must be 0 or a positive number, not {smoothing}.")
    if desmooth < 0:
        raise ta.TempavgError(f"desmooth must be 0 or more passes, not {desmooth}.")
    strength = smoothing if smoothing == "auto" else smoothing / p**2
    return ta.compose(
        basis=FiniteElements(h, p, rotation),
        kernel=kernel,
        regulariser=f"laplace(strength={strength})" if smoothing else "none",
        solver=Desmooth(desmooth, solver) if desmooth else solver,
    )
