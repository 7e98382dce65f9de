"""The method `l1`."""

from typing import Literal

import tempavg_core as ta


def l1(
    basis: ta.Basis | str = "sh(degree=9)",
    weights: Literal["spread", "sparse"] = "spread",
    epsilon: float | None = None,
    nonnegative: bool = False,
    cap: float | None = None,
    noise: float = 0.0,
    drop_empty: bool = False,
    kernel: ta.Kernel | ta.Method | str = "catchment",
    backend: Literal["auto", "cvxpy"] = "auto",
) -> ta.Composed:
    """Optimal recovery: the weights of least Σ|w| that are exact on a basis (Foucart et al.).

    Parameters
    ----------
    basis
        The space V that the field is taken to be close to.
    weights
        Which optimal rule: ``spread`` has the least Σ w² / area, and ``sparse`` uses no more sites
        than V has functions.
    epsilon
        The field's distance from V, in the data's units. It adds the error bound mu × epsilon.
    nonnegative
        Allow no negative weight.
    cap
        The largest size of any one weight of the mean.
    noise
        The standard deviation of each value's error. The cost is then epsilon |w|₁ + noise |w|₂.
    drop_empty
        Leave out cells without a site, and estimate the area that is left.
    kernel
        What gives each site's area.
    backend
        ``cvxpy`` solves every problem with the reference back end.

    Returns
    -------
    Composed
        The method.
    """
    options = {
        "weights": weights,
        "epsilon": epsilon,
        "nonnegative": nonnegative,
        "cap": cap,
        "noise": noise,
        "drop_empty": drop_empty,
        "backend": backend,
    }
    return ta.compose(basis, kernel, solver=ta.build("solver", ta.Spec("l1", options)))
