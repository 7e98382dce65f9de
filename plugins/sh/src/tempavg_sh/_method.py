"""The method `sh`."""

from typing import Literal

import tempavg_core as ta


def sh(
    degree: int | Literal["auto"] = 9,
    kernel: ta.Kernel | ta.Method | str = "catchment",
    regulariser: ta.Regulariser | str = "none",
) -> ta.Composed:
    """A least-squares fit of spherical harmonics, integrated exactly.

    Parameters
    ----------
    degree
        The highest degree. The shortest wave is 40,000 km / degree long. ``auto`` takes for each
        network the highest that it can carry.
    kernel
        How much each site's misfit counts: a kernel, or a method whose weights are to be improved.
    regulariser
        What holds in the gaps, such as ``laplace(strength=1)``.

    Returns
    -------
    Composed
        The basis ``sh`` with these parts, and the solver ``harmonic``.
    """
    basis = ta.build("basis", ta.Spec("sh", {"degree": degree}))
    return ta.compose(basis, kernel, regulariser, solver="harmonic")
