"""A series of estimates."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from .._data.calendar import Cadence
from .._data.observations import Observations
from .._data.resample import to_cadence
from .._errors import TempavgError
from .._execution import Execution, count_jobs
from .._interfaces.error_model import ErrorModel, Estimates
from .._interfaces.method import Composed, Method
from .._interfaces.qoi import QoI
from .._notes import collect_notes, note
from .._plugins.builder import build
from .._reading.read import read
from .._results.provenance import provenance
from .._results.series import Series
from .._types import Array
from .anomalies import from_baseline
from .offsets import fitted_anomalies
from .periods import PERIODS, Periods, whole_periods
from .pooled import Pools, is_pooled, pool
from .request import DEFAULT_METHOD, choose_qoi, learnt
from .rule import scale_of
from .span import Span, choose_span, years_to_read
from .steps import StepWeights, solve_steps

_DEFAULT_ERROR_MODEL = "matern"
_STEP_OF_PERIOD: dict[str, Cadence] = {"day": "day", "week": "week"}


def average(
    data: Any,
    method: Any = DEFAULT_METHOD,
    *,
    qoi: Any = None,
    region: Any = None,
    **options: Any,
) -> Series:
    """Estimate a QoI at each time.

    Parameters
    ----------
    data
        Observations, or anything that `read` takes.
    method, qoi
        Specs or parts. The default QoI is the global mean.
    region
        In place of `qoi`: a region's name or a GeoJSON file.
    **options
        As in `average_many`.

    Examples
    --------
    >>> import tempavg_core as ta
    >>> world = ta.synthetic_world(years=2)
    >>> ta.average(world.observations, "mesh", period="year").table["time"].tolist()
    ['1951', '1952']
    """
    return average_many(data, method, qois=[choose_qoi(qoi, region)], **options)[0]


def average_many(
    data: Any,
    method: Any = DEFAULT_METHOD,
    *,
    qois: Sequence[Any],
    years: Any = None,
    anomalies: str = "fit",
    base: Any = None,
    period: str = "month",
    uncertainty: Any = False,
    jobs: int | None = None,
    scheduler: Any = None,
    cache: Any = None,
) -> list[Series]:
    """A series for each of several QoIs, from one solve for each time step.

    Parameters
    ----------
    years, base
        ``"1900-2010"`` or ``(1900, 2010)``. The base may lie outside the years.
    anomalies
        ``fit``, ``baseline`` or ``none``.
    period
        ``month``, ``season`` or ``year``; for daily values also ``day`` and ``week``.
    uncertainty
        True, or an error model or its spec, adds the column ``sigma``.
    jobs
        The number of threads; by default one for each core.
    scheduler
        The address of a Dask scheduler, or a Client.
    cache
        A folder in which weights are kept for later runs.
    """
    method, qois = build("method", method), [build("qoi", qoi) for qoi in qois]
    if period not in PERIODS:
        raise TempavgError(f"period must be one of {', '.join(PERIODS)}, not {period!r}.")
    error_model = None
    if uncertainty:
        error_model = build(
            "error_model", _DEFAULT_ERROR_MODEL if uncertainty is True else uncertainty
        )
    execution = Execution(count_jobs(jobs), scheduler, cache)

    with collect_notes(forward=True) as notes:
        observations = read(data, years=years_to_read(years, base, anomalies))
        in_time = is_pooled(method, observations, qois, period)
        if in_time and error_model is not None:
            raise TempavgError(
                f"There is no error model in time, so {method.spec} gives no uncertainty. Use a "
                "method in space, which works on each site's monthly values."
            )
        if observations.cadence in ("day", "week") and not in_time:
            observations = to_cadence(observations, _STEP_OF_PERIOD.get(period, "month"))
        span = choose_span(observations, years, base, anomalies)
        observations = observations.between(*span.needed)
        pools = pool(observations, qois[0], anomalies, span, period) if in_time else None
        if pools is None:
            periods = whole_periods(observations, period, span.shown)
            if anomalies == "baseline" and span.base:
                observations = from_baseline(observations, span.base)
            method = learnt(method, observations, has_offsets=anomalies == "fit")
            solved = solve_steps(method, observations, qois, execution)
        else:
            observations, periods = pools.observations, pools.shown
            solved = pools.solve(method, qois, execution)

    run = _Run(
        observations, method, anomalies, span, period, periods, error_model, execution, pools
    )
    return [run.series(q, s, list(notes.values())) for q, s in zip(qois, solved, strict=True)]


def epsilon_of(method: Method) -> float | None:
    """The field's stated distance from the space on which the solver's weights are exact."""
    solver: Any = method.solver if isinstance(method, Composed) else None
    return solver.epsilon if solver is not None and "epsilon" in solver.offers else None


@attrs.frozen(eq=False)
class _Run:
    observations: Observations
    method: Method
    mode: str
    span: Span
    period: str
    periods: Periods
    error_model: ErrorModel | None
    execution: Execution
    pools: Pools | None

    def series(self, qoi: QoI, steps: StepWeights, shared_notes: list[str]) -> Series:
        with collect_notes(forward=True) as notes:
            steps.report((self.pools or self.observations).labels)
            table = self._table(qoi, steps)
        variable = self.observations.variable
        record = provenance(
            self.observations.report,
            method=self.method.spec,
            qoi=qoi.spec,
            error_model=self.error_model and self.error_model.spec,
            variable=variable.name,
            units=f"{variable.units} km2".strip() if scale_of(qoi) > 1 + 1e-6 else variable.units,
            anomalies=self.mode,
            base=self.span.base and list(self.span.base),
            years=list(self.span.shown),
            period=self.period,
        )
        residual = [steps.residual[self.periods.steps(row)].max() for row in range(len(table))]
        return Series(table, record, (*shared_notes, *notes.values()), np.array(residual))

    def _table(self, qoi: QoI, steps: StepWeights) -> pd.DataFrame:
        anomalies = self._anomalies(qoi, steps)
        estimates = np.full(len(anomalies.times), np.nan)
        for step in np.flatnonzero(steps.solved):
            entries = anomalies.entries(step)
            estimates[step] = np.sum(steps.weights[entries] * anomalies.values[entries])
        if len(unlinked := np.flatnonzero(steps.solved & np.isnan(estimates))):
            note(
                f"No estimate in {len(unlinked):,} steps from {anomalies.labels[unlinked[0]]}: no "
                "site links them to the base period at that time of year. If the values are "
                "anomalies already, use --anomalies none."
            )
        if self.pools is not None:
            estimates = self.pools.levelled(estimates)
        self.periods.note_incomplete(estimates, self.period)
        mean = self.periods.mean
        combine = self.periods.members if anomalies.variable.accumulates else mean
        table = pd.DataFrame(
            {
                "time": pd.Series(self.periods.labels, dtype=str),
                "value": combine @ estimates,
                "sites": self._distinct_sites(),
                "coverage": mean @ steps.coverage,
                "mu": mean @ steps.mu,
            }
        )
        if (epsilon := epsilon_of(self.method)) is not None:
            table["bound"] = combine @ (steps.mu * epsilon * scale_of(qoi))
        if self.error_model is not None:
            known = ~np.isnan(anomalies.values)
            wanted = Estimates(
                anomalies=anomalies if known.all() else anomalies.where(known),
                method=self.method,
                qoi=qoi,
                weights=steps.weights if known.all() else steps.weights[known],
                periods=combine,
                jobs=count_jobs(self.execution.jobs),
            )
            sigma = self.error_model.standard_deviations(wanted)
            table["sigma"] = np.where(table["value"].isna(), np.nan, sigma)
        return table

    def _anomalies(self, qoi: QoI, steps: StepWeights) -> Observations:
        if self.mode != "fit" or self.span.base is None or self.pools is not None:
            return self.observations
        return self.observations.with_values(
            fitted_anomalies(
                self.observations,
                steps.weights,
                scale_of(qoi),
                steps.solved,
                self.span.base,
                self.execution.jobs,
            )
        )

    def _distinct_sites(self) -> Array:
        starts, site_index = self.observations.starts, self.observations.site_index
        members = (self.periods.steps(row) for row in range(len(self.periods.labels)))
        reports = (site_index[starts[steps[0]] : starts[steps[-1] + 1]] for steps in members)
        return np.array([np.count_nonzero(np.bincount(sites)) for sites in reports], dtype=int)
