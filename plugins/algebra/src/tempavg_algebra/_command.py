"""`tempavg epsilon`."""

from typing import Any

import click

import tempavg_core as ta


@click.command()
@click.argument("field")
@click.option(
    "--basis",
    "bases",
    metavar="SPEC",
    multiple=True,
    required=True,
    help="A space; may be repeated.",
)
@click.option("--variable", metavar="NAME", help="The field's variable, where there are several.")
@click.option(
    "--climatology/--no-climatology",
    default=True,
    show_default=True,
    help="Take off each calendar month's mean first.",
)
@click.option("--region", metavar="NAME|FILE", help="Measure only within this region.")
@click.option("--qoi", metavar="SPEC", help="Or within this outline, such as band(south=30).")
def epsilon(field: str, bases: tuple[str, ...], **options: Any) -> None:
    """Estimate a gap-free field's largest distance from a space.

    Weights that are exact on the space err by at most mu times this distance, noise aside. The
    distance is taken on the field's points, so it is too low for a field with finer detail.

    \b
    Examples:
      tempavg epsilon field.nc --basis "sh(degree=3)" --basis "hats(h=2)"
    """
    import pandas as pd

    from . import _epsilon

    spaces = [ta.build("basis", basis) for basis in bases]
    distances = [_epsilon.epsilon(space, field, **options) for space in spaces]
    table = pd.DataFrame({"basis": [space.spec for space in spaces], "epsilon": distances})
    click.echo(table.to_csv(index=False, lineterminator="\n"), nl=False)
