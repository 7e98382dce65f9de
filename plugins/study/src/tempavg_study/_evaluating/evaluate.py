"""Which method is best for a network?"""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_tables import calendar

from .._files import checksum_of
from .._runs import MethodsLike, check_some_build, named_methods, run_each, unused
from .cases import RECORDS, Case, Trial
from .evaluation import Evaluation
from .league import Outcome, league, report_failures
from .networks import Network, choose_networks
from .truth import name_of, read_truth

# By whether there are fields, and records, among the truths.
_PROTOCOLS = {
    (False, False): "cross-validation",
    (True, False): "masked truth",
    (False, True): "thinned records",
    (True, True): "masked truth and thinned records",
}


def evaluate(
    data: ta.Inputs,
    methods: MethodsLike,
    *,
    truth: ta.Inputs | dict[str, ta.Inputs] = None,
    truth_variable: str | None = None,
    truth_method: MethodsLike | None = None,
    noise: float = 0.2,
    warming: float = 0.0,
    time: str | Sequence[str] | None = None,
    thin: float | Sequence[float] | None = None,
    draws: int = 1,
    folds: int = 5,
    block_km: float | None = None,
    steps: int = 60,
    seed: int = 0,
    qoi: ta.QoILike | None = None,
    region: analysis.RegionLike = None,
    years: ta.YearsLike | None = None,
    anomalies: analysis.Mode | None = None,
    base: ta.YearsLike | None = None,
    clean: analysis.FiltersLike = None,
    period: str = "month",
    uncertainty: bool | analysis.ErrorModelLike = True,
    reading: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: analysis.Scheduler = None,
    cache: ta.PathLike | None = None,
    **read_options: Any,
) -> Evaluation:
    """Score methods against known fields or all the records, or else by cross-validation.

    Each truth on each network is a case, and the scores of all the cases make one league table.

    Parameters
    ----------
    data
        Observations, Sites, or files of either. With a field only the places and gaps are used,
        and sites without times report in every month of it.
    truth, truth_variable
        A gap-free field: a NetCDF file, an xarray object, or a DataFrame or Observations on a
        grid. Its climatology is taken off. Or ``"records"``, for the series that all the records
        give. Or a list of these, or a dict of them by name.
    truth_method
        The method that makes that series, or several whose mean does; by default ``auto``.
    noise
        The standard deviation of the noise added to each sample of a field, in its units.
    warming
        Add this much warming a century to a field's global mean, three times as much at the
        North Pole and least in the south. With `anomalies`, that scores the whole way.
    time
        A month, or several, each of which gives a network. Its sites sample every month of a
        field. Of the records, those of its stations are kept.
    thin, draws
        Keep this share of the stations, or each of several shares, in so many random draws.
    folds, block_km, steps
        Without a truth: the number of folds, the side of a block (by default from the extent of
        the network, and at most 1,000 km), and the most time steps to score.
    seed
        Of the noise, the draws and the folds.
    methods, qoi, region, years, base, clean, period, jobs, scheduler, cache
        As in `compare`. With a field, the filters clean its samples.
    reading, **read_options
        Options for `tempavg_core.read`, such as ``variable="tmax"``: in a mapping or as keywords.
    anomalies
        By default ``none`` with a field, whose samples are anomalies already, and else ``local``.
        In another mode each site gets a random normal for each month, which the offsets must find.
    uncertainty
        With a truth, also score the 95% intervals of the default error model, or of this one.

    Returns
    -------
    Evaluation
        The scores of each method, in all, by case and by decade, and every error.

    Examples
    --------
    >>> world = ta.synthetic_world(years=3)
    >>> scores = evaluate(world.observations, ["grid", "mesh"], steps=2).summary
    >>> scores["rms"].idxmin()
    'mesh'
    """
    methods = named_methods(methods)
    quantity = analysis.choose_qoi(qoi, region)
    check_some_build(methods)
    _check_least(noise=(noise, 0), folds=(folds, 2), steps=(steps, 1), seed=(seed, 0))
    _check_least(block_km=(1 if block_km is None else block_km, 0.1))
    _check_least(draws=(draws, 1))
    truths = _named_truths(truth)
    times = [str(one) for one in _listed(time)]
    networks = choose_networks(times, _listed(thin), draws, seed)
    fields = {name: one for name, one in truths.items() if not _is_records(one)}
    has_records = len(fields) < len(truths)
    if not truths and (times or thin or period != "month" or warming):
        raise ta.TempavgError(
            f"{ta.option('time')}, {ta.option('thin')}, {ta.option('period')} and "
            f"{ta.option('warming')} need {ta.option('truth')}; cross-validation scores steps."
        )
    _check_options_for_records(has_records, bool(fields), networks, truth_method, warming)
    whole_methods = [
        ta.build("method", one) for one in named_methods(truth_method or "tempavg.auto").values()
    ]

    with ta.collect_notes(forward=True) as notes:
        if truth_variable and not fields:
            ta.note(
                f"Warning: {ta.option('truth_variable')} is not applied, since no field is given."
            )
        if cache and not (truths or clean):
            ta.note(
                f"Warning: {ta.option('cache')} is not applied: cross-validation keeps nothing."
            )
        read = {name: read_truth(one, truth_variable) for name, one in fields.items()}
        mode = anomalies or ("none" if fields and not has_records else "local")
        needed = None
        if times and not has_records and all(calendar.period_of([one]) for one in times):
            needed = int(min(times)[:4]), int(max(times)[:4])
        elif not (times or clean) and (base is not None or mode == "none"):
            needed = analysis.years_to_read(years, base, mode)
        source, report = analysis.read_any(
            data, years=needed, **(dict(reading or {}) | read_options)
        )
        if len(times) > 1 and isinstance(source, ta.Sites):
            raise ta.TempavgError("The input lists sites without times, so it is one network.")
        trial = Trial(
            source=source,
            report=report,
            prepare=partial(
                analysis.prepare, clean=clean, jobs=jobs, scheduler=scheduler, cache=cache
            ),
            years=years,
            anomalies=anomalies,
            base=base,
            qoi=quantity,
            period=period,
            uncertainty=bool(truths) and _available(uncertainty),
            seed=seed,
        )

        def cases() -> Iterator[Case]:
            if not truths:
                yield trial.held_out(folds, block_km, steps)
            for name in truths:
                if name in read:
                    yield from trial.sampled(name, read[name], networks, noise, warming)
                else:
                    yield from trial.thinned(name, whole_methods, networks)

        details: dict[str, Any] = {"protocol": _PROTOCOLS[bool(fields), has_records]}
        if truths:
            details["truth"] = {name: checksum_of(fields.get(name)) for name in truths}
            details |= {"time": ", ".join(times) or None, "period": period}
            details |= {"networks": [one.name for one in networks], "error_model": None}
        if fields:
            details |= {"noise": noise, "warming": warming}
        record: dict[str, Any] = {}
        outcomes = []
        # One case at a time, so that only one set of samples is held.
        for case in cases():
            outcomes.append(Outcome(case.truth, case.network, run_each(methods, case.errors)))
            record = record or case.prepared.provenance(**details, qoi=quantity.spec, seed=seed)
            record |= case.details
        if not any(one.runs.results for one in outcomes):
            outcomes[0].runs.raise_if_all_failed()
        for one in outcomes:
            for remark in one.runs.remarks():
                ta.note(remark)
    report_failures(outcomes)
    return league(outcomes, tuple(notes.values()), record)


