"""Run the methods of a comparison."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, Unpack

import pandas as pd

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_tables import calendar

from .. import _times
from .._runs import MethodsLike, Runs, check_some_build, named_methods, reason_of, run_each
from .comparison import Comparison, assemble
from .models import Model, ModelSeries, ModelsLike, read_models
from .quantity import Quantity, check_same_quantity
from .reference import check_period, check_region
from .reference_files import ReferencesLike, as_references


@analysis.takes_options(without="express normals")
def compare(
    data: ta.Inputs,
    methods: MethodsLike,
    *,
    qoi: ta.QoILike | None = None,
    region: analysis.RegionLike = None,
    references: ReferencesLike = (),
    models: ModelsLike = (),
    period: str = "month",
    month_weights: analysis.MonthWeights = "equal",
    uncertainty: bool | analysis.ErrorModelLike = False,
    reading: Mapping[str, Any] | None = None,
    **options: Unpack[analysis.Keywords],
) -> Comparison:
    """Run several methods on the same observations, which are read and prepared once.

    A method that fails is listed in the result's `failures`; only if all fail is it an error.

    Parameters
    ----------
    data
        Observations, or anything that `tempavg_core.read` takes.
    methods
        Specs or methods: a list, or a mapping from the names that the tables should show.
    references
        Files for `read_reference`, or any series that `trend` takes: a list, or a mapping from
        names. Differences are taken from the first, or else from the first method.
    models
        Gap-free monthly fields, as NetCDF files or xarray objects: a list, or a mapping from
        names. Each gives its own mean and, for each method, what that method makes of it where
        and when the observations report. All are on one base.
    reading, **options
        Options for `tempavg_core.read`, such as ``variable="tmax"``: in a mapping or as keywords.
    qoi, region, years, anomalies, base, clean, period, month_weights, uncertainty
        As in `tempavg_core.average`.
    jobs, scheduler, cache
        As in `tempavg_core.Execution`.

    Returns
    -------
    Comparison
        The series side by side, with their trends and differences.

    Examples
    --------
    >>> world = ta.synthetic_world(years=3)
    >>> compare(world.observations, ["grid", "mesh"], period="year").values.shape
    (3, 2)
    """
    return compare_many(
        partial(analysis.prepare, data, **{**(reading or {}), **options}),
        methods,
        [(analysis.choose_qoi(qoi, region), references)],
        models=models,
        period=period,
        month_weights=month_weights,
        uncertainty=uncertainty,
    )[0]()


def compare_many(
    prepare: Callable[[], analysis.Prepared],
    methods: MethodsLike,
    quantities: Sequence[tuple[ta.QoI, ReferencesLike]],
    models: ModelsLike = (),
    **options: Any,
) -> list[Callable[[], Comparison]]:
    """For each QoI and its references, what assembles the comparison or raises that all failed.

    The request is checked before `prepare` is called. `options` are those of a `Run`.
    """
    methods = named_methods(methods)
    qois = [qoi for qoi, _ in quantities]
    check_some_build(methods)
    period = calendar.parse_period(options.get("period", "month"))
    references = []
    remarks = []
    for qoi, given in quantities:
        with ta.collect_notes(forward=True) as notes:
            references.append(as_references(given, qoi))
            for reference in references[-1]:
                check_period(reference, period)
                check_region(reference, qoi)
        remarks.append(list(notes.values()))
    fields = read_models(models)
    prepared = prepare()
    variable = prepared.observations.variable
    for reference in itertools.chain(*references):
        quantity = Quantity(reference.kind, reference.statistic)
        check_same_quantity(quantity, f"The reference {reference.name}", variable)
    with ta.collect_notes(forward=True) as notes:
        samples = [_Sample.of(model, prepared, period, qois) for model in fields]

    runs = run_each(methods, lambda method: _each_qoi(prepared, method, qois, samples, options))
    earlier = prepared.notes
    return [
        partial(
            assemble,
            _of_qoi(runs, k, len(earlier)),
            group,
            _model_series(runs, k, samples),
            variable,
            [*earlier, *remarks[k], *notes.values()],
        )
        for k, group in enumerate(references)
    ]


class _Sample(NamedTuple):
    """A model on the comparison's base: at the observations' entries, and each QoI by month."""

    model: Model
    observations: ta.Observations
    means: list[pd.Series]

    @classmethod
    def of(
        cls, model: Model, prepared: analysis.Prepared, period: str, qois: list[ta.QoI]
    ) -> "_Sample":
        observations = prepared.observations
        cadence = _times.monthly_cadence(observations)
        base = prepared.span(cadence).base or observations.variable.base
        base = model.checked_base(observations, period, base)
        means = [model.everywhere(qoi, base) for qoi in qois]
        return cls(model, model.sampled(prepared.values(cadence), base), means)


class _Outcome(NamedTuple):
    """One method's series of one QoI, and what it makes of each sample."""

    series: analysis.Series
    sampled: list[pd.Series]


def _each_qoi(
    prepared: analysis.Prepared,
    method: ta.Method,
    qois: list[ta.QoI],
    samples: list[_Sample],
    options: dict[str, Any],
) -> Sequence[_Outcome | str]:
    """The series of each QoI, or why there is none: a method may serve some QoIs only."""
    numbers = range(len(qois))
    try:
        run = analysis.Run(prepared, method, qois=qois, **options)
        series = [run.series(number) for number in numbers]
        with ta.collect_notes():  # They would repeat those of the observations.
            others = [run.with_observations(sample.observations) for sample in samples]
            sampled = [[one.series(k).to_pandas()["value"] for one in others] for k in numbers]
        return list(map(_Outcome, series, sampled))
    except ta.TempavgError as error:
        if len(qois) == 1:
            return [reason_of(error)]
    return [_each_qoi(prepared, method, [qoi], samples, options)[0] for qoi in qois]


def _of_qoi(
    runs: Runs[Sequence[_Outcome | str]], number: int, skipped: int
) -> Runs[analysis.Series]:
    """`skipped` is the number of notes, at the start of each series', that were given already."""
    outcomes = {name: outcome[number] for name, outcome in runs.results.items()}
    series = {name: one.series for name, one in outcomes.items() if not isinstance(one, str)}
    refused = {name: one for name, one in outcomes.items() if isinstance(one, str)}
    notes = {name: list(one.notes[skipped:]) for name, one in series.items()}
    return Runs(series, runs.failures | refused, runs.seconds, notes)


def _model_series(
    runs: Runs[Sequence[_Outcome | str]], number: int, samples: list[_Sample]
) -> list[ModelSeries]:
    """For each model, its own mean and then what each method made of its sample."""
    outcomes = {name: outcome[number] for name, outcome in runs.results.items()}
    served = {name: one for name, one in outcomes.items() if not isinstance(one, str)}
    columns = []
    for k, (model, sampled, means) in enumerate(samples if served else ()):
        record = next(iter(served.values())).series.provenance
        own = _times.gather(
            means[number],
            record["period"],
            accumulates=sampled.variable.accumulates,
            month_weights=record["month_weights"],
        )
        columns.append(ModelSeries(model.name, own, model.sha256))
        for method, outcome in served.items():
            name = f"{model.name} sampled, {method}"
            columns.append(ModelSeries(name, outcome.sampled[k], model.sha256, method))
    return columns
