"""`tempavg list`."""

import inspect
import itertools
import json
from typing import Any

import attrs
import click

from .._errors import TempavgError
from .._plugins.hooks import PART_KINDS
from .._plugins.parameters import REQUIRED, parameters_of
from .._plugins.registry import Entry, registry
from .._plugins.spec import format_value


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
        for distribution, reason in registry().failures.items()
    ]
    for entry in registry().entries():
        try:
            if entry.kind != "service":
                parts.append(_describe(entry))
            registry().find(entry.kind, entry.name)
        except TempavgError as error:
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


def _describe(entry: Entry) -> dict[str, Any]:
    from .._interfaces.part import value_of

    target = entry.load()
    parameters, shown = {}, []
    for name, parameter in (parameters_of(target) if entry.kind in PART_KINDS else {}).items():
        is_required = parameter.default is REQUIRED
        default = None if is_required or parameter.default is attrs.NOTHING else parameter.default
        default = value_of(default)
        text = default if parameter.part_kind and default else format_value(default)
        parameters[name] = {
            "required": is_required,
            "default": json.loads(json.dumps(default, default=str)),
        }
        shown.append(f"{name}={'...' if is_required else text}")
    return {
        "kind": entry.kind,
        "name": entry.name,
        "usage": f"{entry.name}({', '.join(shown)})" if shown else entry.name,
        "summary": inspect.cleandoc(target.__doc__ or "").partition("\n")[0],
        "parameters": parameters,
        "distribution": entry.distribution,
        "version": entry.version,
    }
