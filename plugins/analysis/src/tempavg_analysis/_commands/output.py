"""Where a command's result goes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from .._results.result import Result

out_option = click.option(
    "--out", metavar="FILE", help="A .csv, .json or .nc file.  [default: CSV on standard output]"
)


def check_destination(out: str | None, inputs: Sequence[str], plot: str | None = None) -> None:
    """Refuse a bad --out before the work is done, not after."""
    from .._results.destinations import check_outputs
    from .._results.result import writer_for

    if out is not None:
        writer_for(out)
    check_outputs([out, plot], inputs)


def deliver(result: Result, out: str | None) -> None:
    from tempavg_tables import csv_text

    if out is None:
        click.echo(csv_text(result.table), nl=False)
    else:
        result.save(out)
        click.echo(f"Wrote {out}.", err=True)
