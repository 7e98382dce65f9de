"""The stages that no method affects: reading, filters and anomalies. Each runs once."""

from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar, Unpack

import attrs
import numpy as np
import pandas as pd

from tempavg_core import (
    Array,
    Inputs,
    Observations,
    collect_notes,
    note,
)
from tempavg_core.hosting import Remembers
from tempavg_tables import to_cadence
from tempavg_tables.calendar import Cadence, period_of

from .._anomalies.links import weakly_linked
from .._anomalies.offsets import less_offsets, less_offsets_by_date
from .._anomalies.slots import Anomalies
from .._anomalies.span import Mode, Span, lacks_years, years_to_read
from .._execution.settings import Execution
from .._normals.expression import Expression
from .._results.provenance import provenance
from .filters import apply_filters
from .levels import as_anomalies, check_expression, check_span_early, mode_for, span_for
from .options import Keywords, Options, takes_options
from .read import as_list, read

T = TypeVar("T")

# With fewer years than this, offsets would absorb the signal that a method is to learn from.
_LEAST_YEARS_FOR_OFFSETS = 3


@attrs.frozen(eq=False, slots=False, repr=False, kw_only=True)
class Prepared(Remembers):
    """Observations that are ready for any number of methods. Make one with `prepare`.

    Attributes
    ----------
    observations
        As they were read, after the filters.
    filters, changes
        The filters' specs, and the table of what they changed.
    notes
        What reading and the filters had to say.
    """

    observations: Observations
    filters: tuple[str, ...]
    changes: pd.DataFrame
    notes: tuple[str, ...]
    _options: Options

    @property
    def mode(self) -> Mode:
        """How anomalies are made; ``none`` for those that are given, and are kept as they are."""
        return mode_for(self.observations.variable, self._options)

    @property
    def execution(self) -> Execution:
        """Where the work runs."""
        return self._options.execution

    @property
    def _stays_absolute(self) -> bool:
        return self.mode == "none" and not self.observations.variable.is_anomaly

    @property
    def _expression(self) -> Expression | None:
        expression = self._options.expression
        return expression if expression and expression.rests_on_anomalies else None

    def span(self, cadence: Cadence | None = None) -> Span:
        """Settle the years that are shown, and the base.

        Parameters
        ----------
        cadence
            The steps into which values are gathered first; by default they stay as they are.

        Returns
        -------
        Span
            Its `shown` and `base` are each a first and a last year; `base` may be None.
        """
        return self._stage(
            "span", cadence, lambda: span_for(self._gathered(cadence), self._options)
        )

    def values(self, cadence: Cadence | None = None) -> Observations:
        """Select the values of the shown years, the base and the years between.

        Parameters
        ----------
        cadence
            As in `span`.

        Returns
        -------
        Observations
            With their offsets still in them.
        """
        return self._gathered(cadence).between(*self.span(cadence).needed)

    def anomalies(self, cadence: Cadence | None = None, *, by_date: bool = False) -> Observations:
        """Take the sites' offsets out of `values`.

        The mode ``fit`` needs a series, and here takes it from plain cell means. A `Run` fits the
        offsets against its own series instead.

        Parameters
        ----------
        cadence
            As in `span`.
        by_date
            Give weekly values the offsets of their dates, not that of the week's number.

        Returns
        -------
        Observations
            Without the values that cannot be linked to the base; a note counts those.
        """
        return self._anomalies(cadence, by_date).whole()

    def provenance(self, **request: Any) -> dict[str, Any]:
        """Record how a result was made from these observations.

        Parameters
        ----------
        **request
            What else decided the result, such as the method's spec.

        Returns
        -------
        dict
            As `provenance` gives it, with what the values are, the filters and the mode.
        """
        variable = self.observations.variable
        if self.mode != "none":
            variable = as_anomalies(variable, request.get("base"))
        are_given = self.mode == "none" and self._options.mode != "none"
        known = {
            "variable": variable.name,
            "units": variable.units,
            "anomalies": "given" if are_given else self.mode,
            "quantity": variable.long_name,
            "kind": variable.kind,
            "statistic": variable.statistic,
            "is_anomaly": variable.is_anomaly,
        }
        record: dict[str, Any] = known | request
        if variable.is_anomaly and variable.base:
            record["base"] = list(variable.base)
        if self._expression:
            record |= self._expression.facts(self.observations.variable, record.get("base"))
        return provenance(self.observations.report, **record, filters=list(self.filters))

    def _anomalies(self, cadence: Cadence | None, by_date: bool = False) -> Anomalies:
        values = self.values(cadence)
        base = self.span(cadence).base
        if base is None:
            return Anomalies(values)
        subtract = less_offsets_by_date if by_date and values.cadence == "week" else less_offsets

        def find() -> Anomalies:
            found = subtract(values, self.mode, base, self.execution.jobs)
            variable = as_anomalies(values.variable, base)
            return attrs.evolve(
                found, observations=attrs.evolve(found.observations, variable=variable)
            )

        self._weak_sites(cadence)
        return self._stage(subtract, cadence, find)

    def _weak_sites(self, cadence: Cadence | None) -> Array:
        base = self.span(cadence).base
        if base is None or self.mode == "baseline":
            return np.empty(0, int)
        return self._stage("links", cadence, lambda: weakly_linked(self.values(cadence), base))

    def _to_learn_from(self, cadence: Cadence | None) -> Observations:
        values = self.values(cadence)
        years = values.years[values.counts > 0]
        if self.mode != "baseline" and len(set(years)) < _LEAST_YEARS_FOR_OFFSETS:
            return values
        if self.mode != "fit":
            return self.anomalies(cadence)
        whole = (int(years[0]), int(years[-1]))
        jobs = self.execution.jobs
        fitted = self._stage("learning", cadence, lambda: less_offsets(values, "fit", whole, jobs))
        return fitted.whole()

    def _gathered(self, cadence: Cadence | None) -> Observations:
        wanted = cadence or self.observations.cadence
        return self._stage("gathered", cadence, lambda: to_cadence(self.observations, wanted))

    def _stage(self, name: Hashable, cadence: Cadence | None, compute: Callable[[], T]) -> T:
        """`compute()`, run once. Its notes are raised at each use, so every result has them."""

        def with_notes() -> tuple[T, dict[str, str]]:
            with collect_notes() as notes:
                return compute(), notes

        value, notes = self.once((name, cadence or self.observations.cadence), with_notes)
        for topic, message in notes.items():
            note(message, topic=topic)
        return value


