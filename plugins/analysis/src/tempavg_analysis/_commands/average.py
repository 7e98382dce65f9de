"""`tempavg average`."""

from typing import Any

import click

import tempavg_core as ta

from .. import cli
from ..services import SeriesPlotter
from .output import check_destination, deliver, out_option


class _KeepsOrder(click.Command):
    """Records the order of the options, which click does not keep between two of them."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["order"] = [one.name for one in self.make_parser(ctx).parse_args([*args])[2]]
        return super().parse_args(ctx, args)


@click.command(cls=_KeepsOrder)
@cli.method_option
@click.option("--qoi", multiple=True, metavar="SPEC", help="What to estimate.  [default: global]")
@click.option(
    "--region",
    multiple=True,
    metavar="REGION",
    help="A name or a file of outlines; or countries, states, continents, or each:FILE.",
)
@cli.anomaly_options
@cli.express_options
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

    INPUT is any mix of station files, tables, NetCDF fields, archives and folders. --qoi and
    --region may be repeated; the table then has a column qoi.

    \b
    Examples:
      tempavg average stations.zip sst.nc --years 1900-2010
      tempavg average stations.csv --method gmrf --uncertainty --period year --out mean.nc
      tempavg average stations.csv --qoi "band(south=60, north=90)" --base 1961-1990
      tempavg average stations.csv --region Texas --region Ohio --period year
    """
    from .._functions.average import GLOBAL_MEAN, average_of
    from .._pipeline.options import Options
    from .._pipeline.request import Request, labelled_qois

    check_destination(out, (*inputs, options["normals"]), plot)
    draw: SeriesPlotter | None = ta.lookup("service", "plot_series") if plot else None
    given = {name: iter(options.pop(name)) for name in ("qoi", "region")}
    order = click.get_current_context().meta["order"]
    asked = [(name, next(given[name])) for name in order if name in given]
    qois = labelled_qois(asked or [GLOBAL_MEAN])
    own = {name: options.pop(name) for name in ("method", "period", "month_weights", "uncertainty")}
    request = Request.of(qois=[*qois.values()], **own)
    labels = list(qois) if len(qois) > 1 else None
    series = average_of(inputs, request, Options.of(**options, **reading), labels)
    deliver(series, out)
    if draw and plot:
        draw(series, plot)
