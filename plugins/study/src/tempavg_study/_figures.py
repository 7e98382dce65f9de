"""The plots of series, comparisons and evaluations. `.plot()` and the reports share them."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_tables import calendar

from ._comparing.tables import ComparisonTables
from ._evaluating.tables import EvaluationTables
from ._files import PathLike
from ._labels import Sweep, short_labels, sweeps_among
from ._plots import (
    COLOURS,
    GRID,
    MOST_IN_LEGEND,
    choose_pens,
    draw_lines,
    drawing_on,
    house_style,
    legend_text,
    save_figure,
    shade_times,
    time_axes,
)
from ._wording import printable, qoi_heading, quantity_label, shown_units

# From this many years on, monthly lines hide each other, and annual means are drawn first.
_YEARS_FOR_ANNUAL = 15


def plot_series(series: analysis.Series, path: PathLike | None = None) -> Figure:
    """Draw a series on a figure of its own, with its 95% band if it has ``sigma``.

    Parameters
    ----------
    series
        A result of `tempavg_core.average`.
    path
        If given, a ``.png``, ``.svg`` or ``.pdf`` file to write.

    Returns
    -------
    matplotlib.figure.Figure
        The plot, under a title that names the method.
    """
    record = series.provenance
    details = [f"by {record['period']}"]
    if record["base"] and record.get("express") != "absolute":
        details.append("relative to {}-{}".format(*record["base"]))
    if "sigma" in series.table:
        details.append("with the 95% interval")
    with house_style():
        figure, axes = time_axes(4.2, "", 9)
        draw_series(series, axes)
        heading = "Estimates" if record["qoi"] is None else qoi_heading(record["qoi"])
        figure.suptitle(printable(f"{heading}, {', '.join(details)}", 90))
        method = analysis.short_spec(str(record["method"]))
        axes.set_title(printable(method, 125), fontsize=8.5, color="#555555")
    if path is not None:
        save_figure(figure, path)
    return figure


def draw_series(series: analysis.Series, ax: Axes | None) -> Axes:
    """The service behind `Series.plot`. On axes that hold lines already it takes the next pens."""
    record = series.provenance
    table = series.table
    if "qoi" not in table:
        method = str(record["method"])
        table = table.assign(qoi=f"{qoi_heading(record['qoi'])}, {method.partition('(')[0]}")
    parts = {str(name): rows.set_index("time") for name, rows in table.groupby("qoi", sort=False)}
    values = pd.DataFrame({name: rows["value"] for name, rows in parts.items()})
    shown = list(parts) if len(parts) <= MOST_IN_LEGEND else []
    sigma = {name: parts[name]["sigma"] for name in shown if "sigma" in table}
    labels = short_labels(dict.fromkeys(parts)) if record["qoi"] is None else None
    with drawing_on(ax) as axes:
        pens = choose_pens([*map(str, range(-len(axes.lines), 0)), *parts])
        draw_lines(axes, values, quantity_label(record), pens, labels, sigma)
        _shade_missing_sources(axes, table)
    return axes


def _shade_missing_sources(axes: Axes, table: pd.DataFrame) -> None:
    if "sources_missing" in table:
        lacks = table.groupby("time", sort=False)["sources_missing"].max() > 0
        shade_times(axes, lacks, "a source is missing")


def plot_comparison(
    comparison: ComparisonTables,
    ax: Axes | None,
    show: str,
    annual: bool | None,
    parameter: str | None,
) -> Axes:
    by_year = prefers_annual(comparison) if annual is None else annual
    if by_year and comparison.annual.empty:
        raise ta.TempavgError("This comparison has no annual means: it needs whole years by month.")
    draw: Callable[[Axes], None]
    if _checked(show, "series", "differences", "sweep") == "sweep":
        draw = partial(draw_compared_sweep, comparison, _sweep(comparison.provenance, parameter))
    else:
        draw = partial(draw_compared if show == "series" else draw_differences, comparison, by_year)
    with drawing_on(ax) as axes:
        draw(axes)
    return axes


def plot_evaluation(
    evaluation: EvaluationTables, ax: Axes | None, show: str, parameter: str | None
) -> Axes:
    draw: Callable[[Axes], None] = partial(draw_errors, evaluation)
    if _checked(show, "scores", "ratios", "errors", "sweep") == "sweep":
        draw = partial(draw_scored_sweep, evaluation, _sweep(evaluation.provenance, parameter))
    elif show != "errors":
        draw = partial(draw_scores, evaluation, "rms" if show == "scores" else "ratio")
    with drawing_on(ax) as axes:
        draw(axes)
    return axes


def prefers_annual(comparison: ComparisonTables) -> bool:
    only_annual = comparison.values.isna().all().any() and len(comparison.annual)
    return bool(len(comparison.annual) >= _YEARS_FOR_ANNUAL or only_annual)


def draw_compared(comparison: ComparisonTables, annual: bool, axes: Axes) -> None:
    record = comparison.provenance
    name, series = next(iter(comparison.series.items()))
    has_band = "sigma" in series.table and (record["period"] == "year" or not annual)
    sigma = {name: series.to_pandas()["sigma"]} if has_band else None
    table = comparison.annual if annual else comparison.values
    pens = choose_pens(comparison.series, record["references"])
    draw_lines(axes, table, quantity_label(record), pens, comparison.labels, sigma)
    _shade_missing_sources(axes, series.table)


def draw_differences(comparison: ComparisonTables, annual: bool, axes: Axes) -> None:
    record = comparison.provenance
    against = comparison.against
    labels = comparison.labels
    table = comparison.annual if annual else comparison.values
    differences = comparison._less(table, against).drop(columns=against).dropna(axis=1, how="all")
    # One line has no legend, so the axis names it.
    own = labels[differences.columns[0]] if differences.shape[1] == 1 else "each"
    label = _in_units(f"{own} less {labels[against]}", record)
    draw_lines(
        axes, differences, label, choose_pens(comparison.series, record["references"]), labels
    )


def draw_compared_sweep(comparison: ComparisonTables, sweep: Sweep, axes: Axes) -> None:
    rms = comparison.summary["rms_difference"].drop(comparison.against)
    if rms.isna().all():
        rms = comparison.summary["annual_rms_difference"].drop(comparison.against)
    label = f"RMS difference from {comparison.labels[comparison.against]}"
    _draw_sweep(axes, sweep, rms.to_frame("rms"), _in_units(label, comparison.provenance))


def draw_scored_sweep(evaluation: EvaluationTables, sweep: Sweep, axes: Axes) -> None:
    _draw_sweep(axes, sweep, evaluation.summary, _in_units("RMS error", evaluation.provenance))


def draw_scores(evaluation: EvaluationTables, score: str, axes: Axes) -> None:
    """The best methods, from the top. `score` is ``rms`` or ``ratio``."""
    table = evaluation.ranked.dropna(subset="rms").head(MOST_IN_LEGEND)
    rows = np.arange(len(table))
    labels = evaluation.labels
    axes.hlines(rows, table[f"{score}_low"], table[f"{score}_high"], color=COLOURS[0])
    axes.plot(table[score], rows, "o", color=COLOURS[0])
    if evaluation.is_league:
        for row, name in enumerate(table.index):
            own = evaluation.cases.loc[name][score]
            axes.plot(own, np.full(len(own), row + 0.3), "|", color="#888888", markersize=3.5)
    axes.set_yticks(rows, [printable(labels[name], 26) for name in table.index], parse_math=False)
    axes.set(ylim=(len(table) - 0.4, -0.6), axisbelow=True, xmargin=0.06)
    axes.grid(axis="x", color=GRID)
    if table[score].max() > 10 * table[score].min() > 0:
        _use_log_x(axes)
    if score == "ratio":
        axes.axvline(1, color="#555555", linewidth=0.6, zorder=1)
    axes.set_xlabel(
        _in_units("RMS error", evaluation.provenance) if score == "rms" else "RMS error ÷ best"
    )


def draw_errors(evaluation: EvaluationTables, axes: Axes) -> None:
    table, label = errors_in_time(evaluation)
    pens = choose_pens(evaluation.errors["method"].unique())
    draw_lines(axes, table[list(pens)], label, pens, evaluation.labels)


def errors_in_time(evaluation: EvaluationTables) -> tuple[pd.DataFrame, str]:
    """A column for each method, and what it holds."""
    errors = evaluation.errors
    record = evaluation.provenance
    is_long = errors["time"].str[:4].nunique() >= _YEARS_FOR_ANNUAL
    has_one_error_a_time = "truth" in record and not evaluation.is_league
    if has_one_error_a_time and (not is_long or record["period"] == "year"):
        table = errors.set_index(["time", "method"])["error"].unstack()
        label = "error"
    else:
        when = errors["time"].str[:4] if is_long else errors["time"]
        table = (errors["error"] ** 2).groupby([when, errors["method"]]).mean().unstack() ** 0.5
        label = "RMS error by year" if is_long else "RMS error in each step"
    table = table.iloc[np.argsort(calendar.decimal_years(table.index))]
    return table, _in_units(label, record)


def _draw_sweep(axes: Axes, sweep: Sweep, scores: pd.DataFrame, label: str) -> None:
    pens = choose_pens(sweep.curves)
    for number, (name, curve) in enumerate(sweep.curves.items()):
        x = pd.Series(curve).sort_values()
        rows = scores.reindex(x.index)
        entry = legend_text(name)
        axes.plot(
            x, rows["rms"], label=entry if number < MOST_IN_LEGEND else None, **pens[name].style
        )
        if "rms_low" in rows:
            axes.vlines(x, rows["rms_low"], rows["rms_high"], pens[name].colour, linewidth=0.8)
    values = np.unique([value for curve in sweep.curves.values() for value in curve.values()])
    if values[-1] > 20 * values[0] > 0:
        _use_log_x(axes)
    else:
        whole = bool((values % 1 == 0).all())
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=whole, steps=[1, 2, 5, 10]))
    axes.set(xlabel=f"{sweep.parameter} in {sweep.method}", ylabel=label, xmargin=0.05)
    axes.grid(axis="y", color=GRID)
    axes.set_axisbelow(True)


def _use_log_x(axes: Axes) -> None:
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1,) if high > 200 * low else (1, 2, 5)))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter("{x:g}")


def _sweep(record: Mapping[str, Mapping[str, str]], parameter: str | None) -> Sweep:
    sweeps = sweeps_among(record["methods"])
    if not sweeps:
        raise ta.TempavgError(
            "There is no sweep. It takes methods that differ in one number, such as sh(degree=4) "
            "and sh(degree=6)."
        )
    names = [sweep.parameter for sweep in sweeps]
    return sweeps[names.index(_checked(parameter or names[0], *names, keyword="parameter"))]


def _checked(word: str, *choices: str, keyword: str = "show") -> str:
    if word not in choices:
        raise ta.TempavgError(f"{keyword} must be one of {', '.join(choices)}, not {word!r}.")
    return word


def _in_units(text: str, record: Mapping[str, str]) -> str:
    units = shown_units(record.get("units") or "")
    return printable(f"{text} ({units})" if units else text, 36)
