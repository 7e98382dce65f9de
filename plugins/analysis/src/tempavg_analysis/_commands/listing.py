"""`tempavg list`."""

import itertools
import json

import click

import tempavg_core as ta
from tempavg_core import hosting


@click.command("list")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")
def list_parts(as_json: bool) -> None:
    """Show the installed methods and parts, with their parameters.

    \b
    Examples:
      tempavg list
      tempavg list --json
    """
    parts = []
    failures = [
        f"The plugin {distribution} failed to load: {reason}"
        for distribution, reason in hosting.failures().items()
    ]
    entries = ta.installed()
    names = [(entry.kind, entry.name) for entry in entries]
    for entry in entries:
        is_shown = entry.kind != "service"
        try:
            if is_shown:
                parts.append(hosting.describe(entry))
            if is_shown or names.count((entry.kind, entry.name)) > 1:
                ta.lookup(entry.kind, entry.name)  # It tells of a name that two packages share.
        except ta.TempavgError as error:
            failures.append(str(error))
    failures = list(dict.fromkeys(failures))
    if as_json:
        click.echo(
            json.dumps({"format_version": 1, "parts": parts, "failures": failures}, indent=1)
        )
        return
    for kind, group in itertools.groupby(parts, key=lambda part: part["kind"]):
        click.secho(f"{kind}:", bold=True)
        for part in group:
            click.echo(f"  {part['usage']}  [{part['distribution']}]\n      {part['summary']}")
    for failure in failures:
        click.secho(f"problem: {failure}", fg="red")
