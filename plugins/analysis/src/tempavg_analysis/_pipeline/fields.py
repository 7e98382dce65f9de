"""The field behind each row of a series."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np
from scipy import sparse

from tempavg_core import Array, Fit, Observations, QoI, Sites, note

from .._anomalies.slots import Anomalies
from .._normals.expression import Expression, dry_limits, gain, percent_of
from .._parts.during import over_days
from .estimates import Estimated
from .measuring import Measured, measure_steps
from .plan import Plan
from .rule import scale_of
from .store import key_of, site_digests


class Layer(NamedTuple):
    """The field of one row of a series.

    Attributes
    ----------
    time
        The row's label.
    values
        NaN where the method has no field, and everywhere if a step has no estimate.
    sd
        The standard deviation of the error; None if it was not asked for or the method has none.
    """

    time: str
    values: Array
    sd: Array | None


@attrs.frozen(eq=False)
class CellMeans:
    """The `Measure` that gives `shares` @ field(`places`), and the field's sd at `sd_at`."""

    qoi: QoI
    places: Sites
    shares: sparse.csr_array | None
    sd_at: Sites | None

    @property
    def size(self) -> int:
        return len(self.places) if self.shares is None else self.shares.shape[0]

    @property
    def qois(self) -> list[QoI]:
        return [self.qoi]

    def key(self) -> str:
        shares = self.shares
        matrix = () if shares is None else (shares.data, shares.indices, shares.indptr)
        sd_at = None if self.sd_at is None else site_digests(self.sd_at)
        return key_of("cell means", site_digests(self.places), sd_at, *matrix)

    def __call__(
        self, fit: Fit, sites: Sites, values: Array, days: tuple[str, str] | None
    ) -> Measured:
        """A hole in the field counts as the estimate, which is what the series takes it for."""
        qoi = over_days(self.qoi, days)
        fit = fit.for_qoi(qoi)
        field = fit.field(values)(self.places)
        is_hole = np.isnan(field)
        if is_hole.any() and qoi.total:
            field = np.where(is_hole, fit.weights(qoi) @ values / qoi.total, field)
        measured = {"values": field, "is_known": ~is_hole}
        if self.shares is not None:
            measured = {"values": self.shares @ field, "is_known": abs(self.shares) @ ~is_hole > 0}
        if self.sd_at is not None and (sd := fit.field_sd(self.sd_at)) is not None:
            measured["sd"] = sd
        return measured


def layers(
    plan: Plan, measure: CellMeans, times: Sequence[str], estimated: Estimated | None
) -> Iterator[Layer]:
    """The field of each time. `estimated` is the series behind it, if `Groups.rest_on_series`."""
    combine = plan.combine[[plan.row(time) for time in times]]
    anomalies = (estimated or plan.groups).anomalies
    step_fields = _step_fields(plan, measure, combine.indices.tolist(), estimated)
    correlation = functools.cache(lambda: persistence(anomalies.whole()))
    expression = plan.prepared._expression
    dry = combine @ dry_limits(anomalies.observations) if expression else None
    for row, time in enumerate(times):
        shares = combine.data[combine.indptr[row] : combine.indptr[row + 1]]
        steps = [(share, next(step_fields)) for share in shares]
        total = sum(share * step.values for share, step in steps)
        known_steps = sum(step.is_known for _, step in steps)
        total = np.where(known_steps > 0, total, np.full(measure.size, np.nan))
        if np.any((known_steps < len(steps)) & ~np.isnan(total)):
            note(
                "The method leaves some places empty in a part of a period. For that part they "
                "take the value of the series, so that the field's mean is still the series."
            )
        sds = [share * step.sd for share, step in steps if step.sd is not None]
        sd = None
        if len(sds) == len(steps):
            sd = sd_of_sum(sds, correlation() if len(sds) > 1 else 0.0)
        if expression and dry is not None and expression.express == "percent":
            normal = np.sum([share * step.normal for share, step in steps], axis=0)
            factors = percent_of(normal, dry[row])
            if np.any(np.isnan(factors) & ~np.isnan(total)):
                note("Places whose normal is near zero have no percent of it, and are left empty.")
            total = factors * total
            sd = None if sd is None else factors * sd
        yield Layer(time, total, sd)


