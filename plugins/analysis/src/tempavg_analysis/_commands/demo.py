"""`tempavg demo`."""

from __future__ import annotations

import time
from typing import Any

import click

import tempavg_analysis as analysis
import tempavg_core as ta

from ..services import DemoReporter, optional_service

_YEARS = (1951, 1960)


@click.command()
@click.option(
    "--out",
    default="tempavg-demo",
    show_default=True,
    metavar="DIR",
    help="Where the report goes, if tempavg-study is installed.",
)
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="Of the world.")
def demo(out: str, seed: int) -> None:
    """Try every installed method on a synthetic world.

    It needs no files and no network. The stations are clustered, and they open and close; the true
    global mean is known, so each method's error is too.

    \b
    Examples:
      tempavg demo
      tempavg demo --seed 7 --out another-world
    """
    import pandas as pd

    has_coasts = any(entry.name == "region" for entry in ta.installed("qoi"))
    land = analysis.choose_qoi(region="land") if has_coasts else None
    years = _YEARS[1] - _YEARS[0] + 1
    world = analysis.synthetic_world(seed=seed, years=years, patterned=True, land=land)
    coasts = "Earth's" if has_coasts else "random, since tempavg-regions is not installed"
    observations = world.observations
    by_year = world.true_mean.reshape(-1, 12)
    truth = pd.Series((by_year - by_year.mean(axis=0)).ravel(), observations.labels)
    click.echo(
        f"A synthetic world, {_YEARS[0]}-{_YEARS[1]}: {len(observations.sites):,} sites, of which "
        f"{observations.counts.min():,} to {observations.counts.max():,} report in a month.\n"
        f"It warms fastest in the Arctic, and its coasts are {coasts}."
    )
    methods = _methods_without_arguments()
    width = max(map(len, [*methods, "method"]))
    outcomes: dict[str, analysis.Series | Exception] = {}
    prepared = analysis.prepare(observations, base=_YEARS, jobs=1)
    seconds = {}
    # A method to each core, so that a first run compiles on all of them.
    attempts = analysis.map_tasks(_attempt, prepared, methods, label="Methods", processes=True)
    for attempt, method in zip(attempts, methods, strict=True):
        outcomes[method], seconds[method] = attempt
    click.echo("Errors of the monthly global mean against the true one, in °C:\n")
    click.echo(f"{'method':{width}}  RMS error  largest      mu  seconds")
    for method, outcome in outcomes.items():
        click.echo(f"{method:{width}}  {_scores(outcome, truth, seconds[method])}")

    write_report: DemoReporter | None = optional_service("demo_report")
    if write_report is not None:
        report = write_report(observations, outcomes, seconds, truth, out)
        click.echo(f"\nThe report is {report}: open it in a browser.")
    else:
        click.echo("\nWith tempavg-study installed, the demo ends with a report.")


def _methods_without_arguments() -> list[str]:
    from tempavg_core.hosting import describe

    def needs_arguments(entry: Any) -> bool:
        try:
            return any(one["required"] for one in describe(entry)["parameters"].values())
        except ta.TempavgError:
            return False  # It fails to load, which its row in the table will say.

    names = {entry.name for entry in ta.installed("method") if not needs_arguments(entry)}
    return sorted(names if "mesh" in names else names - {"auto"})  # It chooses among plugins.


def _attempt(prepared: analysis.Prepared, method: str) -> tuple[analysis.Series | Exception, float]:
    start = time.perf_counter()
    outcome: analysis.Series | Exception
    try:
        with ta.collect_notes():
            outcome = analysis.Run(prepared, method).series()
    except Exception as error:  # Any plugin may be installed; its fault must not stop the others.
        kind = "" if isinstance(error, ta.TempavgError) else f"{type(error).__name__}: "
        outcome = ta.TempavgError(f"{kind}{error}")  # Its own may not pass between processes.
    return outcome, time.perf_counter() - start


def _scores(outcome: analysis.Series | Exception, truth: Any, seconds: float) -> str:
    if isinstance(outcome, Exception):
        return f"failed: {outcome}"
    table = outcome.to_pandas()
    errors = (table["value"] - truth).abs()
    empty = f"  ({errors.isna().sum()} months without an estimate)" if errors.hasnans else ""
    return (
        f"{(errors**2).mean() ** 0.5:9.3f}  {errors.max():7.3f}  {table['mu'].mean():6.2f}  "
        f"{seconds:7.1f}{empty}"
    )