@takes_options()
def prepare(data: Inputs, **options: Unpack[Keywords]) -> Prepared:
    """Read and clean observations, for any number of runs that then share their anomalies.

    Parameters
    ----------
    data, years, anomalies, base, express, normals, clean, jobs, scheduler, cache, **options
        As in `average`.

    Returns
    -------
    Prepared
        Give it to `Run`.
    """
    return prepare_with(data, Options.of(**options))


def prepare_with(data: Inputs, options: Options) -> Prepared:
    inputs = as_list(data)
    needed = years_to_read(options.years, options.base, options.mode)
    # Filters judge a value by the whole record, and a pipe cannot be read a second time.
    if options.filters or _has_pipe(inputs):
        needed = None
    with collect_notes(forward=True) as notes:
        observations = read(inputs, years=needed, **options.reading)
        mode = mode_for(observations.variable, options)
        if needed and lacks_years(observations, options.base, mode):
            notes.clear()
            observations = read(inputs, **options.reading)
        if options.expression:
            check_expression(observations, options.expression, options)
    if options.filters:
        check_span_early(observations, options)
    with collect_notes(forward=True) as filter_notes:
        filtered = apply_filters(observations, options.filters, options.execution, source=inputs)
    return Prepared(
        observations=filtered.observations,
        filters=filtered.filters,
        changes=filtered.changes,
        notes=(*notes.values(), *filter_notes.values()),
        options=options,
    )


def step_cadence(observations: Observations, time: str | None) -> Cadence:
    """The steps that a label refers to: days and weeks are gathered if it names a month."""
    is_gathered = observations.cadence in ("day", "week") and period_of([str(time)]) == "month"
    return "month" if is_gathered else observations.cadence


def _has_pipe(data: Inputs) -> bool:
    return any(Path(one).is_fifo() for one in as_list(data) if isinstance(one, str | Path))
