"""An evaluation's part of the report."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from tempavg_tables import calendar

from .. import _figures
from .._evaluating.intervals import RATIO_COLUMNS
from .._evaluating.tables import EvaluationTables
from .._labels import sweeps_among
from .._plots import MOST_IN_LEGEND, choose_pens
from .._wording import qoi_heading, shown_units
from .methods import of_evaluation, truths_in_words
from .page import (
    MOST_ON_ONE_AXIS,
    Picture,
    Section,
    Table,
    decimals_for,
    in_column,
    numbers,
    panels,
    shaded,
    text_table,
    with_interval,
)

_TREND = ["trend_error", "trend_low", "trend_high"]


def evaluation_section(evaluation: EvaluationTables) -> Section:
    record = evaluation.provenance
    times = evaluation.errors["time"]
    first, last = times.iloc[np.argsort(calendar.decimal_years(times))[[0, -1]]]
    if "truth" in record:
        lead = (
            f"The methods are scored against {truths_in_words(record)}. An error is an estimate "
            f"less the true value, by {record['period']}, from {first} to {last}."
        )
    else:
        lead = (
            f"Blocks of {record['block_km']:,.0f} km are held out in {record['folds']} folds, in "
            f"{record['steps']} time steps from {first} to {last}. An error is the mean prediction "
            "at a block's sites less their mean value. It ranks methods by how they fill gaps, "
            "and is not the error of their average."
        )
    pens = choose_pens(evaluation.errors["method"].unique())
    return Section(
        heading=f"{qoi_heading(record['qoi'])}: {record['protocol']}",
        lead=lead,
        blocks=[
            _summary(evaluation),
            *_pictures(evaluation),
            *_cases(evaluation),
            _decades(evaluation),
        ],
        pens=pens,
        labels=evaluation.labels,
        methods=of_evaluation(evaluation),
        failures=evaluation.failures,
        notes=evaluation.notes,
        provenance=record,
    )


def _summary(evaluation: EvaluationTables) -> Table:
    summary = evaluation.ranked.drop(list(evaluation.failures))
    summary = summary.reindex(columns=sorted({*summary, "sigma", "mu", "filled", *_TREND}))
    places = decimals_for(summary["rms"])
    ratios = with_interval(summary[RATIO_COLUMNS], 2)
    ratios[summary["ratio"].fillna(1).eq(1) & summary["rms"].le(summary["rms"].iloc[0])] = "1"
    counts = {name: numbers(summary[name], 0) for name in ("wins", "losses", "cases")}
    columns = {
        "RMS error": with_interval(summary[["rms", "rms_low", "rms_high"]], places),
        "÷ best": ratios,
        **(counts if evaluation.is_league else {}),
        "bias": with_interval(summary[["bias", "bias_low", "bias_high"]], places),
        "trend error": with_interval(summary[_TREND]),
        "sigma": numbers(summary["sigma"], places),
        "% within 95% interval": numbers(100 * summary["interval_coverage"], 1),
        "mu": numbers(summary["mu"], 2),
        "% filled": numbers(100 * summary["filled"].where(summary["filled"] > 0), 0),
        "empty": numbers(summary["empty"].where(summary["empty"] > 0), 0),
        "seconds": numbers(summary["seconds"], 1),
    }
    units = shown_units(evaluation.provenance["units"])
    caption = (
        f"The smallest error first{f', in {units}' if units else ''}, with 95% intervals. A method "
        "is really worse than the best if its interval under “÷ best” lies above 1."
    )
    if evaluation.is_league:
        caption += (
            " Errors and ratios are geometric means over the cases. In each case a method has a "
            "win for every method with a larger error, or that failed."
        )
    if any(columns["trend error"]):
        caption += " Trends are per decade."
    if any(columns["% filled"]):
        caption += " Where a method's field is blank, its mean is filled in."
    if any(columns["empty"]):
        caption += " Empty estimates are not scored, which flatters a method that has them."
    return text_table("League table" if evaluation.is_league else "Scores", caption, columns)


def _pictures(evaluation: EvaluationTables) -> Iterator[Picture]:
    count = min(evaluation.errors["method"].nunique(), MOST_IN_LEGEND)
    if count > 1:
        drawing = in_column(partial(_figures.draw_scores, evaluation, "ratio"), 0.6 + 0.2 * count)
        caption = "With 95% intervals, from the differences between two methods at each time."
        if evaluation.is_league:
            caption += " The grey marks are the single cases."
        yield Picture("RMS error over that of the best", caption, drawing)
    for sweep in sweeps_among(evaluation.provenance["methods"]):
        drawing = in_column(partial(_figures.draw_scored_sweep, evaluation, sweep))
        heading = f"Sweep of {sweep.parameter} in {sweep.method}"
        yield Picture(heading, "With the 95% interval of each RMS error.", drawing)
    if count > MOST_ON_ONE_AXIS:
        table, label = _figures.errors_in_time(evaluation)
        ranked = table.reindex(columns=evaluation.ranked.index)
        yield panels("Errors in time", "The best first.", ranked, label, evaluation.labels)
    else:
        yield Picture("Errors in time", "", in_column(partial(_figures.draw_errors, evaluation)))


def _cases(evaluation: EvaluationTables) -> Iterator[Table]:
    if evaluation.is_league:
        rms = evaluation.cases["rms"]
        cases = rms.index.droplevel("method").unique()
        table = rms.unstack("method").reindex(index=cases, columns=evaluation.ranked.index)
        table.index = [f"{Path(truth).name}; {network}" for truth, network in cases]
        columns = [evaluation.labels[name] for name in table]
        yield Table("RMS error in each case", "By truth and network.", columns, shaded(table))


def _decades(evaluation: EvaluationTables) -> Table:
    methods = evaluation.errors["method"].unique()
    by_decade = evaluation.decades["rms"].unstack().reindex(methods).sort_index(axis=1)
    return Table("RMS error by decade", "", [f"{one}s" for one in by_decade], shaded(by_decade))
