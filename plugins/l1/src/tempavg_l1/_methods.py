"""The methods `l1` and `spacetime`."""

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


def spacetime(
    basis: ta.Basis | str = "hats(h=16)",
    step_days: float = 7.0,
    kernel: ta.Kernel | ta.Method | str = "uniform",
    regulariser: Literal["auto"] | ta.Spec | None = "auto",
    solver: ta.Solver | str = "pcg",
) -> ta.Composed:
    """One fit to all the daily or weekly values of a period, piecewise linear in time.

    Parameters
    ----------
    basis
        The basis in space.
    step_days
        The time between breakpoints.
    regulariser
        A regulariser; ``auto`` is ``laplace`` where the basis and the solver allow it, else none.
    solver
        Any solver that needs no nodes, such as ``l1(drop_empty=true)``.
    """
    product = ta.build("basis", ta.Spec("spacetime", {"basis": basis, "step_days": step_days}))
    part = ta.build("solver", solver)
    can_smooth = "stiffness" in product.offers and "regulariser.zero" not in part.needs
    automatic = "laplace" if can_smooth else "none"
    penalty = ta.build("regulariser", automatic if regulariser == "auto" else regulariser)
    return ta.compose(product, kernel, penalty, part)
