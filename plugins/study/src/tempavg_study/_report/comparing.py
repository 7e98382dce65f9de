"""A comparison's part of the report."""

from collections.abc import Iterator
from functools import partial

import attrs
import pandas as pd

from .. import _figures
from .._comparing.tables import ComparisonTables
from .._labels import sweeps_among
from .._plots import MOST_IN_LEGEND, Pen, choose_pens
from .._wording import qoi_heading, quantity_label, shown_units
from .methods import of_comparison
from .page import (
    MOST_ON_ONE_AXIS,
    Picture,
    Section,
    Table,
    decimals_for,
    in_column,
    lines,
    numbers,
    panels,
    shaded,
    text_table,
    with_interval,
)

_LEAST_CHANGE = 0.005


def comparison_section(comparison: ComparisonTables, heading: str | None = None) -> Section:
    record = comparison.provenance
    pens = choose_pens(comparison.series, record["references"])
    first, last = comparison.values.index[[0, -1]]
    base = ", relative to {}-{}".format(*record["base"]) if record["base"] else ""
    return Section(
        heading=heading or qoi_heading(record["qoi"]),
        lead=f"The {quantity_label(record)} by {record['period']}, {first} to {last}{base}.",
        blocks=[
            _summary(comparison),
            *_series(comparison),
            *_sweeps(comparison),
            *_diagnostics(comparison, pens),
            *_matrix(comparison),
        ],
        pens=pens,
        labels=comparison.labels,
        methods=of_comparison(comparison),
        failures=comparison.failures,
        notes=comparison.notes,
        provenance=record,
    )


def _summary(comparison: ComparisonTables) -> Table:
    summary = comparison.summary.drop(list(comparison.failures))
    if has_many := len(comparison.series) > MOST_ON_ONE_AXIS:
        summary = summary.loc[_closest_first(comparison)]
    period = comparison.provenance["period"]
    units = shown_units(comparison.provenance["units"])
    drift = summary[["trend_difference", "trend_difference_low", "trend_difference_high"]]
    spans = summary["first"] + " to " + summary["last"]
    differences = summary[["rms_difference", "annual_rms_difference"]].copy()
    differences.loc[comparison.against] = float("nan")
    rms_places = decimals_for(differences)
    columns = {
        "trend": with_interval(summary[["trend", "trend_low", "trend_high"]]),
        "trend of difference": with_interval(drift),
        f"RMS by {period}": numbers(differences["rms_difference"], rms_places),
        "RMS by year": numbers(differences["annual_rms_difference"], rms_places),
        "mu": numbers(summary["mu"], 2),
        "coverage": numbers(summary["coverage"], 3),
        "sigma": numbers(summary["sigma"]) if "sigma" in summary else pd.Series(dtype=str),
        "seconds": numbers(summary["seconds"], 1),
        "empty": numbers(summary["empty"].where(summary["empty"] > 0), 0),
        "span": spans.where(spans != spans.iloc[0], ""),
    }
    caption = (
        f"Trends are in {units or 'units'} per decade, with 95% intervals that allow for "
        f"autocorrelation. Differences are from {comparison.labels[comparison.against]}. mu "
        "and coverage are means over time."
    )
    if has_many:
        caption += " The closest come first."
    return text_table("Summary", caption, columns)


def _closest_first(comparison: ComparisonTables) -> list[str]:
    """What the others are compared with, and then they, by their RMS difference from it."""
    summary = comparison.summary.drop(list(comparison.failures))
    ranked = summary.sort_values(["rms_difference", "annual_rms_difference"], kind="stable")
    return [comparison.against, *ranked.index.drop(comparison.against)]


def _panels(comparison: ComparisonTables, table: pd.DataFrame, shown: str) -> Iterator[Picture]:
    against, *others = _closest_first(comparison)
    labels = comparison.labels
    label = quantity_label(comparison.provenance)
    caption = f"The closest first, with {labels[against]} in grey."
    yield panels(f"Series by {shown}", caption, table[others], label, labels, table[against])
    differences = comparison._less(table, against)[others]
    if differences.notna().any(axis=None):
        caption = f"Each less {labels[against]}."
        yield panels(
            f"Differences by {shown}", caption, differences, f"difference in {label}", labels
        )


