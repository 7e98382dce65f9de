"""What inexact integrals of the basis add to a rule's residual and to its bound.

Weights with Hᵀw = q + d err by c · d for the function Hc. For any u with Hᵀu = d, that is u · Hc,
and so at most |u|₁ times the function's largest value at the sites.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from tempavg_core import Array, Fit, Matrix, Method, QoI, Solution, note

from ..services import IntegrationErrors, optional_service

_NOTABLE_SHARE = 0.01
# It allows for functions that the sites do not tell apart.
_DAMPING = 1e-12


def integration_error(method: Method, fit: Fit, qoi: QoI, has_bound: bool) -> tuple[float, float]:
    """|d|₁ / |q|₁ and, for a method with a bound, |u|₁."""
    if not isinstance(fit, Solution):
        return 0.0, 0.0
    estimate: IntegrationErrors | None = optional_service("integration_errors")
    if estimate is None:
        if has_bound:
            note("The bound takes the integrals as exact. tempavg-algebra would count their error.")
        return 0.0, 0.0
    problem = fit.problem
    errors = estimate(problem.basis, qoi, None if has_bound else method)
    if errors is None:
        return 0.0, 0.0
    share = float(np.abs(errors).sum(axis=0).max() / (np.abs(problem.target(qoi)).sum() or 1.0))
    slack = _largest_weights(problem.design, errors) if has_bound else 0.0
    if share > _NOTABLE_SHARE:
        note(
            f"Warning: the integrals of {problem.basis.spec} are by quadrature, and may be off by "
            f"{share:.1%}. The residual{' and the bound count' if has_bound else ' counts'} that. "
            "A basis of your own can have a smaller spacing_km, or exact integrals.",
            topic="quadrature",
        )
    elif has_bound:
        note(
            f"The integrals are by quadrature, which adds {slack:.2g} times the largest value to "
            "the bound.",
            topic="quadrature",
        )
    return share, slack


def _largest_weights(design: Matrix, errors: Array) -> float:
    """The largest |u|₁ over the columns d, each with the u of least length."""
    gram = sparse.csc_array(design.T @ design)
    diagonal = gram.diagonal()
    damping = sparse.diags_array(_DAMPING * np.where(diagonal > 0, diagonal, 1.0))
    weights = design @ splu(sparse.csc_array(gram + damping)).solve(errors)
    return float(np.abs(weights).sum(axis=0).max())
