"""Options for plugins' commands, so that every command spells them alike.

Each decorator adds a group of options. The command receives them under the names that `average`
takes, apart from `input_options`, which gives `inputs` and a dictionary `reading` for `read`.
"""

import functools
from collections.abc import Callable
from typing import Any

import click

from ._commands.reading_flags import input_options

__all__ = [
    "anomaly_options",
    "clean_option",
    "execution_options",
    "express_options",
    "input_options",
    "method_option",
    "period_options",
    "qoi_options",
    "series_options",
]

_Command = Callable[..., Any]


def _group(
    summary: str, *decorators: Callable[[_Command], _Command]
) -> Callable[[_Command], _Command]:
    def add_options(command: _Command) -> _Command:
        """{summary}

        Parameters
        ----------
        command
            The function of a click command.

        Returns
        -------
        callable
            The same, with the options added.
        """
        return functools.reduce(lambda c, add: add(c), reversed(decorators), command)

    add_options.__doc__ = str(add_options.__doc__).format(summary=summary)
    return add_options


def _uncertainty_options(command: _Command) -> _Command:
    """Two options, which the command receives as one: `uncertainty`."""

    @click.option("--uncertainty", is_flag=True, help="Add sigma, the error's standard deviation.")
    @click.option(
        "--error-model",
        metavar="SPEC",
        help='As --uncertainty, with choices: "matern(budget=true, members=100)".',
    )
    @functools.wraps(command)
    def joined(*given: Any, uncertainty: bool, error_model: str | None, **options: Any) -> Any:
        return command(*given, uncertainty=error_model or uncertainty, **options)

    return joined


method_option = click.option(
    "--method", default="tempavg.auto", metavar="SPEC", help="See `tempavg list`.  [default: auto]"
)

clean_option = click.option(
    "--clean",
    multiple=True,
    metavar="SPEC",
    help="A filter, such as screen or homogenise. Repeat it to run several in order.",
)


def _at_most_one(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> Any:
    if len(given) > 1:
        raise click.BadParameter("give it once. `tempavg average` and study files take several")
    return given[0] if given else None


qoi_options = _group(
    "Add --qoi and --region.",
    click.option(
        "--qoi",
        multiple=True,
        callback=_at_most_one,
        metavar="SPEC",
        help="What to estimate.  [default: global]",
    ),
    click.option(
        "--region",
        multiple=True,
        callback=_at_most_one,
        metavar="REGION",
        help="A region's name, or a GeoJSON, shapefile or GeoPackage.",
    ),
)

anomaly_options = _group(
    "Add --years, --anomalies and --base.",
    click.option("--years", metavar="FIRST-LAST", help="The years to show, such as 1900-2010."),
    click.option(
        "--anomalies",
        type=click.Choice(["local", "fit", "baseline", "none"]),
        help="Each site's offsets: fitted against the field around it, fitted against the series, "
        "its own base-period normals, or none.  [default: local; none for anomalies]",
    ),
    click.option("--base", metavar="FIRST-LAST", help="The base period.  [default: 1951-1980]"),
)

express_options = _group(
    "Add --express and --normals.",
    click.option(
        "--express",
        type=click.Choice(["percent", "absolute"]),
        help="Give percent of normal, or the normal plus the anomaly.  [default: the anomaly]",
    ),
    click.option("--normals", metavar="FILE.nc", help="For --express: a climatology on a grid."),
)

period_options = _group(
    "Add --period and --month-weights.",
    click.option(
        "--period",
        metavar="PERIOD",
        default="month",
        show_default=True,
        help="The rows: month, season, year, water-year, or months' initials, as JJAS. For daily "
        "values also day and week.",
    ),
    click.option(
        "--month-weights",
        type=click.Choice(["equal", "days"]),
        default="equal",
        show_default=True,
        help="What a month counts in the mean of a season or year.",
    ),
)

series_options = _group(
    "Add the options of the period, and those of error bars.", period_options, _uncertainty_options
)

execution_options = _group(
    "Add --jobs, --scheduler and --cache.",
    click.option(
        "--jobs", type=click.IntRange(1), metavar="N", help="Cores to use.  [default: all]"
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    click.option("--cache", metavar="DIR", help="Keep what is solved here, to resume or rerun."),
)
