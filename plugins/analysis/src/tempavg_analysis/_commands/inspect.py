"""`tempavg inspect`."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .. import cli

if TYPE_CHECKING:
    from tempavg_core import Observations, Sites


@click.command()
@cli.input_options
@click.option(
    "--format-out",
    metavar="FILE.toml",
    help="Write the layout of the first input, with each guess marked, for --format.",
)
def inspect(inputs: tuple[str, ...], reading: dict[str, Any], format_out: str | None) -> None:
    """Say what the inputs hold and what would be left out, without computing.

    \b
    Examples:
      tempavg inspect stations.zip sst.nc
      tempavg inspect daily/ --variable prcp
      tempavg inspect new.csv --format-out new.toml
    """
    from tempavg_core import Sites
    from tempavg_tables import read_inputs, read_options

    if format_out:
        _write_layout(inputs[0], reading, Path(format_out))
    data, report = read_inputs(inputs, read_options(reading))
    lines = [f"Input {one.name}, SHA-256 {one.sha256}" for one in report.inputs] + report.lines()
    if isinstance(data, Sites):
        lines += _describe_sites(data)
    else:
        lines += [*_describe_values(data), *_describe_sites(data.sites)]
    click.echo("\n".join(lines))


def _write_layout(first: str, reading: dict[str, Any], out: Path) -> None:
    """Before the input is read, since a layout is most needed for a file that is refused."""
    from tempavg_core import TempavgError
    from tempavg_tables import atomic_path, layout_text, read_options

    if out.suffix.lower() != ".toml":
        raise TempavgError(f"--format-out needs a name that ends in .toml, not {out}.")
    text = layout_text(first, read_options(reading))
    if out.exists() and out.read_bytes() != text.encode():
        raise TempavgError(f"{out} exists, and may hold corrections. Remove it, or name another.")
    with atomic_path(out) as path:
        path.write_bytes(text.encode())
    click.echo(f"Wrote the layout {out}. Check it, and give --format {out}.", err=True)


def _describe_values(data: Observations) -> Iterator[str]:
    variable = data.variable
    labels = data.labels
    counts = data.counts
    yield (
        f"In all: {len(data.values):,} values of {variable.name} by {data.cadence}, {labels[0]} to "
        f"{labels[-1]}, from {data.values.min():.6g} to {data.values.max():.6g} "
        f"{variable.units or '(no units stated)'}."
    )
    yield (
        f"Reporting sites: from {counts.min():,} ({labels[counts.argmin()]}) to {counts.max():,} "
        f"({labels[counts.argmax()]}); {(counts == 0).sum():,} of {len(counts):,} steps have none."
    )


def _describe_sites(sites: Sites) -> Iterator[str]:
    if len(sites):
        yield (
            f"Sites: {len(sites):,}, of which {sites.is_sea.sum():,} at sea; latitude "
            f"{sites.lat.min():g} to {sites.lat.max():g}, longitude {sites.lon.min():g} to "
            f"{sites.lon.max():g}."
        )