def _series(comparison: ComparisonTables) -> Iterator[Picture]:
    labels = comparison.labels
    period = comparison.provenance["period"]
    name, series = next(iter(comparison.series.items()))
    by_year = _figures.prefers_annual(comparison) and period != "year"
    for annual in (True, False) if by_year else (False,):
        shown, table = ("year", comparison.annual) if annual else (period, comparison.values)
        if len(comparison.series) > MOST_ON_ONE_AXIS:
            yield from _panels(comparison, table, shown)
            continue
        has_band = "sigma" in series.table and not annual
        caption = f"The band is the 95% interval of {labels[name]}." if has_band else ""
        draw = partial(_figures.draw_compared, comparison, annual)
        yield Picture(f"Series by {shown}", caption, in_column(draw))
        others = table.drop(columns=comparison.against)
        if others.sub(table[comparison.against], axis=0).notna().any(axis=None):
            drawing = in_column(partial(_figures.draw_differences, comparison, annual))
            caption = f"Each less {labels[comparison.against]}."
            yield Picture(f"Differences by {shown}", caption, drawing)


def _sweeps(comparison: ComparisonTables) -> Iterator[Picture]:
    caption = f"The RMS difference from {comparison.labels[comparison.against]}."
    if comparison.against in comparison.series:
        caption += " That is a method too; a reference or an evaluation would show errors."
    for sweep in sweeps_among(comparison.provenance["methods"]):
        drawing = in_column(partial(_figures.draw_compared_sweep, comparison, sweep))
        yield Picture(f"Sweep of {sweep.parameter} in {sweep.method}", caption, drawing)


def _matrix(comparison: ComparisonTables) -> Iterator[Table]:
    rms = comparison.rms.dropna(how="all").dropna(axis=1, how="all")
    labels = comparison.labels
    if 1 < len(rms) <= 2 * MOST_IN_LEGEND:
        # Long specs would not fit above the columns, so these are numbered.
        rows = {
            f"{k}.\N{NO-BREAK SPACE}{labels[name]}": row
            for k, (name, row) in enumerate(shaded(rms).items(), 1)
        }
        for k, row in enumerate(rows.values()):
            row[k] = attrs.evolve(row[k], text="·")
        caption = f"By {comparison.provenance['period']}, over the times that each pair shares."
        columns = [str(k + 1) for k in range(len(rms))]
        yield Table("RMS difference between each pair", caption, columns, rows)


def _diagnostics(comparison: ComparisonTables, pens: dict[str, Pen]) -> Iterator[Picture]:
    tables = {name: series.to_pandas() for name, series in comparison.series.items()}
    mu = pd.DataFrame({name: table["mu"] for name, table in tables.items()})
    scale = "log" if mu.max(axis=None) > 50 else "linear"
    if len(tables) > MOST_ON_ONE_AXIS:
        mu = mu.loc[:, mu.max() - mu.min() > _LEAST_CHANGE]
    if _varies(mu):
        caption = (
            "1 + Σ|w|, by which the weights can magnify what their space misses. It is 2 where no "
            "weight is negative, so such methods share one line."
        )
        if mu.shape[1] < len(tables):
            caption += " Only those for which it changes are drawn."
        yield Picture(
            "mu", caption, lines(mu, "mu", pens, comparison.labels, height_inches=1.6, scale=scale)
        )
    coverage = next(iter(tables.values()))[["coverage"]]
    if _varies(coverage):
        drawing = lines(coverage, "coverage", choose_pens((), coverage), height_inches=1.6)
        caption = "The share of the area within 1,200 km of a reporting site, for every method."
        yield Picture("Coverage", caption, drawing)


def _varies(table: pd.DataFrame) -> bool:
    """Whether a plot would say more than the means in the summary do."""
    return bool((table.max() - table.min()).max() > _LEAST_CHANGE)
