"""The stages that belong to one method: learning, solving, and the series or field that follows."""

import copy
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from scipy import sparse

from .._data.observations import Observations
from .._data.sites import Sites
from .._errors import TempavgError
from .._interfaces.error_model import Estimates
from .._interfaces.qoi import QoI
from .._memo import Remembers
from .._notes import collect_notes, note
from .._parts.during import in_space
from .._results.series import Series
from .._types import Array
from ..services import SuspectWatcher, Watcher, optional_service
from .auto import resolved
from .errors import by_step, with_errors
from .estimates import Estimator
from .fields import CellMeans, Layer, Measure, measure_steps, persistence, sd_of_sum
from .grouping import choose_cadence, group
from .groups import Groups
from .heights import note_misused_heights, warn_of_heights_in_step, watch_heights
from .joint_fit import fitted_anomalies
from .periods import MonthWeights
from .prepared import Prepared
from .request import ErrorModelLike, MethodLike, QoILike, Request, learnt
from .rule import epsilon_of, scale_of
from .steps import Diagnostics, solve_groups


class Run(Remembers):
    """One method on prepared observations. It solves once for all the QoIs, when first needed.

    Every command goes through a run, so series, fields and scores agree with each other.

    Parameters
    ----------
    prepared
        From `prepare`.
    method, period, month_weights, uncertainty
        As in `average`.
    qois
        Specs or parts; by default the global mean alone.

    Attributes
    ----------
    method
        The method after it has seen the data; its spec records what it chose.
    qois
        The QoIs as parts. The methods below take a QoI's place in this list.
    labels
        The times of the series.
    base
        The first and last year of the base, or None.
    notes
        What the stages before solving had to say.

    Examples
    --------
    >>> import tempavg_core as ta
    >>> prepared = ta.prepare(ta.synthetic_world(years=3).observations, base="1951-1953")
    >>> run = Run(prepared, "mesh", qois=["point(lat=10, lon=20)"], period="year")
    >>> field = run.field("1952", ta.Sites(lat=10, lon=20))
    >>> bool(np.isclose(field[0], run.series().table["value"][1]))
    True
    """

    def __init__(
        self,
        prepared: Prepared,
        method: MethodLike | None = None,
        *,
        qois: Sequence[QoILike] = ("tempavg.global",),
        period: str = "month",
        month_weights: MonthWeights = "equal",
        uncertainty: bool | ErrorModelLike = False,
    ) -> None:
        request = Request.of(method, qois, period, month_weights, uncertainty)
        self._prepared, self._request, self.qois = prepared, request, request.qois
        with collect_notes(forward=True) as notes:
            chosen = resolved(request.method, prepared.observations.sites)
            note_misused_heights(chosen, prepared)
            cadence = choose_cadence(prepared, chosen, self.qois, request.period)
            self._groups = group(prepared, chosen, self.qois, request.period, month_weights)
            self._span = prepared.span(cadence)
            self.method = learnt(chosen, prepared, cadence)
        self.labels, self.base = self._groups.periods.labels, self._span.base
        self.notes = tuple(notes.values())

    def series(self, qoi: int = 0) -> Series:
        """Estimate a QoI at each time.

        Parameters
        ----------
        qoi
            Its place in `qois`.

        Returns
        -------
        Series
            The estimates with their diagnostics, provenance and notes.
        """
        periods = self._groups.periods
        with collect_notes(forward=True) as notes:
            for remark in periods.remarks:
                note(remark)
            steps = self._solved(qoi)[0]
            steps.report(self._groups.labels)
            table = self._table(qoi)
        residual = [steps.residual[periods.steps(row)].max() for row in range(len(table))]
        all_notes = (*self._prepared.notes, *self.notes, *notes.values())
        return Series(table, self._provenance(qoi), all_notes, np.array(residual))

    def fields(
        self,
        places: Sites,
        shares: sparse.csr_array | None = None,
        *,
        times: Sequence[str] | None = None,
        sd_at: Sites | None = None,
        qoi: int = 0,
    ) -> Iterator[Layer]:
        """Evaluate the fitted field behind each row of a series, holding few at a time.

        Parameters
        ----------
        places
            Where the field is evaluated.
        shares
            A matrix that turns the values at the places into what is wanted, such as cell means.
        times
            Some of `labels`; by default all.
        sd_at
            Where the standard deviation of the field's error is wanted. For a season or year, the
            errors of its months are taken to persist as the sites' anomalies do.
        qoi
            The place in `qois` of the series. Some methods refine their fit for a region.

        Yields
        ------
        Layer
            For each time: its label, the `values`, and the `sd` or None.
        """
        times = self.labels if times is None else times
        combine = self._combine[[self._row(time) for time in times]]
        levels = np.zeros(len(self._groups.labels))
        if self._groups.base_of is not None:
            levels = self._groups.levels(self._estimator(qoi).estimates) / scale_of(self.qois[qoi])
        # As an inventory, the places keep what a basis works out for them from step to step.
        measure = CellMeans(in_space(self.qois[qoi]), Sites.concatenate([places]), shares, sd_at)
        measured = self._measured(combine.indices, measure, qoi)
        blank = np.full(len(places) if shares is None else shares.shape[0], np.nan), None
        for row, time in enumerate(times):
            own = slice(*combine.indptr[row : row + 2])
            total, terms = np.zeros(len(blank[0])), []
            for step, share in zip(combine.indices[own], combine.data[own], strict=True):
                values, sd = next(measured) or blank
                total += share * (values - levels[step])
                terms += [] if sd is None else [share * sd]
            if len(terms) < own.stop - own.start:
                yield Layer(time, total, None)
            else:
                yield Layer(time, total, sd_of_sum(terms, self._persistence(len(terms), qoi)))

    def field(self, time: str, places: Sites, qoi: int = 0) -> Array:
        """Evaluate the fitted field behind one row of a series.

        Parameters
        ----------
        time
            One of `labels`.
        places, qoi
            As in `fields`.

        Returns
        -------
        Array
            A value for each place; NaN where the method has no field.
        """
        (layer,) = self.fields(places, times=[time], qoi=qoi)
        return layer.values

    def sites(self, time: str) -> Sites:
        """Find the sites behind one row of the series.

        Parameters
        ----------
        time
            One of `labels`.

        Returns
        -------
        Sites
            Those that report at least once in it.
        """
        return self._groups.observations.sites.take(self._groups.distinct_sites(self._row(time)))

    @property
    def _combine(self) -> sparse.csr_array:
        """The (rows, groups) matrix that sums amounts and averages all else."""
        periods = self._groups.periods
        return periods.members if self._groups.observations.variable.accumulates else periods.mean

    def _row(self, time: str) -> int:
        if time not in self.labels:
            steps = self._groups.labels
            raise TempavgError(
                f"The data run from {steps[0]} to {steps[-1]}, and the years shown do not hold all "
                f"of {time}."
            )
        return self.labels.index(time)

    @property
    def _can_skip_weights(self) -> bool:
        """Whether nothing but mu is lost if the estimates are read from the fields."""
        return not (self._keeps_weights or self._groups.spans) and epsilon_of(self.method) is None

    @property
    def _keeps_weights(self) -> bool:
        """Whether the weights of all steps are needed together."""
        return self._groups.needs_offsets or self._request.error_model is not None

    def _for_qois(self, qois: list[QoI]) -> "Run":
        """The same run, with what it has learnt, for other QoIs."""
        other = copy.copy(self)
        other.qois = qois
        return other

    def _provenance(self, qoi: int) -> dict[str, Any]:
        request, units = self._request, self._prepared.observations.variable.units
        return self._prepared.provenance(
            method=self.method.spec,
            qoi=self.qois[qoi].spec,
            error_model=request.error_model and request.error_model.spec,
            units=f"{units} km2".strip() if scale_of(self.qois[qoi]) > 1 + 1e-6 else units,
            base=self.base and list(self.base),
            years=list(self._span.shown),
            period=request.period,
            month_weights=request.month_weights,
        )

    def _measured(self, steps: Array, measure: Measure, qoi: int = 0) -> Iterator[Any]:
        anomalies, execution = self._anomalies(qoi), self._prepared.execution
        if len(steps):
            run = self.method, self._groups, steps[-1], self.qois, self._prepared.mode
            self.once("heights", lambda: warn_of_heights_in_step(*run))
        return measure_steps(
            self.method, self._groups, anomalies, steps.tolist(), measure, execution
        )

    def _persistence(self, length: int, qoi: int) -> float:
        if length == 1:
            return 0.0
        return self.once("persistence", lambda: persistence(self._anomalies(qoi)))

    def _anomalies(self, qoi: int) -> Observations:
        is_fitted = self._groups.needs_offsets
        return (self._estimator(qoi) if is_fitted else self._groups).anomalies.whole()

    def _solved(self, qoi: int) -> tuple[Diagnostics, Estimator]:
        def solve() -> list[tuple[Diagnostics, Estimator]]:
            groups, regions = self._groups, [in_space(one) for one in self.qois]
            kept = len(groups.observations.values) if self._keeps_weights else 0
            estimators = [
                Estimator(groups.anomalies, self._watchers(one, groups), np.zeros(kept))
                for one in regions
            ]
            receivers, execution = [one.add for one in estimators], self._prepared.execution
            found = solve_groups(self.method, groups, regions, receivers, execution)
            return list(zip(found, estimators, strict=True))

        return self.once("solved", solve)[qoi]

    def _estimator(self, qoi: int) -> Estimator:
        """The estimates; in the mode ``fit``, once the offsets are fitted with their weights."""
        (steps, estimator), base = self._solved(qoi), self.base
        if not self._groups.needs_offsets or base is None:
            return estimator
        values, weights, total = self._groups.observations, estimator.weights, self.qois[qoi].total
        if abs(total) <= 1e-9:
            raise TempavgError(
                f"--anomalies fit sets each site against the series, and {self.qois[qoi].spec} "
                "has a total of zero, so it is no level for them. Use --anomalies local."
            )

        def refit() -> Estimator:
            jobs = self._prepared.execution.jobs
            fitted = fitted_anomalies(values, weights, total, steps.solved, base, jobs)
            groups = attrs.evolve(self._groups, anomalies=fitted, needs_offsets=False)
            again = Estimator(fitted, self._watchers(in_space(self.qois[qoi]), groups), weights)
            for step in np.flatnonzero(steps.solved).tolist():
                again.add(step, weights[values.entries(step)])
            return again

        return self.once(("fitted", qoi), refit)

    def _watchers(self, qoi: QoI, groups: Groups) -> list[Watcher]:
        watchers = [watch_heights(groups.observations, self.method, qoi, self._prepared.mode)]
        watch: SuspectWatcher | None = optional_service("watch_suspects")
        if watch and not (groups.spans or groups.needs_offsets or self._prepared.filters):
            watchers.append(watch(groups.observations, groups.anomalies.of_step, self._combine))
        return [watcher for watcher in watchers if watcher is not None]

    def _table(self, qoi: int) -> pd.DataFrame:
        groups, steps, estimator = self._groups, self._solved(qoi)[0], self._estimator(qoi)
        estimates, periods = estimator.estimates, groups.periods
        if len(unlinked := np.flatnonzero(steps.solved & np.isnan(estimates))):
            note(
                f"No estimate in {len(unlinked):,} steps from {groups.labels[unlinked[0]]}: no "
                "site links them to the base period at that time of year. If the values are "
                "anomalies already, use --anomalies none."
            )
        estimates = estimates - groups.levels(estimates)
        periods.note_incomplete(estimates, self._request.period)
        table = pd.DataFrame(
            {
                "time": pd.Series(self.labels, dtype=str),
                "value": self._combine @ estimates,
                "sites": groups.site_counts,
                "coverage": periods.mean @ steps.coverage,
                "mu": periods.mean @ steps.mu,
            }
        )
        if (epsilon := epsilon_of(self.method)) is not None:
            table["bound"] = self._combine @ (steps.mu * epsilon * scale_of(self.qois[qoi]))
        for watcher in estimator.watchers:
            watcher.warn()
        if (model := self._request.error_model) is None:
            return table
        review = self._for_review(qoi)
        if groups.spans is not None:
            review = by_step(review, groups.spans, self._prepared.anomalies(by_date=True))
        return with_errors(table, model, review)

    def _for_review(self, qoi: int) -> Estimates:
        anomalies, weights = self._anomalies(qoi), self._estimator(qoi).weights
        known = ~np.isnan(anomalies.values)
        return Estimates(
            anomalies=anomalies if known.all() else anomalies.where(known),
            method=self.method,
            qoi=in_space(self.qois[qoi]),
            weights=weights if known.all() else weights[known],
            periods=self._combine,
            jobs=self._prepared.execution.jobs,
            mode=self._prepared.mode,
            base=self.base,
            changes=self._prepared.changes,
        )
