"""Where a command's result goes."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from .._errors import TempavgError

if TYPE_CHECKING:
    from .._results.result import Result

out_option = click.option(
    "--out", metavar="FILE", help="A .csv, .json or .nc file.  [default: CSV on standard output]"
)


def check_destination(out: str | None, inputs: Sequence[str]) -> None:
    """Refuse a bad --out before the work is done, not after."""
    from .._results.result import writer_for

    if out is None:
        return
    writer_for(out)
    if os.path.exists(out) and any(os.path.exists(i) and os.path.samefile(i, out) for i in inputs):
        raise TempavgError(f"--out {out} would overwrite an input. Choose another name.")


def deliver(result: Result, out: str | None) -> None:
    from .._results.csv_file import csv_text

    if out is None:
        click.echo(csv_text(result.table), nl=False)
    else:
        result.save(out)
        click.echo(f"Wrote {out}.", err=True)
