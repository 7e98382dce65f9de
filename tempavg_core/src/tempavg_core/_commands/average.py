"""`tempavg average`."""

from typing import Any

import click

import tempavg_core as ta

from .. import cli
from .output import check_destination, deliver, out_option


@click.command()
@cli.method_option
@cli.qoi_options
@cli.anomaly_options
@cli.series_options
@out_option
@click.option("--plot", metavar="FILE", help="Also draw the series, as .png or .svg.")
@cli.execution_options
@cli.input_options
def average(
    inputs: tuple[str, ...],
    reading: dict[str, Any],
    method: str,
    qoi: str | None,
    region: str | None,
    out: str | None,
    plot: str | None,
    **options: Any,
) -> None:
    """Estimate a global or regional series.

    INPUT is any mix of station files, tables, NetCDF fields, archives and folders.

    \b
    Examples:
      tempavg average stations.zip sst.nc --years 1900-2010
      tempavg average stations.csv --method gmrf --uncertainty --period year --out mean.nc
      tempavg average stations.csv --qoi "band(south=60, north=90)" --base 1961-1990
    """
    from .._analysis.span import years_to_read

    # Mistakes in the request show before any file is read.
    rule, quantity = ta.build("method", method), ta.choose_qoi(qoi, region)
    check_destination(out, inputs)
    draw = ta.lookup("service", "plot_series") if plot else None
    needed = years_to_read(options["years"], options["base"], options["anomalies"])
    series = ta.average(ta.read(inputs, years=needed, **reading), rule, qoi=quantity, **options)
    deliver(series, out)
    if draw:
        draw(series, plot)
