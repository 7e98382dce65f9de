"""What is settled before anything is solved: the method, the groups of values, and the years."""

from typing import Any

import attrs
from scipy import sparse

from tempavg_core import Array, Method, QoI, TempavgError, collect_notes, option
from tempavg_core.calendar import Cadence
from tempavg_core.hosting import learns

from .._anomalies.span import Span
from .._parts.auto import resolved
from .cache import KeptRules
from .grouping import choose_cadence, group
from .groups import Groups, wants_dates
from .heights import note_misused_heights
from .prepared import Prepared
from .request import Request
from .rule import is_total


@attrs.frozen(eq=False)
class Plan:
    """A request on prepared observations.

    Attributes
    ----------
    method
        It has seen the data, unlike the request's.
    weak_sites
        The inventory's rows of those that only distant records link to the base.
    kept_rules
        Where weights are kept for other plans with the same method, if they are.
    """

    prepared: Prepared
    request: Request
    method: Method
    groups: Groups
    span: Span
    weak_sites: Array
    notes: tuple[str, ...]
    kept_rules: KeptRules | None = None

    @property
    def labels(self) -> list[str]:
        return self.groups.periods.labels

    @property
    def combine(self) -> sparse.csr_array:
        """The (rows, groups) matrix that sums amounts and averages all else."""
        periods = self.groups.periods
        return periods.members if self.groups.observations.variable.accumulates else periods.mean

    @property
    def keeps_weights(self) -> bool:
        """Whether the weights of all steps are needed together."""
        return self.groups.needs_offsets or self.request.error_model is not None

    def row(self, time: str) -> int:
        if time not in self.labels:
            steps = self.groups.labels
            raise TempavgError(
                f"The data run from {steps[0]} to {steps[-1]}, and the years shown do not hold all "
                f"of {time}."
            )
        return self.labels.index(time)

    def provenance(self, qoi: QoI) -> dict[str, Any]:
        request = self.request
        units = self.prepared.observations.variable.units
        return self.prepared.provenance(
            method=self.method.spec,
            qoi=qoi.spec,
            error_model=request.error_model and request.error_model.spec,
            units=f"{units} km2".strip() if is_total(qoi) else units,
            base=self.span.base and list(self.span.base),
            years=list(self.span.shown),
            period=request.period,
            month_weights=request.month_weights,
        )


def make_plan(prepared: Prepared, request: Request, *, has_learnt: bool = False) -> Plan:
    """Choose the method, take the anomalies, group them, and let the method learn."""
    with collect_notes(forward=True) as notes:
        cadence = choose_cadence(prepared, request.method, request.qois, request.period)
        method = resolved(request.method, prepared.values(cadence))
        note_misused_heights(method, prepared)
        groups = group(prepared, method, request.qois, request.period, request.month_weights)
        if wants_dates(method):
            groups = attrs.evolve(groups, has_dates=True)
        if prepared._expression and groups.spans is not None:
            raise TempavgError(
                f"{option('express')} needs a method that solves each month in space, such as mesh."
            )
        span = prepared.span(cadence)
        weak_sites = prepared._weak_sites(cadence)
        if not has_learnt:
            method = learnt(method, prepared, cadence)
    return Plan(prepared, request, method, groups, span, weak_sites, tuple(notes.values()))


def learnt(method: Method, prepared: Prepared, cadence: Cadence | None) -> Method:
    """The method after it has seen the anomalies, which are only worked out if it learns."""
    return method.learn(prepared._to_learn_from(cadence)) if learns(method) else method
