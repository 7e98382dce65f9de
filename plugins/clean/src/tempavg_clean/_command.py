"""`tempavg clean`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import tempavg_analysis as analysis
import tempavg_core as ta
import tempavg_tables as tables
from tempavg_analysis import cli

_ROWS_AT_ONCE = 200_000


@click.command()
@cli.clean_option
@click.option("--out", metavar="FILE", help="The cleaned records, as .csv.")
@click.option("--changes", metavar="FILE", help="The table of every change, as .csv.")
@click.option("--report", metavar="FILE", help="A report of the changes, as .html.")
@cli.execution_options
@cli.input_options
def clean(
    inputs: tuple[str, ...],
    reading: dict[str, Any],
    clean: tuple[str, ...],
    out: str | None,
    changes: str | None,
    report: str | None,
    jobs: int | None,
    scheduler: str | None,
    cache: str | None,
) -> None:
    """Leave out bad values, and remove stations' steps.

    The filters are screen and then homogenise, unless --clean names others. No input is changed.

    \b
    Examples:
      tempavg clean stations.csv --out clean.csv --changes changes.csv --report clean.html
      tempavg clean stations.csv --clean "changes(path=changes.csv)" --out clean.csv
      tempavg clean rain.csv --clean screen --changes changes.csv
    """
    from ._report import against_neighbours, report_writer

    # Mistakes in the request show before any file is read.
    if not (out or changes or report):
        raise click.UsageError("Name what to write: --out, --changes or --report.")
    filters = [ta.build("filter", spec) for spec in clean or ("screen", "homogenise")]
    specs = [one.spec for one in filters]
    named = [
        file["name"] for file in analysis.provenance(ta.ReadReport(), filters=specs)["spec_files"]
    ]
    _check_suffix("out", out, ".csv")
    _check_suffix("changes", changes, ".csv")
    _check_suffix("report", report, ".html")
    analysis.check_outputs([out, changes, report], [*inputs, *named])
    write_report = report_writer() if report else None

    raw = analysis.read(inputs, **reading)
    with ta.collect_notes(forward=True) as notes:
        cleaned = analysis.clean(raw, filters, jobs=jobs, scheduler=scheduler, cache=cache)
    if out:
        _write_records(cleaned.observations, out)
    if changes:
        with tables.atomic_path(changes) as draft:
            draft.write_text(tables.csv_text(cleaned.changes), encoding="utf-8")
    if report and write_report:
        stations = against_neighbours(raw, cleaned, analysis.Execution(jobs, scheduler))
        record = analysis.provenance(raw.report, filters=specs)
        write_report(report, raw, cleaned, stations, record, list(notes.values()))
    click.echo(f"Wrote {', '.join(filter(None, (out, changes, report)))}.", err=True)


def _check_suffix(keyword: str, name: str | None, suffix: str) -> None:
    if name is not None and Path(name).suffix.lower() != suffix:
        raise ta.TempavgError(f"{ta.option(keyword, name)}: end the name with {suffix}.")


def _write_records(observations: ta.Observations, path: str) -> None:
    """A long table, station by station, that reads back as the same values."""
    import numpy as np

    sites = observations.sites.to_pandas().dropna(axis=1, how="all")
    others = [name for name in sites.columns[3:] if sites[name].astype(bool).any()]
    labels = np.array(observations.labels, dtype=object)
    variable = observations.variable
    order = np.argsort(observations.site_index, kind="stable")
    with tables.atomic_path(path) as draft, open(draft, "w", encoding="utf-8", newline="") as file:
        for start in range(0, max(len(order), 1), _ROWS_AT_ONCE):
            entries = order[start : start + _ROWS_AT_ONCE]
            rows = sites.iloc[observations.site_index[entries]]
            table = rows[["station", "lat", "lon"]].assign(
                time=labels[np.searchsorted(observations.starts, entries, side="right") - 1],
                value=observations.values[entries].round(10),
                **{name: rows[name].to_numpy() for name in others},
            )
            if observations.uncertainty is not None:
                table["uncertainty"] = observations.uncertainty[entries]
            if variable.is_anomaly:
                table["variable"] = variable.long_name
            elif variable.name != "value":
                table["variable"] = variable.name
            if variable.units:
                table["units"] = variable.units
            text = tables.csv_text(table)
            file.write(text if start == 0 else text.partition("\n")[2])
