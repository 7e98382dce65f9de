"""Which method is best for a network?"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import attrs

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_tables import calendar

from .._files import checksum_of
from .._runs import MethodsLike, check_some_build, named_methods, run_each
from .._times import by_month, monthly_cadence
from . import blocked, masked
from .evaluation import Evaluation, score
from .truth import read_truth


def evaluate(
    data: ta.Inputs,
    methods: MethodsLike,
    *,
    truth: ta.Inputs = None,
    truth_variable: str | None = None,
    noise: float = 0.2,
    warming: float = 0.0,
    time: str | None = None,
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
    """Score methods on a network: against a known field, or else by blocked cross-validation.

    Parameters
    ----------
    data
        Observations, Sites, or files of either. With a truth only the places and gaps are used,
        and sites without times report in every month of it.
    truth, truth_variable
        A gap-free field: a NetCDF file, an xarray object, or a DataFrame or Observations on a
        grid. Its climatology is taken off.
    noise
        The standard deviation of the noise added to each sample of the truth, in its units.
    warming
        Add this much warming a century to the truth's global mean, three times as much at the
        North Pole and least in the south. With `anomalies`, that scores the whole way.
    time
        Hold the network of this month fixed through every month of the truth.
    folds, block_km, steps
        Without a truth: the number of folds, the side of a block (by default from the extent of
        the network, and at most 1,000 km), and the most time steps to score.
    seed
        Of the noise and the folds.
    methods, qoi, region, years, base, clean, period, jobs, scheduler, cache
        As in `compare`. With a truth, the filters clean its samples.
    reading, **read_options
        Options for `tempavg_core.read`, such as ``variable="tmax"``: in a mapping or as keywords.
    anomalies
        By default ``none`` with a truth, whose samples are anomalies already, and else ``local``.
        In another mode each site gets a random normal for each month, which the offsets must find.
    uncertainty
        With a truth, also score the 95% intervals of the default error model, or of this one.

    Returns
    -------
    Evaluation
        The scores of each method, in all and by decade, and every error.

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
    time = None if time is None else str(time)
    mode = anomalies or ("local" if truth is None else "none")
    if truth is None and (time is not None or period != "month" or warming):
        raise ta.TempavgError(
            f"{ta.option('time')}, {ta.option('period')} and {ta.option('warming')} need "
            f"{ta.option('truth')}; cross-validation scores steps."
        )

    with ta.collect_notes(forward=True) as notes:
        field = None if truth is None else read_truth(truth, truth_variable)
        needed = None
        if not clean and (base is not None or mode == "none"):  # Else any year may be needed.
            needed = analysis.years_to_read(years, base, mode)
        if time is not None:
            needed = (int(time[:4]),) * 2 if calendar.period_of([time]) else None
        source, report = analysis.read_any(
            data, years=needed, **(dict(reading or {}) | read_options)
        )
        prepare = partial(analysis.prepare, years=years, anomalies=mode, base=base, clean=clean)
        prepare = partial(prepare, jobs=jobs, scheduler=scheduler, cache=cache)
        if field is None:
            if isinstance(source, ta.Sites):
                raise ta.TempavgError(
                    "The input lists sites but no values, so there is nothing to cross-validate. "
                    f"Give a field to sample with {ta.option('truth')}."
                )
            prepared = prepare(source)
            cadence = monthly_cadence(source)
            values = prepared.anomalies(cadence).between(*prepared.span(cadence).shown)
            plan = blocked.plan(
                values, quantity, folds=folds, block_km=block_km, steps=steps, seed=seed
            )
            runs = run_each(methods, lambda method: plan.errors(prepared, method))
            details = {"protocol": "cross-validation", "folds": folds}
            details |= {"block_km": plan.block_km, "steps": len(plan.steps)}
            details["base"] = (used := prepared.span(cadence).base) and list(used)
        else:
            if time is not None and isinstance(source, ta.Observations):
                source = by_month(source)
                source = source.network(source.step_at(time))
            if isinstance(source, ta.Sites):
                source = masked.fixed_network(source, field)
            source = source.between(*analysis.choose_span(source, years, base, mode).needed)
            source = attrs.evolve(source, report=report)
            world = masked.sample(field, source, quantity, noise, seed, warming, mode != "none")
            prepared = prepare(world.observations)
            model = _available(uncertainty)
            runs = run_each(methods, lambda method: world.errors(prepared, method, period, model))
            details = {"protocol": "masked truth", "noise": noise, "warming": warming}
            details |= {"truth": {field.name: checksum_of(truth)}, "time": time, "period": period}
            details["error_model"] = next(
                filter(None, (one.attrs.get("error_model") for one in runs.results.values())), None
            )
        runs.raise_if_all_failed()
        for remark in runs.remarks():
            ta.note(remark)
    runs.report_failures()
    specs = {name: errors.attrs["method"] for name, errors in runs.results.items()}
    record = prepared.provenance(**details, methods=specs, qoi=quantity.spec, seed=seed)
    return score(runs, tuple(notes.values()), record)


def _check_least(**numbers: tuple[float, float]) -> None:
    for name, (number, least) in numbers.items():
        if not least <= number < float("inf"):
            raise ta.TempavgError(f"{name} must be a number from {least:g} up, not {number}.")


def _available(uncertainty: bool | analysis.ErrorModelLike) -> bool | analysis.ErrorModel:
    if uncertainty is True and not ta.installed("error_model"):
        ta.note("No interval coverage: the error model is in tempavg-gmrf, which is not installed.")
        return False
    return uncertainty if isinstance(uncertainty, bool) else ta.build("error_model", uncertainty)