def _listed(items: Any) -> list[Any]:
    if items is None:
        return []
    return list(items) if isinstance(items, list | tuple) else [items]


def _is_records(truth: object) -> bool:
    return isinstance(truth, str) and truth == RECORDS


def _named_truths(truth: Any) -> dict[str, Any]:
    if isinstance(truth, dict):
        return {str(name): one for name, one in truth.items()}
    named: dict[str, Any] = {}
    for one in _listed(truth):
        named[unused(name_of(one), named)] = one
    return named


def _check_options_for_records(
    has_records: bool,
    has_fields: bool,
    networks: list[Network],
    truth_method: MethodsLike | None,
    warming: float,
) -> None:
    records = ta.option("truth", RECORDS)
    if truth_method and not has_records:
        raise ta.TempavgError(f"{ta.option('truth_method')} is for {records}.")
    if warming and not has_fields:
        raise ta.TempavgError(f"{ta.option('warming')} is for a field, and not for {records}.")
    if has_records and any(one.name == "all" for one in networks):
        raise ta.TempavgError(
            f"{records} scores a part of the network against the whole. Choose the part, as with "
            f"{ta.option('thin', 0.1)} or {ta.option('time', '1900-07')}."
        )


def _check_least(**numbers: tuple[float, float]) -> None:
    for name, (number, least) in numbers.items():
        if not least <= number < float("inf"):
            raise ta.TempavgError(f"{name} must be a number from {least:g} up, not {number}.")


def _available(uncertainty: bool | analysis.ErrorModelLike) -> bool | analysis.ErrorModel:
    if uncertainty is True and not ta.installed("error_model"):
        ta.note("No interval coverage: the error model is in tempavg-gmrf, which is not installed.")
        return False
    return uncertainty if isinstance(uncertainty, bool) else ta.build("error_model", uncertainty)
