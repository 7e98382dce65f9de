"""`tempavg reconstruct`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import tempavg_analysis as analysis
import tempavg_core as ta
from tempavg_analysis import cli

_ABOVE_ZERO = click.FloatRange(0, min_open=True)
_SOLVING = ("members", "seed", "tolerance", "max_iterations", "jobs", "scheduler")


@click.command(context_settings={"show_default": True})
@click.option("--out", required=True, metavar="FILE.nc", help="The NetCDF file to write.")
@click.option("--years", metavar="FIRST-LAST", help="The years to use, such as 1961-2010.")
@click.option("--breaks", metavar="FILE", help="A table of station,time: each gets a step.")
@click.option("--members", type=click.IntRange(0, 10_000), default=10, help="Of the ensemble.")
@click.option(
    "--resolution",
    type=_ABOVE_ZERO,
    metavar="DEGREES",
    help="Of the mesh and the grid.  [default: 5, or finer for a region]",
)
@click.option(
    "--bounds", type=float, nargs=4, metavar="S N W E", help="Of the grid.  [default: the data's]"
)
@click.option(
    "--elevation",
    type=click.FloatRange(-500, 9000),
    metavar="METRES",
    help="The height that the field refers to.  [default: the terrain's, or the sites']",
)
@click.option("--terrain", is_flag=True, help="Put the field and its means at the ground's height.")
@click.option("--terrain-file", metavar="FILE.nc", help="The same, with a terrain of your own.")
@click.option(
    "--range/--no-range",
    "with_range",
    default=None,
    help="Add the diurnal range.  [default: for daily maxima and minima]",
)
@click.option(
    "--layout",
    type=click.Choice(["both", "member-first", "time-first"]),
    default="both",
    help="Of the members. cdo reads time-first; both takes twice the space.",
)
@click.option("--qoi", "qois", multiple=True, metavar="SPEC", help="Write its ensemble too.")
@click.option("--reference", multiple=True, metavar="SOURCE", help="A source without bias.")
@click.option(
    "--source-error",
    "source_errors",
    type=(str, _ABOVE_ZERO, _ABOVE_ZERO),
    multiple=True,
    metavar="SOURCE SD RANGE_KM",
    help="A spatially correlated error of a source, new at each step.",
)
@click.option("--step-sd", type=_ABOVE_ZERO, default=2.0, help="The prior sd of a step.")
@click.option("--harmonics", type=click.IntRange(0, 5), default=2, help="Of the seasonal cycle.")
@click.option(
    "--large-scale",
    type=click.Choice(["heat", "separable"]),
    default="heat",
    help="How the slow field evolves.",
)
@click.option("--seed", type=click.IntRange(0), default=0, help="Of the members.")
@click.option("--tolerance", type=_ABOVE_ZERO, default=1e-3, help="In posterior sds.")
@click.option("--max-iterations", type=click.IntRange(1), default=300, help="Of the solver.")
@click.option("--jobs", type=click.IntRange(1), metavar="N", help="Cores to use.  [default: all]")
@click.option("--scheduler", metavar="ADDRESS", help="Run the time steps on this Dask cluster.")
@cli.clean_option
@cli.input_options
def reconstruct(
    inputs: tuple[str, ...],
    reading: dict[str, Any],
    out: str,
    years: str | None,
    with_range: bool | None,
    qois: tuple[str, ...],
    elevation: float | None,
    terrain: bool,
    terrain_file: str | None,
    clean: tuple[str, ...],
    **options: Any,
) -> None:
    """Reconstruct the field in space and time, with an ensemble.

    INPUT holds absolute temperatures, daily or monthly. A run that is stopped goes on from where it
    was when the command is given again.

    \b
    Examples:
      tempavg reconstruct stations.zip sst.nc --years 1961-2010 --out globe.nc
      tempavg reconstruct stations.csv --breaks breaks.csv --members 50 --out field.nc
    """
    import attrs

    from ._breaks import parse_breaks
    from ._diurnal import fit_range_model
    from ._heights import load_ground
    from ._inputs import prepare_mean_and_range
    from ._run import remove_checkpoints
    from ._standard import fit_model

    # Mistakes in the request show before the data are read.
    if Path(out).suffix.lower() != ".nc":
        raise ta.TempavgError(f"--out must name a NetCDF file that ends in .nc, not {out}.")
    analysis.check_outputs([out], [*inputs, options["breaks"], terrain_file])
    load_ground(terrain_file or terrain)
    quantities = [ta.build("qoi", qoi) for qoi in qois]
    filters = [ta.build("filter", spec) for spec in clean]
    if options["breaks"] is not None:
        parse_breaks(options["breaks"])
    options["source_errors"] = {name: sizes for name, *sizes in options["source_errors"]}
    solving = {name: options.pop(name) for name in _SOLVING}
    layout = options.pop("layout")
    folder = Path(f"{out}.resume")
    running: dict[str, Any] = {"checkpoint": folder, "report": _say}

    where = {name: solving[name] for name in ("jobs", "scheduler")}
    mean, ranges = prepare_mean_and_range(
        inputs, reading, years, with_range, clean=filters, **where
    )
    model = fit_model(mean, terrain=terrain_file or terrain, **options, **running)
    cleaning = {"filters": [one.spec for one in filters]}
    model = attrs.evolve(model, parameters={**model.parameters, **cleaning})
    posterior = model.solve(**solving, **running)
    range_posterior = None
    if ranges is not None:
        _say("The diurnal range follows.")
        options["source_errors"] = None
        with ta.collect_notes():  # they repeat those of the mean
            model = fit_range_model(ranges, **options, **running)
        range_posterior = model.solve(**solving, **running)
    posterior.save(
        out, qois=quantities, elevation=elevation, diurnal_range=range_posterior, layout=layout
    )
    remove_checkpoints(folder)
    _say(f"Wrote {out}.")


def _say(message: str) -> None:
    click.echo(message, err=True)
