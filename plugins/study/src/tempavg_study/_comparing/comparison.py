"""The result of a comparison."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import attrs
import pandas as pd

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_tables import calendar

from .. import _times
from .._files import PathLike, write_tables
from .._notebook import facts_of, summary_html
from .._runs import Runs, unused
from .models import ModelSeries
from .reference import Reference, matched
from .tables import ComparisonTables, less_column, rms_of
from .trend import trend

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DIAGNOSTICS = ("mu", "coverage", "sigma")


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Comparison(ComparisonTables):
    """The result of `compare`.

    Attributes
    ----------
    series
        Each method's whole result, by name.
    values, annual
        A column for each method and reference: by the period that was asked for, and by year.
    against
        The name of the column that differences are taken from.
    summary
        A row for each method and reference: the trend per decade with its 95% interval, the RMS
        difference, the trend of the difference with its interval, the means of mu, coverage and
        sigma, the run time, any failure, and the label that figures show. A sampled model has
        ``like_for_like_rms``, its RMS difference from the method that sampled it.
    failures
        Why each method that failed did so.
    notes, provenance
        What the run had to say, and the record of how it was made.
    """

    def _repr_html_(self) -> str:
        shown = [
            "trend",
            "trend_low",
            "trend_high",
            "rms_difference",
            "trend_difference",
            "failure",
        ]
        table = self.summary.filter(shown).rename(index=self.labels).reset_index()
        title = f"Comparison against {self.labels[self.against]}"
        return summary_html(title, facts_of(self.provenance), table, self.notes, most_rows=20)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        show: Literal["series", "differences", "sweep"] = "series",
        annual: bool | None = None,
        parameter: str | None = None,
    ) -> "Axes":
        """Draw the comparison.

        Parameters
        ----------
        ax
            Where to draw; by default on a new figure.
        show
            The ``series``; their ``differences`` from `against`; or a ``sweep``: the RMS of those
            differences against a parameter in which methods differ.
        annual
            Whether to draw annual means. By default they are drawn for 15 years or more.
        parameter
            Of a sweep, such as ``degree`` or ``basis.h``; by default the first.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from .._figures import plot_comparison

        return plot_comparison(self, ax, show, annual, parameter)

    def save(self, folder: PathLike, *, title: str = "Comparison of methods") -> Path:
        """Write the CSV tables, their provenance, an HTML report, and its figures as SVG files.

        Parameters
        ----------
        folder
            Where they go.
        title
            Of the report.

        Returns
        -------
        Path
            Of ``report.html``.
        """
        from .._report.comparing import comparison_section
        from .._report.page import write_report

        write_tables(Path(folder), self.tables(), self.provenance)
        return write_report(folder, title, [comparison_section(self)])


