"""`tempavg average`."""

from typing import Any

import click

import tempavg_core as ta

from .. import cli
from ..services import SeriesPlotter
from .output import check_destination, deliver, out_option


@click.command()
@cli.method_option
@cli.qoi_options
@cli.anomaly_options
@cli.clean_option
@cli.series_options
@out_option
@click.option("--plot", metavar="FILE", help="Also draw the series, as .png or .svg.")
@cli.execution_options
@cli.input_options
def average(
    inputs: tuple[str, ...],
    reading: dict[str, Any],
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
    check_destination(out, inputs)
    draw: SeriesPlotter | None = ta.lookup("service", "plot_series") if plot else None
    series = ta.average(inputs, **options, **reading)
    deliver(series, out)
    if draw and plot:
        draw(series, plot)