class _StepField(NamedTuple):
    values: Array
    is_known: Array
    sd: Array | None
    normal: Array | float = np.nan


def _step_fields(
    plan: Plan, measure: CellMeans, steps: list[int], estimated: Estimated | None
) -> Iterator[_StepField]:
    """The field of each step: of anomalies or, if the plan expresses them, of amounts."""
    groups = plan.groups
    anomalies = (estimated or groups).anomalies
    levels = np.zeros(len(groups.labels))
    if estimated is not None:
        levels = groups.levels(estimated.values) / scale_of(estimated.qoi)
    measured = measure_steps(plan, anomalies.whole(), steps, measure)
    fields: Iterator[_StepField] = (
        _StepField(found["values"] - levels[step], found["is_known"], found.get("sd"))
        if found
        else _StepField(np.full(measure.size, np.nan), np.zeros(measure.size, bool), None)
        for step, found in zip(steps, measured, strict=True)
    )
    variable = anomalies.observations.variable
    if (expression := plan.prepared._expression) is not None:
        fields = _with_normals(fields, plan, expression, measure, steps, anomalies)
    if variable.kind == "precipitation" and (plan.prepared._stays_absolute or expression):
        return map(_not_negative, fields)
    return fields


def _with_normals(
    fields: Iterable[_StepField],
    plan: Plan,
    expression: Expression,
    measure: CellMeans,
    steps: list[int],
    anomalies: Anomalies,
) -> Iterator[_StepField]:
    values = anomalies.observations
    dry = dry_limits(values)
    climatology = expression.climatology
    site_normals: Iterable[Measured | None] = [None] * len(steps)
    if plan.prepared.mode != "none" and (climatology is None or dry.any()):
        offsets = values.with_values(values.values - anomalies.whole().values)
        site_normals = measure_steps(plan, offsets, steps, attrs.evolve(measure, sd_at=None))
    if climatology is not None:
        cells = climatology.cells_at(measure.places, np.ones(len(measure.places)))
        by_month = climatology.values[:, cells]
        by_month = by_month if measure.shares is None else by_month @ measure.shares.T
        month_shares = expression.month_shares(values)
    for step, field, found in zip(steps, fields, site_normals, strict=True):
        site_normal = found["values"] if found else None
        if climatology is None:
            normal = field.values * np.nan if site_normal is None else site_normal
            gains = np.ones(measure.size)
        else:
            normal = month_shares[step] @ by_month
            gains = gain(normal, site_normal, dry[step])
        sd = None if field.sd is None else gains * field.sd
        yield _StepField(normal + gains * field.values, field.is_known, sd, normal)


def _not_negative(field: _StepField) -> _StepField:
    if np.any(field.values < -1e-9):
        note("The fitted precipitation is set to zero where it fell below, which raises its mean.")
    return field._replace(values=np.maximum(field.values, 0))


def persistence(anomalies: Observations) -> float:
    """The correlation of a site's departure from the mean of all sites with that a step later."""
    products = np.zeros(2)
    for step in np.unique(np.linspace(0, len(anomalies.times) - 2, 200).astype(int)):
        now = anomalies.entries(step)
        then = anomalies.entries(step + 1)
        _, rows, later = np.intersect1d(
            anomalies.site_index[now], anomalies.site_index[then], True, return_indices=True
        )
        pairs = np.array([anomalies.values[now][rows], anomalies.values[then][later]])
        if len(rows) > 1 and np.isfinite(pairs).all():
            covariance = np.cov(pairs)
            products += covariance[0, 1], covariance.trace() / 2
    return float(np.clip(products[0] / products[1], 0, 1)) if products[1] else 1.0


def sd_of_sum(terms: Sequence[Array], correlation: float) -> Array:
    """The sd of a sum of consecutive errors with these sds, and this correlation at lag 1."""
    lags = np.abs(np.subtract.outer(range(len(terms)), range(len(terms))))
    return np.sqrt(np.sum(terms * (correlation**lags @ np.array(terms)), axis=0))
