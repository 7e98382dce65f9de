"""Run the methods of a comparison."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import tempavg_core as ta

from .._runs import Runs, check_some_build, named_methods, reason_of, run_each
from .comparison import Comparison, assemble
from .reference import check_period
from .reference_files import as_references


def compare(
    data: Any,
    methods: Any,
    *,
    qoi: Any = None,
    region: Any = None,
    references: Any = (),
    reading: Mapping[str, Any] | None = None,
    **options: Any,
) -> Comparison:
    """Run several methods on the same observations, which are read once.

    A method that fails is listed in the result's `failures`; only if all fail is it an error.

    Parameters
    ----------
    data
        Observations, or anything that `tempavg_core.read` takes.
    methods
        Specs or methods: a list, or a mapping from the names that the tables should show.
    references
        Files for `read_reference`, pandas series or earlier results: a list, or a mapping from
        names. Differences are taken from the first, or else from the first method.
    reading
        Options for `tempavg_core.read`.
    **options
        As in `tempavg_core.average_many`: `years`, `anomalies`, `base`, `period`, `uncertainty`,
        `jobs`, `scheduler`, `cache`.

    Examples
    --------
    >>> world = ta.synthetic_world(years=3)
    >>> compare(world.observations, ["grid", "mesh"], period="year").values.shape
    (3, 2)
    """
    quantity = ta.choose_qoi(qoi, region)
    return compare_many(data, methods, [(quantity, references)], reading, **options)[0]()


def compare_many(
    data: Any,
    methods: Any,
    quantities: Sequence[tuple[ta.QoI, Any]],
    reading: Mapping[str, Any] | None = None,
    **options: Any,
) -> list[Callable[[], Comparison]]:
    """For each QoI and its references, what assembles the comparison or raises that all failed.

    Each method solves once for all the QoIs.
    """
    methods, qois = named_methods(methods), [qoi for qoi, _ in quantities]
    check_some_build(methods)
    with ta.collect_notes(forward=True) as notes:
        references = [as_references(given, qoi) for qoi, given in quantities]
        for reference in (one for group in references for one in group):
            check_period(reference, options.get("period", "month"))
    needed = ta.years_to_read(
        options.get("years"), options.get("base"), options.get("anomalies", "fit")
    )
    observations = ta.read(data, years=needed, **(reading or {}))

    runs = run_each(methods, lambda method: _each_qoi(observations, method, qois, options))
    return [
        partial(assemble, _of_qoi(runs, number), group, observations.variable, [*notes.values()])
        for number, group in enumerate(references)
    ]


def _each_qoi(
    observations: ta.Observations, method: ta.Method, qois: list[ta.QoI], options: dict[str, Any]
) -> Sequence[ta.Series | str]:
    """The series of each QoI, or why there is none: a method may serve some QoIs only."""
    try:
        return ta.average_many(observations, method, qois=qois, **options)
    except ta.TempavgError as error:
        if len(qois) == 1:
            return [reason_of(error)]
    return [_each_qoi(observations, method, [qoi], options)[0] for qoi in qois]


def _of_qoi(runs: Runs[Sequence[ta.Series | str]], number: int) -> Runs[ta.Series]:
    outcomes = {name: outcome[number] for name, outcome in runs.results.items()}
    series = {name: one for name, one in outcomes.items() if not isinstance(one, str)}
    refused = {name: one for name, one in outcomes.items() if isinstance(one, str)}
    notes = {name: list(one.notes) for name, one in series.items()}
    return Runs(series, runs.failures | refused, runs.seconds, notes)
