"""`tempavg weights`."""

from typing import Any

import click

import tempavg_analysis as analysis

from .. import cli
from .output import check_destination, deliver, out_option


@click.command()
@cli.method_option
@cli.qoi_options
@click.option("--time", metavar="1985-07", help="The step whose sites are weighted.")
@click.option("--needed", is_flag=True, help="List only the sites whose weight is not zero.")
@cli.clean_option
@out_option
@cli.input_options
def weights(
    inputs: tuple[str, ...],
    reading: dict[str, Any],
    method: str | None,
    qoi: str | None,
    region: str | None,
    time: str | None,
    needed: bool,
    clean: tuple[str, ...],
    out: str | None,
) -> None:
    """Give each reporting site's weight in an estimate.

    INPUT is as for `average`, or a table of sites alone: station,lat,lon.

    \b
    Examples:
      tempavg weights sites.csv --method "sh(degree=6)"
      tempavg weights stations.zip sst.nc --time 1985-07 --out weights.json
      tempavg weights sites.csv --method "l1(weights=sparse)" --needed
    """
    from .._pipeline.request import choose_method
    from .._pipeline.rule import epsilon_of, scale_of

    rule = choose_method(method)
    quantity = analysis.choose_qoi(qoi, region)
    check_destination(out, inputs)
    result = analysis.weights(inputs, rule, qoi=quantity, time=time, clean=clean, **reading)
    click.echo(
        f"{len(result.table):,} sites, coverage {result.coverage:.3f}, mu {result.mu:.6f}, "
        f"exactness residual {result.residual:.1e}.",
        err=True,
    )
    if (epsilon := epsilon_of(rule)) is not None:
        bound = result.mu * epsilon * scale_of(quantity)
        click.echo(f"Error bound mu × epsilon: {bound:.6g}.", err=True)
    if needed:
        result = result.needed()
        click.echo(f"{len(result.table):,} sites are needed.", err=True)
    deliver(result, out)
