"""An evaluation's part of the report."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from .._evaluating.tables import EvaluationTables
from .._plots import printable, qoi_heading, shown_units
from .page import (
    Pen,
    Picture,
    Section,
    Table,
    choose_pens,
    decimals_for,
    intervals,
    lines,
    numbers,
    shaded,
    text_table,
)

_TREND = ["trend_error", "trend_low", "trend_high"]


def evaluation_section(evaluation: EvaluationTables) -> Section:
    record = evaluation.provenance
    first, last = evaluation.errors["time"].iloc[[0, -1]]
    if "truth" in record:
        network = f"the sites of {record['time']}" if record["time"] else "the sites that report"
        lead = (
            f"The field {Path(next(iter(record['truth']))).name} is sampled at {network}, with "
            f"noise of {record['noise']:g}. An error is an estimate less the field's true value, "
            f"by {record['period']}, from {first} to {last}."
        )
        if record["warming"]:
            lead += f" The field is made to warm by {record['warming']:g} a century."
        if record["anomalies"] != "none":
            lead += f" Each site has unknown normals, taken out in the mode {record['anomalies']}."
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
        blocks=[_summary(evaluation), *_over_time(evaluation, pens)],
        pens=pens,
        failures=evaluation.failures,
        notes=evaluation.notes,
        provenance=record,
    )


def _summary(evaluation: EvaluationTables) -> Table:
    summary = evaluation.summary.drop(list(evaluation.failures)).sort_values("rms", kind="stable")
    summary = summary.reindex(columns=sorted({*summary, "sigma", "mu", "filled", *_TREND}))
    places = decimals_for(summary["rms"])
    columns = {
        "RMS error": numbers(summary["rms"], places),
        "÷ best": numbers(summary["rms"] / (summary["rms"].min() or float("nan")), 2),
        "bias": numbers(summary["bias"], places),
        "trend error": numbers(
            summary["trend_error"], trend_places := decimals_for(summary[_TREND])
        ),
        "its interval": intervals(summary["trend_low"], summary["trend_high"], trend_places),
        "sigma": numbers(summary["sigma"], places),
        "% within 95% interval": numbers(100 * summary["interval_coverage"], 1),
        "mu": numbers(summary["mu"], 2),
        "% filled": numbers(100 * summary["filled"].where(summary["filled"] > 0), 0),
        "empty": numbers(summary["empty"].where(summary["empty"] > 0), 0),
        "seconds": numbers(summary["seconds"], 1),
    }
    units = shown_units(evaluation.provenance["units"])
    caption = f"The smallest error first{f', in {units}' if units else ''}."
    if any(columns["trend error"]):
        caption += " Trends are per decade, with 95% intervals."
    if any(columns["% filled"]):
        caption += " Where a method's field is blank, its mean is filled in."
    if any(columns["empty"]):
        caption += " Empty estimates are not scored, which flatters a method that has them."
    return text_table("Scores", caption, columns)


def _over_time(evaluation: EvaluationTables, pens: dict[str, Pen]) -> Iterator[Table | Picture]:
    by_decade = evaluation.decades["rms"].unstack().reindex(list(pens)).sort_index(axis=1)
    columns = [f"{decade}s" for decade in by_decade]
    yield Table("RMS error by decade", "", columns, shaded(by_decade))

    errors, units = evaluation.errors, shown_units(evaluation.provenance["units"])
    in_units = printable(f" ({units})", 20) * bool(units)
    is_long = errors["time"].str[:4].nunique() >= 15
    if is_long or "truth" not in evaluation.provenance:
        when = errors["time"].str[:4] if is_long else errors["time"]
        rms = (errors["error"] ** 2).groupby([when, errors["method"]]).mean().unstack() ** 0.5
        heading = "RMS error by year" if is_long else "RMS error in each step"
        yield Picture(heading, "", *lines(rms[list(pens)], f"RMS error {in_units}", pens))
    else:
        each = {name: rows.set_index("time")["error"] for name, rows in errors.groupby("method")}
        yield Picture(
            "Errors", "", *lines(pd.DataFrame(each)[list(pens)], f"error {in_units}", pens)
        )