def assemble(
    runs: Runs[analysis.Series],
    references: Sequence[Reference],
    models: Sequence[ModelSeries],
    variable: ta.Variable,
    earlier_notes: Sequence[str] = (),
) -> Comparison:
    runs.raise_if_all_failed()
    first = next(iter(runs.results.values()))
    period = first.provenance["period"]
    sums = variable.accumulates
    if first.table.empty:
        raise ta.TempavgError(
            f"The data hold no whole {period}. Choose a shorter {ta.option('period')}."
        )
    columns = {name: series.to_pandas()["value"] for name, series in runs.results.items()}
    published: dict[str, str | None] = {}
    identities = {}
    shifted = []
    mean = pd.DataFrame(columns).mean(axis=1).reindex(first.to_pandas().index)
    with ta.collect_notes(forward=True) as notes:
        for remark in runs.remarks():
            ta.note(remark)
        for reference in references:
            column, is_shifted = matched(reference, mean, first.provenance, accumulates=sums)
            if column.notna().any():
                name = unused(reference.name, [*columns, *runs.failures])
                columns[name] = column
                published[name] = reference.sha256
                shifted += [name] * is_shifted
                if reference.label or reference.product:
                    identities[name] = {"label": reference.label, "product": reference.product}
    against = next(iter(published or columns))
    sampled = {}
    for model in models:
        name = unused(model.name, [*columns, *runs.failures])
        columns[name] = model.values.reindex(mean.index)
        published[name] = model.sha256
        if model.method in runs.results:
            sampled[name] = model.method
    runs.report_failures()

    times = first.to_pandas().index
    values = pd.DataFrame({name: column.reindex(times) for name, column in columns.items()})
    annual = values if period == "year" else values.iloc[:0]
    if calendar.period_of(times) == "month":
        weighting = first.provenance.get("month_weights", "equal")
        by_year = {name: _by_year(column, sums, weighting) for name, column in columns.items()}
        annual = pd.DataFrame(by_year).dropna(how="all").rename_axis("time")
    seasonal = not first.provenance["is_anomaly"]
    summary = _trends(columns, seasonal=seasonal).assign(
        rms_difference=rms_of(less_column(values, against, shifted)),
        annual_rms_difference=rms_of(less_column(annual, against, shifted)),
    )
    summary = summary.join(_difference_trends(values, annual, against, seasonal=seasonal))
    if sampled:
        misses = {name: values[name] - values[method] for name, method in sampled.items()}
        summary["like_for_like_rms"] = rms_of(pd.DataFrame(misses))
    shared = {key: item for key, item in first.provenance.items() if key != "method"}
    specs = {name: series.provenance["method"] for name, series in runs.results.items()}
    record: dict[str, object] = {"methods": specs, "references": published, "published": identities}
    record |= {"shifted": shifted, "sampled_as": sampled}
    comparison = Comparison(
        series=runs.results,
        values=values,
        annual=annual,
        against=against,
        summary=_with_diagnostics(summary, runs),
        failures=runs.failures,
        notes=(*earlier_notes, *notes.values()),
        provenance={**record, "against": against, **shared},
    )
    return attrs.evolve(
        comparison, summary=comparison.summary.assign(label=[*comparison.labels.values()])
    )


def _by_year(column: pd.Series, accumulates: bool, weighting: analysis.MonthWeights) -> pd.Series:
    if calendar.period_of(column.index) != "month":
        return column
    return _times.gather(column, "year", accumulates=accumulates, month_weights=weighting)


def _trends(columns: dict[str, pd.Series], *, seasonal: bool) -> pd.DataFrame:
    rows = []
    for column in columns.values():
        span = column.first_valid_index(), column.last_valid_index()
        rows.append((*attrs.astuple(trend(column, seasonal=seasonal)), *span, column.isna().sum()))
    names = ["trend", "trend_low", "trend_high", "first", "last", "empty"]
    return pd.DataFrame(rows, list(columns), names).astype({"empty": "Int64"})


def _difference_trends(
    values: pd.DataFrame, annual: pd.DataFrame, against: str, *, seasonal: bool
) -> pd.DataFrame:
    """The weather is common to all the columns, so these intervals are far narrower than theirs."""
    table = values if values[against].notna().any() else annual
    trends = {}
    for name in values.columns.drop(against):
        both = table if values[name].notna().any() else annual
        trends[name] = attrs.astuple(trend(both[name] - both[against], seasonal=seasonal))
    names = ["trend_difference", "trend_difference_low", "trend_difference_high"]
    return pd.DataFrame(trends, names, dtype=float).T


def _with_diagnostics(summary: pd.DataFrame, runs: Runs[analysis.Series]) -> pd.DataFrame:
    means = {n: s.table.filter(_DIAGNOSTICS).mean() for n, s in runs.results.items()}
    summary = summary.join(pd.DataFrame(means).T.assign(seconds=pd.Series(runs.seconds)))
    summary = summary.reindex([*summary.index, *runs.failures])
    kinds = [
        "method" if name in {*runs.results, *runs.failures} else "reference"
        for name in summary.index
    ]
    summary.insert(0, "kind", kinds)
    return summary.assign(failure=pd.Series(runs.failures, dtype=str)).rename_axis("method")
