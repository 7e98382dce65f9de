"""Run the methods of a comparison."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Unpack

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_tables import calendar

from .._runs import MethodsLike, Runs, check_some_build, named_methods, reason_of, run_each
from .comparison import Comparison, assemble
from .reference import check_period, check_region
from .reference_files import ReferencesLike, as_references


@analysis.takes_options()
def compare(
    data: ta.Inputs,
    methods: MethodsLike,
    *,
    qoi: ta.QoILike | None = None,
    region: analysis.RegionLike = None,
    references: ReferencesLike = (),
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
        period=period,
        month_weights=month_weights,
        uncertainty=uncertainty,
    )[0]()


def compare_many(
    prepare: Callable[[], analysis.Prepared],
    methods: MethodsLike,
    quantities: Sequence[tuple[ta.QoI, ReferencesLike]],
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
    prepared = prepare()

    runs = run_each(methods, lambda method: _each_qoi(prepared, method, qois, options))
    variable = prepared.observations.variable
    earlier = prepared.notes
    return [
        partial(assemble, _of_qoi(runs, k, len(earlier)), group, variable, [*earlier, *remarks[k]])
        for k, group in enumerate(references)
    ]


def _each_qoi(
    prepared: analysis.Prepared, method: ta.Method, qois: list[ta.QoI], options: dict[str, Any]
) -> Sequence[analysis.Series | str]:
    """The series of each QoI, or why there is none: a method may serve some QoIs only."""
    try:
        run = analysis.Run(prepared, method, qois=qois, **options)
        return [run.series(number) for number in range(len(qois))]
    except ta.TempavgError as error:
        if len(qois) == 1:
            return [reason_of(error)]
    return [_each_qoi(prepared, method, [qoi], options)[0] for qoi in qois]


def _of_qoi(
    runs: Runs[Sequence[analysis.Series | str]], number: int, skipped: int
) -> Runs[analysis.Series]:
    """`skipped` is the number of notes, at the start of each series', that were given already."""
    outcomes = {name: outcome[number] for name, outcome in runs.results.items()}
    series = {name: one for name, one in outcomes.items() if not isinstance(one, str)}
    refused = {name: one for name, one in outcomes.items() if isinstance(one, str)}
    notes = {name: list(one.notes[skipped:]) for name, one in series.items()}
    return Runs(series, runs.failures | refused, runs.seconds, notes)
