"""The stages that belong to one method: learning, solving, and the series or field that follows."""

import copy
from collections.abc import Iterator, Sequence
from typing import Any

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
from ..services import SuspectWarner, optional_service
from .auto import resolved
from .errors import by_step, with_errors
from .fields import CellMeans, Layer, Measure, measure_steps, persistence, sd_of_sum
from .grouping import choose_cadence, group
from .heights import note_misused_heights, warn_of_heights, warn_of_heights_in_step
from .joint_fit import fitted_anomalies
from .periods import MonthWeights
from .prepared import Prepared
from .request import ErrorModelLike, MethodLike, QoILike, Request, learnt
from .rule import epsilon_of, scale_of
from .steps import StepWeights, solve_groups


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
            steps = self._weights(qoi)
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
            levels = self._groups.levels(self._estimates(qoi)) / scale_of(self.qois[qoi])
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
        groups = self._groups
        needs_weights = groups.needs_offsets or groups.spans or self._request.error_model
        return not needs_weights and epsilon_of(self.method) is None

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

    def _weights(self, qoi: int) -> StepWeights:
        regions, execution = [in_space(one) for one in self.qois], self._prepared.execution
        return self.once(
            "weights", lambda: solve_groups(self.method, self._groups, regions, execution)
        )[qoi]

    def _anomalies(self, qoi: int) -> Observations:
        values = self._groups.observations
        if not self._groups.needs_offsets or self.base is None:
            return values
        steps, total = self._weights(qoi), self.qois[qoi].total
        if abs(total) <= 1e-9:
            raise TempavgError(
                f"--anomalies fit sets each site against the series, and {self.qois[qoi].spec} "
                "has a total of zero, so it is no level for them. Use --anomalies local."
            )
        jobs = self._prepared.execution.jobs
        return values.with_values(
            fitted_anomalies(values, steps.weights, total, steps.solved, self.base, jobs)
        )

    def _estimates(self, qoi: int, anomalies: Observations | None = None) -> Array:
        """w · y for each group."""
        anomalies, steps = anomalies or self._anomalies(qoi), self._weights(qoi)
        estimates = np.full(len(anomalies.times), np.nan)
        for step in np.flatnonzero(steps.solved):
            entries = anomalies.entries(step)
            estimates[step] = np.sum(steps.weights[entries] * anomalies.values[entries])
        return estimates

    def _table(self, qoi: int) -> pd.DataFrame:
        groups, steps, anomalies = self._groups, self._weights(qoi), self._anomalies(qoi)
        estimates, periods = self._estimates(qoi, anomalies), groups.periods
        if len(unlinked := np.flatnonzero(steps.solved & np.isnan(estimates))):
            note(
                f"No estimate in {len(unlinked):,} steps from {groups.labels[unlinked[0]]}: no "
                "site links them to the base period at that time of year. If the values are "
                "anomalies already, use --anomalies none."
            )
        estimates -= groups.levels(estimates)
        periods.note_incomplete(estimates, self._request.period)
        counts = [len(groups.distinct_sites(row)) for row in range(len(self.labels))]
        table = pd.DataFrame(
            {
                "time": pd.Series(self.labels, dtype=str),
                "value": self._combine @ estimates,
                "sites": np.array(counts, dtype=int),
                "coverage": periods.mean @ steps.coverage,
                "mu": periods.mean @ steps.mu,
            }
        )
        if (epsilon := epsilon_of(self.method)) is not None:
            table["bound"] = self._combine @ (steps.mu * epsilon * scale_of(self.qois[qoi]))
        review = self._for_review(qoi, anomalies)
        warn_of_heights(review, self._prepared.mode)
        warn: SuspectWarner | None = optional_service("warn_of_suspects")
        if warn is not None and groups.spans is None and not self._prepared.filters:
            warn(review)
        if (model := self._request.error_model) is None:
            return table
        if groups.spans is not None:
            review = by_step(review, groups.spans, self._prepared.anomalies(by_date=True))
        return with_errors(table, model, review)

    def _for_review(self, qoi: int, anomalies: Observations) -> Estimates:
        weights, known = self._weights(qoi).weights, ~np.isnan(anomalies.values)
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
