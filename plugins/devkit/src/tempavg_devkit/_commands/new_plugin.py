"""`tempavg new-plugin`."""

from pathlib import Path

import click

_PARTS = ("basis", "kernel", "regulariser", "solver", "qoi", "method")


@click.command("new-plugin")
@click.argument("name")
@click.option(
    "--kind",
    type=click.Choice([*_PARTS, "filter", "error_model", "reader"]),
    default="basis",
    show_default=True,
    help="The part to start from.",
)
def new_plugin(name: str, kind: str) -> None:
    """Write the package ./tempavg-NAME, with a small working part and its test.

    \b
    Examples:
      tempavg new-plugin ripple
      tempavg new-plugin caps --kind qoi
    """
    from .._scaffold.write import check_command, write_plugin

    folder = write_plugin(name, kind, Path())
    click.echo(
        f"Wrote {folder}/ with the {kind} {name}. Next:\n"
        f"  pip install -e ./{folder}\n"
        f"  {check_command(name, kind, folder)}"
    )
