"""`tempavg apply`."""

from typing import Any

import click

import tempavg_analysis as analysis
import tempavg_core as ta

from .. import cli
from .output import check_destination, deliver, out_option


@click.command()
@click.argument("saved", metavar="WEIGHTS")
@click.option("--years", metavar="FIRST-LAST", help="The years to show, such as 1900-2010.")
@click.option(
    "--anomalies",
    type=click.Choice(["local", "fit", "baseline", "none"]),
    default="none",
    show_default=True,
    help="Take each site's offsets out first.",
)
@click.option("--base", metavar="FIRST-LAST", help="The base period.  [default: 1951-1980]")
@click.option("--skip-incomplete", is_flag=True, help="Leave steps that lack a needed site empty.")
@cli.clean_option
@out_option
@cli.input_options
def apply(
    saved: str, inputs: tuple[str, ...], reading: dict[str, Any], out: str | None, **options: Any
) -> None:
    """Apply saved weights to new values.

    WEIGHTS is a .json file from `tempavg weights`. Sites are matched by station id; it is an error
    if one whose weight is not zero is missing or has moved.

    \b
    Example:
      tempavg weights sites.csv --method "l1(weights=sparse)" --out rule.json
      tempavg apply rule.json new.csv
    """
    check_destination(out, (saved, *inputs))
    rule = analysis.load_result(saved)
    if not isinstance(rule, analysis.Weights):
        raise ta.TempavgError(f"{saved} holds a series. Save weights with `tempavg weights --out`.")
    deliver(rule.apply(inputs, **options, **reading), out)
