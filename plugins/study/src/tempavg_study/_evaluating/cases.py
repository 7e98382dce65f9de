"""A case is one truth on one network. Each kind of truth makes its own."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import attrs
import pandas as pd

import tempavg_analysis as analysis
import tempavg_core as ta

from .. import _times
from .._runs import reason_of
from . import blocked, masked
from .networks import Network
from .truth import Truth

#: The word for the input's own values as the truth.
RECORDS = "records"


@attrs.frozen(eq=False)
class Case:
    """`errors` gives a method's estimates beside the true values. `details` are for provenance."""

    truth: str
    network: str
    prepared: analysis.Prepared
    errors: Callable[[ta.Method], pd.DataFrame]
    details: dict[str, Any] = attrs.Factory(dict)


@attrs.frozen(eq=False, kw_only=True)
class Trial:
    """What the cases of an evaluation share. `prepare` has the user's filters and execution."""

    source: ta.Observations | ta.Sites
    report: ta.ReadReport
    prepare: Callable[..., analysis.Prepared]
    years: ta.YearsLike | None
    anomalies: analysis.Mode | None
    base: ta.YearsLike | None
    qoi: ta.QoI
    period: str
    uncertainty: bool | analysis.ErrorModel
    seed: int

    def held_out(self, folds: int, block_km: float | None, steps: int) -> Case:
        """Blocked cross-validation."""
        source = self._records("there is nothing to cross-validate")
        prepared = self._prepared(source, self.anomalies or "local", self.base)
        cadence = _times.monthly_cadence(source)
        span = prepared.span(cadence)
        values = prepared.anomalies(cadence).between(*span.shown)
        plan = blocked.plan(
            values, self.qoi, folds=folds, block_km=block_km, steps=steps, seed=self.seed
        )
        details = {
            "folds": folds,
            "block_km": plan.block_km,
            "steps": len(plan.steps),
            "base": span.base and list(span.base),
        }
        return Case("held-out sites", "all", prepared, partial(plan.errors, prepared), details)

    def sampled(
        self, name: str, field: Truth, networks: Sequence[Network], noise: float, warming: float
    ) -> Iterator[Case]:
        """A gap-free field, seen at each network."""
        mode = self.anomalies or "none"
        for network in networks:
            seen = network.for_field(self.source)
            if isinstance(seen, ta.Sites):
                seen = masked.fixed_network(seen, field)
            seen = seen.between(*analysis.choose_span(seen, self.years, self.base, mode).needed)
            seen = attrs.evolve(seen, report=self.report)
            world = masked.sample(field, seen, self.qoi, noise, self.seed, warming, mode != "none")
            prepared = self._prepared(world.observations, mode, self.base)
            errors = partial(self._errors, prepared, world.true_series, self.uncertainty)
            yield Case(name, network.name, prepared, errors, {"sample_anomalies": mode})

    def thinned(
        self, name: str, methods: Sequence[ta.Method], networks: Sequence[Network]
    ) -> Iterator[Case]:
        """The mean of some methods on all the records. Each network is prepared alone."""
        source = self._records("there are no records to thin")
        mode = self.anomalies or "local"
        whole = self._prepared(source, mode, self.base)
        runs = [analysis.Run(whole, one, qois=[self.qoi], period=self.period) for one in methods]
        series = [run.series().table.set_index("time")["value"] for run in runs]
        true_values = pd.concat(series, axis=1).mean(axis=1, skipna=False)
        details = {"records": name, "truth_methods": [run.method.spec for run in runs]}
        for network in networks:
            prepared = self._prepared(network.of_records(source), mode, runs[0].base)
            errors = partial(self._errors, prepared, lambda *_: true_values, self.uncertainty)
            yield Case(name, network.name, prepared, errors, details)

    def _prepared(
        self, data: ta.Observations, mode: analysis.Mode, base: ta.YearsLike | None
    ) -> analysis.Prepared:
        return self.prepare(data, years=self.years, anomalies=mode, base=base)

    def _records(self, consequence: str) -> ta.Observations:
        if isinstance(self.source, ta.Sites):
            raise ta.TempavgError(
                f"The input lists sites but no values, so {consequence}. Give a field to sample "
                f"with {ta.option('truth')}."
            )
        return self.source

    def _errors(
        self,
        prepared: analysis.Prepared,
        true_series: Callable[[tuple[int, int] | None, str], pd.Series],
        uncertainty: bool | analysis.ErrorModel,
        method: ta.Method,
    ) -> pd.DataFrame:
        """A row for each time: the estimate, its diagnostics, and the truth."""
        try:
            run = analysis.Run(
                prepared, method, qois=[self.qoi], period=self.period, uncertainty=uncertainty
            )
            series = run.series()
        except ta.TempavgError as error:
            if not uncertainty:
                raise
            plain = self._errors(prepared, true_series, False, method)
            ta.note(f"No interval coverage. {reason_of(error)}")
            return plain
        true_values = true_series(run.base, series.provenance["period"])
        table = series.table.assign(truth=true_values.reindex(series.table["time"]).to_numpy())
        table = table.query("sites > 0")
        table.attrs.update(method=run.method.spec, error_model=series.provenance["error_model"])
        return table
