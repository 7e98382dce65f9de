"""The weights of one network for one QoI."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from tempavg_core import (
    Array,
    Composed,
    Fit,
    Method,
    NoEstimate,
    QoI,
    Sites,
    TempavgError,
    collect_notes,
    note,
)

from .._parts.cells import Grid
from .._parts.during import in_space, over_days
from .coverage import LOW_COVERAGE, REACH_KM, coverage, note_area_off_grid
from .integration import integration_error


@attrs.frozen(eq=False)
class Rule:
    """Weights and their diagnostics or, without weights, the reason.

    `slack` is what inexact integrals can add to the error, as a share of the largest value.
    """

    weights: Array | None
    coverage: float
    residual: float = np.nan
    notes: dict[str, str] = attrs.Factory(dict)
    failure: str = ""
    slack: float = 0.0


def solve_network(
    method: Method,
    sites: Sites,
    qois: Sequence[QoI],
    warm_start: dict[Any, Any] | None = None,
    days: tuple[str, str] | None = None,
    coverages: Sequence[float] = (),
) -> list[Rule]:
    """A rule for each QoI, from one solve. With `days`, the QoIs are means over those too.

    `coverages` are those of the QoIs, if they are known already.
    """
    if len(sites) == 0:
        return [Rule(None, 0.0, failure="No site reports.") for _ in qois]
    coverages = coverages or [coverage(sites, qoi) for qoi in map(in_space, qois)]
    try:
        with collect_notes() as notes:
            fit = method.solve(sites, warm_start)
    except NoEstimate as reason:
        return [Rule(None, covered, failure=str(reason)) for covered in coverages]
    return [
        _rule(method, fit, sites, over_days(qoi, days), covered, notes)
        for qoi, covered in zip(qois, coverages, strict=True)
    ]


def _rule(
    method: Method, fit: Fit, sites: Sites, qoi: QoI, covered: float, shared_notes: dict[str, str]
) -> Rule:
    with collect_notes() as notes:
        try:
            weights = np.asarray(fit.weights(qoi), dtype=float)
        except NoEstimate as reason:
            return Rule(None, covered, failure=str(reason))
        if weights.shape != (len(sites),):
            raise TempavgError(
                f"{method.spec} gave {weights.shape} weights for {len(sites)} sites."
            )
        if not np.isfinite(weights).all():
            return Rule(None, covered, failure=f"{method.spec} gave weights that are not finite.")
        note_area_off_grid(sites.inventory, in_space(qoi))
        if covered < LOW_COVERAGE:
            reach = "on the grid and " if Grid.of(sites.inventory) else ""
            note(
                f"Warning: coverage is only {covered:.3g}: {covered:.1%} of the area lies {reach}"
                f"within {REACH_KM:,.0f} km of a site, and the rest is extrapolated.",
                topic="coverage",
            )
        if abs(weights.sum() / (qoi.total or np.nan) - 1) > 1e-3:
            note(
                f"Warning: the weights sum to {weights.sum():.6g}, not {qoi.total:.6g}, so this "
                "method does not reproduce a constant field.",
                topic="sum of weights",
            )
        inexact, slack = integration_error(method, fit, qoi, epsilon_of(method) is not None)
        residual = fit.residual(qoi, weights) + inexact
        return Rule(weights, covered, residual, shared_notes | notes, slack=slack)


def mu(weights: Array, qoi: QoI) -> float:
    """1 + Σ|w|; for a total, of the weights of the mean."""
    return 1 + float(np.abs(weights).sum()) / scale_of(qoi)


def epsilon_of(method: Method) -> float | None:
    """The field's stated distance from the space on which the solver's weights are exact."""
    solver: Any = method.solver if isinstance(method, Composed) else None
    return solver.epsilon if solver is not None and "epsilon" in solver.offers else None


def scale_of(qoi: QoI) -> float:
    """What turns a mean into this QoI. A contrast, for which Q(1) = 0, is left as it is."""
    return abs(qoi.total) if abs(qoi.total) > 1e-9 else 1.0


def is_total(qoi: QoI) -> bool:
    """Whether it is an integral over an area, and so has km² in its units."""
    return scale_of(qoi) > 1 + 1e-6
