"""Optimal recovery on one network: verified weights, and a field that agrees with them."""

from __future__ import annotations

import functools

import attrs
import numpy as np

import tempavg_core as ta

from . import _fast
from ._design import Design, design_of
from ._options import Options
from ._program import OPTIMAL_TO, Answer, InfeasibleError, Program, UnsolvedError
from ._span import Span, empty_columns, is_partition_of_unity, span_of

_LARGEST_QUIET_MU = 3.0


@attrs.frozen(eq=False, slots=False)
class Recovery(ta.Solution):
    """`in_order` is the problem with its sites in `order`; `area` follows that order too."""

    options: Options
    in_order: ta.Problem
    order: ta.Array
    area: ta.Array
    field_qoi: ta.QoI | None = None

    def for_qoi(self, qoi: ta.QoI) -> ta.Fit:
        return attrs.evolve(self, field_qoi=qoi)

    def weights(self, qoi: ta.QoI) -> ta.Array:
        scale = _scale(qoi)
        weights = np.empty(len(self.order))
        weights[self.order] = self._verified(self._target(qoi) / scale, qoi)
        mu = 1 + np.abs(weights).sum()
        # A difference of two means has the weights of both.
        if mu - 1 > (_LARGEST_QUIET_MU - 1) * len(qoi.linear_terms):
            ta.note(self._warning(qoi, mu), topic="large mu")
        return scale * weights

    def residual(self, qoi: ta.QoI, weights: ta.Array) -> float:
        target = self.problem.target(qoi)
        misfit = np.abs(weights[self.order] @ self._design - target).sum()
        return float(misfit / (np.abs(target).sum() or 1.0))

    def coefficients(self, values: ta.Array) -> ta.Array:
        """The best fit by area among functions whose QoI (by default the global mean) is w · y."""
        span = self._span
        design = self._design
        values = values[self.order]
        is_local = is_partition_of_unity(design)
        qoi = self.field_qoi or ta.build("qoi", "global")
        try:
            with ta.collect_notes():
                target = self._target(qoi) / _scale(qoi)
                level = self._verified(target, qoi) @ values
        except ta.NoEstimate:
            if not is_local and span.design.shape[1] < design.shape[1]:
                raise
            target = None
            level = self.area @ values
        # Local functions that no site determines take the mean.
        background = level if is_local else 0.0
        fitted = span.fit(values - background)
        if target is not None and (reduced := span.reduce(target)).any():
            cheapest = span.solve(reduced)
            fitted += (
                cheapest
                * (level - background * target.sum() - reduced @ fitted)
                / (reduced @ cheapest)
            )
        return span.transform @ fitted + background

    @functools.cached_property
    def _design(self) -> Design:
        return design_of(self.in_order)

    @functools.cached_property
    def _span(self) -> Span:
        return span_of(self._design, self.area)

    def _warning(self, qoi: ta.QoI, mu: float) -> str:
        basis = self.problem.basis
        if self._is_the_regions_fault(qoi):
            return (
                f"Warning: even the best rule has mu = {mu:.3g}, so errors are amplified. The "
                f"network carries {basis.spec} for the globe, but this region is small, or has "
                "few sites. Use a larger region, or a local method."
            )
        smaller = "sh(degree=auto)" if "harmonics" in basis.offers else "a coarser basis"
        return (
            f"Warning: the network cannot carry {basis.spec}: even the best rule has mu = "
            f"{mu:.3g}, so errors are amplified. Use {smaller}, or a local method."
        )

    def _is_the_regions_fault(self, qoi: ta.QoI) -> bool:
        """Whether the QoI is regional, and the global mean has a rule with a small mu."""
        if qoi.is_global_mean:
            return False
        globe = ta.build("qoi", "tempavg.global")
        try:
            with ta.collect_notes():
                weights = self._verified(self._target(globe), globe)
        except ta.NoEstimate:
            return False
        return bool(1 + np.abs(weights).sum() <= _LARGEST_QUIET_MU)

    def _target(self, qoi: ta.QoI) -> ta.Array:
        target = self.problem.target(qoi)
        if not self.options.drop_empty:
            return target
        kept = np.where(empty_columns(self.in_order.design), 0.0, target)
        if np.abs(target - kept).sum() <= 1e-12 * np.abs(target).sum():
            return target
        if not is_partition_of_unity(self.in_order.design) or abs(qoi.total) < 1e-9:
            raise ta.NoEstimate(
                "drop_empty needs a mean or a total, and functions that sum to 1 as cells do."
            )
        if (left := kept.sum() / target.sum()) < 1e-9:
            raise ta.NoEstimate("No cell of the region has a site, so mu is infinite.")
        ta.note(
            f"Empty cells are dropped: {left:.1%} of the area is left, and the estimate and mu "
            "hold for that part only.",
            topic="empty cells",
        )
        return kept / left

    def _verified(self, target: ta.Array, qoi: ta.QoI) -> ta.Array:
        options = self.options
        if not target.any():
            return np.zeros(len(self.order))
        try:
            program = Program(
                design=self._span.design,
                target=self._span.reduce(target),
                nonnegative=options.nonnegative,
                cap=options.cap or np.inf,
                noise=options.noise / (options.epsilon or 1.0),
            )
        except InfeasibleError:
            raise ta.NoEstimate(self._why_infinite(target)) from None
        try:
            answer = self._answer(program)
            as_posed = Program(design=self._design, target=target)
            is_reduced = as_posed.design is not program.design
            if not program.is_solved_by(answer) or (
                is_reduced and not as_posed.is_exact(answer.weights)
            ):
                raise UnsolvedError("the weights failed the checks of exactness and optimality")
        except InfeasibleError:
            raise ta.NoEstimate(self._why_infinite(target, program)) from None
        except UnsolvedError as reason:
            spec = self.problem.basis.spec
            cause = f"The sites barely determine {spec}, so mu is infinite or nearly so."
            if self._is_the_regions_fault(qoi):
                cause = f"The network carries {spec} for the globe, but the region is too small."
            raise ta.NoEstimate(
                f"l1 found no rule that it could verify ({reason}). {cause} Use a smaller basis."
            ) from None
        return answer.weights

    def _answer(self, program: Program) -> Answer:
        options = self.options
        span = self._span
        if options.backend == "auto" and not program.noise:
            answer = self._plain_answer(program.target)
            if program.is_within_limits(answer.weights):
                return answer
            # With constants in V, a non-negative exact rule would have been optimal.
            has_to_be_signed = program.cost(answer.weights) > answer.weights.sum() + OPTIMAL_TO
            if (
                program.nonnegative
                and has_to_be_signed
                and _fast.has_constants(span, span.constant)
            ):
                raise InfeasibleError
        from ._reference import by_cvxpy

        return by_cvxpy(program, self.area, spread=options.weights == "spread")

    def _plain_answer(self, target: ta.Array) -> Answer:
        rows = self.in_order.sites.index
        warm_start = self.problem.warm_start
        if self.options.weights == "sparse":
            # No warm start: the vertex is not unique, and must not depend on the step before.
            return _fast.vertex(self._span, target, np.zeros(len(rows), bool))
        key = ("l1 support", target.tobytes())
        answer = _fast.spread(self._span, target, np.isin(rows, warm_start.pop(key, [])))
        if answer.weights.min() < -OPTIMAL_TO:
            warm_start[key] = rows[answer.weights != 0]
        return answer

    def _why_infinite(self, target: ta.Array, program: Program | None = None) -> str:
        basis = self.problem.basis
        design = self.in_order.design
        if program is not None and (program.nonnegative or program.cap < np.inf):
            limits = ["nonnegative=true"] if program.nonnegative else []
            if program.cap < np.inf:
                limits.append(f"cap={program.cap:g}")
            return (
                f"No weights on these {design.shape[0]:,} sites are exact on {basis.spec} with "
                f"{' and '.join(limits)}, so mu is infinite. Relax that, or use a smaller basis."
            )
        if (empty := empty_columns(design) & (np.abs(target) > 1e-12)).any():
            return (
                f"mu is infinite: {empty.sum():,} of the {basis.size:,} cells or functions of "
                f"{basis.spec} count in the QoI but have no site. Use a coarser basis, or "
                "drop_empty=true to estimate the area that is left."
            )
        return (
            f"mu is infinite: {design.shape[0]:,} sites do not determine the {basis.size:,} "
            f"functions of {basis.spec}. Some combination of them is zero at every site but not "
            "in the QoI. Use a lower degree or a coarser basis."
        )


def _scale(qoi: ta.QoI) -> float:
    """What turns a mean into this QoI; a contrast is left as it is."""
    return abs(qoi.total) if abs(qoi.total) > 1e-9 else 1.0
