"""A comparison's part of the report."""

from collections.abc import Iterator

import attrs
import pandas as pd

from .._comparing.tables import ComparisonTables
from .._plots import qoi_heading, quantity_label, shown_units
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

# From this many years on, monthly lines hide each other and the annual means are drawn first.
_YEARS_FOR_ANNUAL = 15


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
            *_series(comparison, pens),
            *_matrix(comparison),
            *_diagnostics(comparison, pens),
        ],
        pens=pens,
        failures=comparison.failures,
        notes=comparison.notes,
        provenance=record,
    )


def _summary(comparison: ComparisonTables) -> Table:
    summary = comparison.summary.drop(list(comparison.failures))
    period, units = comparison.provenance["period"], shown_units(comparison.provenance["units"])
    places = decimals_for(summary[["trend", "trend_low", "trend_high"]])
    drift = summary[["trend_difference", "trend_difference_low", "trend_difference_high"]]
    spans = summary["first"] + " to " + summary["last"]
    differences = summary[["rms_difference", "annual_rms_difference"]].copy()
    differences.loc[comparison.against] = float("nan")
    rms_places = decimals_for(differences)
    columns = {
        "trend": numbers(summary["trend"], places),
        "95% interval": intervals(summary["trend_low"], summary["trend_high"], places),
        "trend of difference": numbers(drift.iloc[:, 0], decimals_for(drift)),
        "its interval": intervals(drift.iloc[:, 1], drift.iloc[:, 2], decimals_for(drift)),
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
        f"Trends are in {units or 'units'} per decade, with intervals that allow for "
        f"autocorrelation. Differences are from {comparison.against}. mu and coverage are "
        "means over time."
    )
    return text_table("Summary", caption, columns)


def _series(comparison: ComparisonTables, pens: dict[str, Pen]) -> Iterator[Picture]:
    period, label = comparison.provenance["period"], quantity_label(comparison.provenance)
    tables = {period: comparison.values}
    only_annual = comparison.values.isna().all().any() and len(comparison.annual)
    if len(comparison.annual) >= _YEARS_FOR_ANNUAL or only_annual:
        tables = {"year": comparison.annual} | tables
    name, series = next(iter(comparison.series.items()))
    for shown, table in tables.items():
        sigma = series.to_pandas().get("sigma") if shown == period else None
        caption = "" if sigma is None else f"The band is the 95% interval of {name}."
        plot = lines(table, label, pens, sigma=None if sigma is None else {name: sigma})
        yield Picture(f"Series by {shown}", caption, *plot)
        against = table[comparison.against]
        differences = table.drop(columns=comparison.against).sub(against, axis=0)
        if differences.notna().any(axis=None):
            plot = lines(differences, "difference", pens, height_inches=2.8)
            yield Picture(f"Differences by {shown}", f"Each less {comparison.against}.", *plot)


def _matrix(comparison: ComparisonTables) -> Iterator[Table]:
    rms = comparison.rms.dropna(how="all").dropna(axis=1, how="all")
    if len(rms) > 1:
        # Long specs would not fit above the columns, so these are numbered.
        rows = {
            f"{k}.\N{NO-BREAK SPACE}{name}": row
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
    if _varies(mu):
        caption = (
            "1 + Σ|w|, by which the weights can magnify what their space misses. It is 2 where no "
            "weight is negative, so such methods share one line."
        )
        yield Picture("mu", caption, *lines(mu, "mu", pens, height_inches=2.2, scale=scale))
    coverage = next(iter(tables.values()))[["coverage"]]
    if _varies(coverage):
        address, _ = lines(coverage, "coverage", choose_pens((), coverage), height_inches=2.0)
        caption = "The share of the area within 1,200 km of a reporting site, for every method."
        yield Picture("Coverage", caption, address)


def _varies(table: pd.DataFrame) -> bool:
    """Whether a plot would say more than the means in the summary do."""
    return bool((table.max() - table.min()).max() > 0.005)
