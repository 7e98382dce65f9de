"""From the errors of each method in each case to the tables of an evaluation."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd

import tempavg_core as ta

from .. import _times
from .._comparing.trend import trend
from .._runs import Z_95, Runs
from .evaluation import Evaluation
from .intervals import ratios, score_intervals, side_by_side

_FIRST_COLUMNS = ["method", "case", "time", "truth", "value", "error"]
_TREND = ["trend_error", "trend_low", "trend_high"]
# Errors that differ by less than this share are a draw.
_ROUNDING = 1e-9


class Outcome(NamedTuple):
    """What the methods gave in one case."""

    truth: str
    network: str
    runs: Runs[pd.DataFrame]

    @property
    def name(self) -> str:
        return f"{self.truth}; {self.network}"


def report_failures(outcomes: Sequence[Outcome]) -> None:
    for one in outcomes:
        where = f" in the case {one.name}" if len(outcomes) > 1 else ""
        for name, reason in one.runs.failures.items():
            ta.note(f"Warning: the method {name} failed{where}, and the others stand. {reason}")


def league(
    outcomes: Sequence[Outcome], notes: tuple[str, ...], record: dict[str, Any]
) -> Evaluation:
    by_case = {one.name: _errors(one) for one in outcomes if one.runs.results}
    errors = pd.concat(by_case.values(), ignore_index=True)
    scored = list(errors["method"].unique())
    failures = {name: why for name, why in outcomes[0].runs.failures.items() if name not in scored}
    methods = pd.Index([*scored, *failures], name="method")

    pooled = _scores_with_intervals(errors)
    counted = errors.dropna(subset="error").groupby("method")["case"].nunique()
    counted = counted.reindex(scored, fill_value=0)
    # A method must not come first by failing in the hard cases.
    best = str(pooled["rms"][counted == counted.max()].fillna(np.inf).idxmin())
    tables = {
        (one.truth, one.network): _case(one, by_case.get(one.name), methods, best, record)
        for one in outcomes
    }
    cases = pd.concat(tables, names=["truth", "network"])
    cases = cases.reorder_levels(["method", "truth", "network"]).loc[methods]

    by_method = cases.groupby(level="method", sort=False)
    summary = pooled.join(ratios(errors, best)).reindex(methods)
    summary = summary.join(by_method[["seconds", "wins", "losses"]].sum(min_count=1))
    if "truth" in record:
        summary = summary.join(by_method[_TREND].mean())
        if len(outcomes) > 1:
            summary[_TREND[1:]] = np.nan
    summary["cases"] = counted.reindex(methods, fill_value=0)
    summary["failure"] = pd.Series(failures, dtype=str)

    ran = [table.attrs for one in outcomes for table in one.runs.results.values()]
    record = record | {"methods": by_method["spec"].first().dropna().to_dict()}
    if "truth" in record:
        record["error_model"] = next(filter(None, (one["error_model"] for one in ran)), None)
    decade = pd.Series(_times.years_of(errors["time"]) // 10 * 10, name="decade")
    return Evaluation(
        summary=summary,
        cases=cases,
        decades=_scores(errors, [errors["method"], decade]),
        errors=errors if len(outcomes) > 1 else errors.drop(columns="case"),
        failures=failures,
        notes=notes,
        provenance=record,
    )


def _errors(outcome: Outcome) -> pd.DataFrame:
    errors = pd.concat(outcome.runs.results, names=["method", "row"]).droplevel("row").reset_index()
    errors = errors.assign(case=outcome.name, error=errors["value"] - errors["truth"])
    return errors[_FIRST_COLUMNS + [name for name in errors if name not in _FIRST_COLUMNS]]


def _case(
    outcome: Outcome,
    errors: pd.DataFrame | None,
    methods: pd.Index,
    best: str,
    record: dict[str, Any],
) -> pd.DataFrame:
    """A row for each method. Ratios are to the `best` of all the cases."""
    runs = outcome.runs
    table = pd.DataFrame(index=methods)
    if errors is not None:
        table = table.join(_scores_with_intervals(errors)).join(ratios(errors, best))
        table = table.join(_matches(side_by_side(errors).reindex(columns=methods) ** 2))
    if errors is not None and "truth" in record:
        trends = {name: _error_trend(own) for name, own in errors.groupby("method")}
        table = table.join(pd.DataFrame(trends, _TREND).T)
    specs = {name: own.attrs["method"] for name, own in runs.results.items()}
    return table.assign(
        seconds=pd.Series(runs.seconds, dtype=float),
        spec=pd.Series(specs, dtype=str),
        failure=pd.Series(runs.failures, dtype=str),
    )


def _matches(squares: pd.DataFrame) -> pd.DataFrame:
    """Each method against each, where both have an estimate. One that has none loses."""
    is_scored = squares.notna().to_numpy()
    # Row i, column j: the sum of i's squared errors at the times that j has too.
    sums = squares.fillna(0).to_numpy().T @ is_scored
    has_any = is_scored.any(axis=0)
    beats = (sums < (1 - _ROUNDING) * sums.T) | np.outer(has_any, ~has_any)
    counts = {"wins": beats.sum(axis=1), "losses": beats.sum(axis=0)}
    return pd.DataFrame(counts, squares.columns, dtype="Int64")


def _error_trend(errors: pd.DataFrame) -> tuple[float, ...]:
    return attrs.astuple(trend(errors.set_index("time")["error"]))


def _scores_with_intervals(errors: pd.DataFrame) -> pd.DataFrame:
    return _scores(errors, [errors["method"]]).assign(**score_intervals(errors))


def _scores(errors: pd.DataFrame, groups: list[pd.Series]) -> pd.DataFrame:
    error = errors["error"]
    in_sigmas = error.abs() / errors.get("sigma", np.nan)
    terms = {
        "bias": error,
        "rms": error**2,
        "interval_coverage": (in_sigmas <= Z_95).astype(float).where(in_sigmas.notna()),
        **errors.filter(["sigma", "mu", "coverage", "filled"]),
    }
    scores = pd.DataFrame(terms).groupby(groups, sort=False).mean()
    counts = pd.DataFrame({"scored": error.notna(), "empty": error.isna()})
    counts = counts.groupby(groups, sort=False).sum().astype("Int64")
    return scores.assign(rms=np.sqrt(scores["rms"])).join(counts)
