"""`tempavg compare`, `evaluate`, `map` and `run`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

import tempavg_analysis as analysis
import tempavg_study as study
import tempavg_tables as tables
from tempavg_analysis import cli

_methods_option = click.option(
    "--method",
    "methods",
    multiple=True,
    required=True,
    metavar="SPEC",
    help="Give it once for each method. See `tempavg list`.",
)
_distance_option = click.option(
    "--max-distance", type=float, metavar="KM", help="Leave empty what is farther from any site."
)
_folder_option = click.option(
    "--out", required=True, metavar="DIR", help="The folder for the tables and report.html."
)


@click.command()
@_methods_option
@_folder_option
@click.option(
    "--reference",
    "references",
    multiple=True,
    metavar="[NAME=]FILE[#PART]",
    help="A published series or an earlier result. Differences are from the first.",
)
@click.option(
    "--model",
    "models",
    multiple=True,
    metavar="[NAME=]FILE[#VARIABLE]",
    help="A model's field, shown whole and as sampled where and when the observations report.",
)
@cli.qoi_options
@cli.anomaly_options
@cli.clean_option
@cli.series_options
@cli.execution_options
@cli.input_options
def compare(inputs: tuple[str, ...], out: str, **options: Any) -> None:
    """Compare methods on the same observations.

    Writes CSV tables, one self-contained HTML report and its figures as SVG files, and prints the
    summary. A method that fails is reported, and the others stand.

    \b
    Examples:
      tempavg compare stations.csv --method grid --method mesh --method "fem(h=4, p=3)" --out study
      tempavg compare stations.zip sst.nc --method mesh --reference GLB.Ts+dSST.csv --out study
      tempavg compare stations.csv --method mesh --model tas.nc --base 1961-1990 --out study
    """
    from ._comparing.models import model_file
    from ._comparing.tables import TABLES

    named = [one.partition("=")[2] for one in options["references"]]
    named += [model_file(one)[1] for one in options["models"]]
    _check_destination(out, TABLES, [*inputs, *options["references"], *named])
    _deliver(study.compare(inputs, **options), out)


@click.command()
@_methods_option
@_folder_option
@click.option(
    "--truth",
    multiple=True,
    metavar="FIELD.nc|records",
    help="A gap-free field, or all the records; may be repeated.  [default: cross-validate]",
)
@click.option(
    "--truth-method",
    multiple=True,
    metavar="SPEC",
    help="What makes the truth of the records; the mean, if repeated.  [default: auto]",
)
@click.option("--truth-variable", metavar="NAME", help="Where that file holds several.")
@click.option("--noise", default=0.2, show_default=True, help="Added to samples of the truth.")
@click.option("--warming", default=0.0, help="Add this global trend a century to the truth.")
@click.option(
    "--time", multiple=True, metavar="1985-07", help="Use this month's network; may be repeated."
)
@click.option(
    "--thin",
    multiple=True,
    type=float,
    metavar="SHARE",
    help="Keep this share of the stations, at random; may be repeated.",
)
@click.option("--draws", default=1, show_default=True, help="Of each such share.")
@click.option("--folds", default=5, show_default=True, help="Of cross-validation.")
@click.option("--block-km", type=float, help="Side of a held-out block.  [default: up to 1000]")
@click.option("--steps", default=60, show_default=True, help="Most time steps to cross-validate.")
@click.option("--seed", default=0, show_default=True, help="Of the noise, draws and folds.")
@cli.qoi_options
@click.option("--years", metavar="FIRST-LAST", help="The years to score.")
@click.option(
    "--anomalies",
    type=click.Choice(["local", "fit", "baseline", "none"]),
    help="As in average.  [default: none with a field, else local]",
)
@click.option("--base", metavar="FIRST-LAST", help="Of those anomalies.  [default: 1951-1980]")
@cli.clean_option
@click.option(
    "--period",
    type=click.Choice(["month", "season", "year"]),
    default="month",
    show_default=True,
    help="The means that are scored against the truth.",
)
@click.option(
    "--uncertainty/--no-uncertainty",
    default=True,
    show_default=True,
    help="Also score the 95% intervals against the truth.",
)
@cli.execution_options
@cli.input_options
def evaluate(inputs: tuple[str, ...], out: str, **options: Any) -> None:
    """Find which method is best for a network.

    Samples the --truth at the real sites with their real gaps, adds noise, and scores each method:
    bias, RMS error by decade, trend error and interval coverage. With --anomalies and --warming
    that scores the offsets too. INPUT may be a table of sites alone. Without --truth,
    blocks of sites are held out and predicted from the rest. With --truth records, a part of the
    real records is scored against the whole. Several truths and networks give one league table.

    \b
    Examples:
      tempavg evaluate stations.csv --truth model.nc --method grid --method mesh --out scores
      tempavg evaluate stations.csv --method mesh --method loess --region Texas --out scores
      tempavg evaluate stations.csv --truth records --thin 0.1 --draws 5 --method mesh --out scores
    """
    from ._evaluating.tables import TABLES

    _check_destination(out, TABLES, [*inputs, *options["truth"]])
    _deliver(study.evaluate(inputs, **options), out)


@click.command()
@cli.method_option
@click.option("--out", required=True, metavar="FILE.nc", help="The NetCDF file to write.")
@cli.qoi_options
@click.option("--resolution", type=float, metavar="DEGREES", help="[default: 2, or finer]")
@_distance_option
@cli.anomaly_options
@cli.express_options
@cli.clean_option
@cli.period_options
@click.option(
    "--uncertainty/--no-uncertainty",
    default=None,
    help="Insist on the field's sd, or skip it.  [default: if the method has one]",
)
@cli.execution_options
@cli.input_options
def field(inputs: tuple[str, ...], out: str, **options: Any) -> None:
    """Write a method's fitted field for every month, season or year.

    Each cell holds its mean, so the field's area mean is the series of `average`.

    \b
    Examples:
      tempavg field stations.zip sst.nc --years 1900-2010 --out field.nc
      tempavg field stations.csv --method gmrf --region Texas --period year --out texas.nc
    """
    _check_file(out, ("nc",), (*inputs, options["normals"]))
    study.make_field(inputs, out=out, **options).close()
    click.echo(f"Wrote {out}.", err=True)


@click.command("map")
@click.option("--time", metavar="1985-07", help="A month; for a field also 1985-JJA or 1985.")
@cli.method_option
@click.option(
    "--show",
    type=click.Choice(["field", "trend", "weights", "sd"]),
    default="field",
    show_default=True,
    help="The fitted field, its trend over --years, the sites' weights, or the field's sd.",
)
@click.option("--out", required=True, metavar="FILE", help="A .png, .svg, .pdf or .nc file.")
@cli.qoi_options
@click.option("--resolution", type=float, metavar="DEGREES", help="[default: 1, or finer]")
@click.option("--minus-method", metavar="SPEC", help="Take off the map by this method.")
@click.option(
    "--minus-input", multiple=True, metavar="INPUT", help="Or that of other data; may be repeated."
)
@click.option("--colours", metavar="NAME|A,B,...", help="A Matplotlib colour map, or colours.")
@click.option("--levels", metavar="-1,0,1", help="The edges of bands, or the scale's two ends.")
@click.option("--title", metavar="TEXT", help="In place of the usual one.")
@_distance_option
@cli.anomaly_options
@cli.express_options
@cli.clean_option
@cli.input_options
def map_command(inputs: tuple[str, ...], out: str, **options: Any) -> None:
    """Map a fitted field, its trend, the weights or the standard deviation.

    \b
    Examples:
      tempavg map stations.zip sst.nc --time 1985-07 --out july.png
      tempavg map stations.csv --time 1985 --method fem --region Texas --out texas.nc
      tempavg map stations.csv --show trend --years 1979-2010 --out trend.png
      tempavg map sites.csv --show weights --method "sh(degree=6)" --out weights.svg
      tempavg map stations.csv --time 1985 --method fem --minus-method mesh --out difference.png
    """
    from ._maps.map import MAP_FORMATS

    others = options.pop("minus_input")
    _check_file(out, MAP_FORMATS, (*inputs, *others, options["normals"]))
    if out.lower().endswith(".nc") and (options["colours"] or options["levels"]):
        raise click.UsageError("--colours and --levels are for a picture, and not for NetCDF.")
    study.make_map(inputs, minus_input=others or None, **options).save(out)
    click.echo(f"Wrote {out}.", err=True)


@click.command()
@click.argument("path", metavar="STUDY.toml")
@click.option("--out", metavar="DIR", help="In place of the folder that the file names.")
@cli.execution_options
def run(path: str, **options: Any) -> None:
    """Run the comparisons, evaluation and maps of a study file.

    \b
    Example, run by `tempavg run study.toml`:
      version = 1
      inputs = ["stations.csv"]
      methods = ["grid", "mesh"]
      qois = ["global", "band(south=60, north=90)"]
      sweeps = [{ method = "sh", vary = { degree = [4, 8] } }]
    """
    click.echo(f"Wrote {study.run_study(path, **options).report} and its tables.", err=True)


def _check_file(out: str, formats: tuple[str, ...], inputs: tuple[str, ...]) -> None:
    from ._files import format_of

    format_of(out, formats)
    analysis.check_outputs([out], inputs)


def _check_destination(out: str, names: tuple[str, ...], inputs: Sequence[str]) -> None:
    analysis.check_outputs([Path(out, f"{name}.csv") for name in names], inputs)


def _deliver(result: Any, out: str) -> None:
    report = result.save(out)
    click.echo(tables.csv_text(result.summary.reset_index()), nl=False)
    click.echo(f"Wrote {report} and its tables.", err=True)
