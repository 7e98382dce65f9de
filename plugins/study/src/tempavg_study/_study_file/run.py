"""Run a study file."""

import contextlib
import functools
import glob
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import attrs

import tempavg_analysis as analysis
import tempavg_core as ta

from .._comparing.compare import compare_many
from .._comparing.comparison import Comparison
from .._evaluating.cases import RECORDS
from .._evaluating.evaluate import evaluate
from .._evaluating.evaluation import Evaluation
from .._files import PathLike, checksum_of, format_of
from .._maps.make import styled_map
from .._maps.map import MAP_FORMATS, Map
from .._runs import check_some_build, reason_of, unused
from . import schema
from .results import write_results
from .sweeps import sweep

_ANOMALY_KEYS = ("years", "anomalies", "base")
_SERIES_KEYS = ("period", "month_weights", "uncertainty")


@attrs.frozen(eq=False, kw_only=True)
class Study:
    """What `run_study` made.

    Attributes
    ----------
    comparisons, maps
        By the QoI's name, and by the file's.
    evaluation
        The scores, if the file asked for them.
    report
        The path of ``report.html``.
    failures
        Why each QoI, map or evaluation that failed did so. Methods' failures are in the results.
    """

    comparisons: dict[str, Comparison]
    evaluation: Evaluation | None
    maps: dict[str, Map]
    failures: dict[str, str]
    report: Path


def run_study(
    path: PathLike,
    *,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: analysis.Scheduler = None,
    cache: PathLike | None = None,
) -> Study:
    """Run a study file, and write its tables, maps and report.

    Paths in the file are relative to it, also inside specs: its folder is the working directory
    until the study ends.

    Parameters
    ----------
    path
        The study file.
    out
        The folder for the results, in place of the file's own `out`.
    jobs, scheduler, cache
        As in `tempavg_core.Execution`.

    Returns
    -------
    Study
        The results, and the path of the report.
    """
    study = schema.load(path)
    file = Path(path).absolute()
    own_folder = file.parent / _local(study.get("out", f"{file.stem}-results"))
    folder = own_folder if out is None else Path(out).absolute()
    if isinstance(cache, str | os.PathLike):
        cache = os.path.abspath(os.path.expanduser(cache))
    with contextlib.chdir(file.parent):
        try:
            return _run(study, file, folder, {"jobs": jobs, "scheduler": scheduler, "cache": cache})
        except ta.TempavgError as error:
            raise ta.TempavgError(f"{path}: {error}") from error


def _run(study: dict[str, Any], file: Path, folder: Path, execution: dict[str, Any]) -> Study:
    methods = _methods(study)
    quantities = _quantities(study)
    inputs = [one for pattern in study["inputs"] for one in _expanded(_local(pattern))]
    maps = _maps(study, methods)
    scoring = _localised(study["evaluate"]) if "evaluate" in study else None
    truths = (scoring or {}).get("truth", [])
    for truth in truths:
        if truth != RECORDS and not os.path.exists(truth):
            raise ta.TempavgError(f"the truth {truth} does not exist.")
    analysis.check_outputs([folder / name for name in ("report.html", *maps)], inputs)

    anomaly = {key: study[key] for key in _ANOMALY_KEYS if key in study}
    reading = {"clean": study.get("clean"), **study.get("reading", {})}
    prepare = functools.cache(lambda: analysis.prepare(inputs, **anomaly, **reading, **execution))
    options = {key: study[key] for key in _SERIES_KEYS if key in study}
    if "error_model" in study:
        options["uncertainty"] = ta.build("error_model", study["error_model"])
    outcomes = compare_many(prepare, methods, [*quantities.values()], **options)
    data = prepare().observations

    failures: dict[str, str] = {}

    @contextlib.contextmanager
    def attempt(name: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # A plugin's fault must not lose the work that is done.
            failures[name] = reason_of(error)

    comparisons = {}
    drawn = {}
    evaluation = None
    for name, assemble in zip(quantities, outcomes, strict=True):
        with attempt(name):
            comparisons[name] = assemble()
    if not comparisons:
        raise ta.TempavgError(next(iter(failures.values())))
    if scoring is not None:
        has_fields = any(truth != RECORDS for truth in truths)
        shared = {**anomaly, "anomalies": None} if has_fields else anomaly
        with attempt("evaluate"):
            evaluation = evaluate(data, methods, **shared | scoring, **execution)
            if not has_fields:  # It was given the values that these filters left.
                evaluation.provenance["filters"] = list(prepare().filters)
    for name, request in maps.items():
        with attempt(name):
            drawn[name] = styled_map(
                prepare, functools.partial(analysis.weights, data, **anomaly), **request
            )
    for name, reason in failures.items():
        ta.note(f"Warning: {name} failed, and the rest of the study stands. {reason}")

    title = study.get("title") or file.stem
    origin = {file.name: checksum_of(file)}
    report = write_results(folder, title, origin, comparisons, evaluation, drawn, failures)
    return Study(
        comparisons=comparisons, evaluation=evaluation, maps=drawn, failures=failures, report=report
    )


def _methods(study: dict[str, Any]) -> dict[str, str]:
    swept = [{"method": spec} for one in study.get("sweeps", []) for spec in sweep(**one)]
    methods: dict[str, str] = {}
    for entry in study.get("methods", []) + swept:
        name = entry.get("name") or " ".join(entry["method"].split())
        if methods.get(name) != entry["method"]:
            methods[unused(name, methods)] = entry["method"]
    if not methods:
        raise ta.TempavgError('give at least one method, as in methods = ["grid", "mesh"].')
    check_some_build(methods)
    return methods


def _quantities(study: dict[str, Any]) -> dict[str, tuple[ta.QoI, list[str]]]:
    quantities: dict[str, tuple[ta.QoI, list[str]]] = {}
    for entry in map(_localised, study.get("qois") or [{}]):
        name = entry.get("name") or entry.get("region") or entry.get("qoi", "global")
        references = [_local(one) for one in entry.get("references", study.get("references", []))]
        qoi = analysis.choose_qoi(entry.get("qoi"), entry.get("region"))
        quantities[unused(name, quantities)] = qoi, references
    return quantities


def _maps(study: dict[str, Any], methods: dict[str, str]) -> dict[str, dict[str, Any]]:
    requests: dict[str, dict[str, Any]] = {}
    for request in map(_localised, study.get("maps", [])):
        name = request.pop("out")
        format_of(name, MAP_FORMATS)
        if re.search(r"[/\\:]", name) or name in requests:
            raise ta.TempavgError(
                f"a map's out must be a file name of its own, without a folder, not {name!r}."
            )
        method = request.get("method", next(iter(methods)))
        requests[name] = request | {"method": methods.get(method, method)}
        if other := request.get("minus_method"):
            requests[name]["minus_method"] = methods.get(other, other)
    return requests


def _localised(entry: dict[str, Any]) -> dict[str, Any]:
    entry = dict(entry)
    if "region" in entry:
        entry["region"] = _local(entry["region"])
    if "truth" in entry:
        entry["truth"] = [_local(one) for one in entry["truth"]]
    return entry


def _local(path: str) -> str:
    """A path as this system writes it, though the file may have been written on Windows."""
    return path if os.path.exists(path) else os.path.expanduser(path.replace("\\", "/"))


def _expanded(pattern: str) -> list[str]:
    return [pattern] if os.path.exists(pattern) else sorted(glob.glob(pattern)) or [pattern]
