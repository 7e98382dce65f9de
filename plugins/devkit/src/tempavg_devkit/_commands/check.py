"""`tempavg check`."""

import itertools

import click


@click.command()
@click.argument("spec")
@click.option(
    "--kind",
    type=click.Choice(
        [
            "basis",
            "kernel",
            "regulariser",
            "solver",
            "qoi",
            "method",
            "filter",
            "error_model",
            "reader",
            "layout",
        ]
    ),
    help="Only the part of this kind.  [default: every kind that has the name]",
)
@click.option("--sample", metavar="FILE", help="For a reader or a layout: a small file.")
def check(spec: str, kind: str | None, sample: str | None) -> None:
    """Test a part against the contract of its interface.

    A method is tested through its parts and its weights. The exit status is 1 if a check fails.

    \b
    Examples:
      tempavg check ripple
      tempavg check "fem(h=3, p=2)" --kind basis
      tempavg check "compose(basis=ripple, kernel=density)"
      tempavg check logbook --sample kew.log
      tempavg check my_service.toml --sample station.csv
    """
    from ..checks import CheckFailed, checks_for

    # A method's basis may be the one that was just checked under the same name.
    checks = list({str(one): one for one in checks_for(spec, kind, sample=sample)}.values())
    failures = 0
    for title, group in itertools.groupby(checks, lambda c: f"{c.part.kind} {c.part.spec}"):
        click.secho(title, bold=True)
        for one in group:
            try:
                one()
            except CheckFailed as failure:
                failures += 1
                click.secho(f"  FAILED  {one.name}: {one.promise}\n          {failure}", fg="red")
            else:
                click.echo(f"  ok      {one.name}")
    if sample is None and any(one.part.kind in ("reader", "layout") for one in checks):
        click.echo("Reading itself was not checked: give a file with --sample.")
    if failures:
        click.echo(f"{failures} of {len(checks)} checks failed.")
        raise SystemExit(1)
    click.echo(f"All {len(checks)} checks passed.")
