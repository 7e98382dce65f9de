"""The `tempavg` command, whose subcommands come from the registry."""

import atexit
import gc
import io
import logging
import sys
from typing import Any

import click

from tempavg_core import TempavgError, installed, lookup
from tempavg_core.hosting import on_command_line


class _Mistake(click.ClickException):
    exit_code = 2


class _RegisteredCommands(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        _make_output_encodable()
        # The libraries make many lasting objects, which are not worth searching for garbage.
        atexit.register(gc.freeze)
        gc.set_threshold(50_000)
        return super().main(*args, **kwargs)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted({entry.name for entry in installed("command")})

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        try:
            return lookup("command", cmd_name)
        except TempavgError as error:
            return _unavailable(cmd_name, str(error))

    def invoke(self, ctx: click.Context) -> Any:
        spelling = on_command_line.set(True)
        logger = logging.getLogger("tempavg")
        handler = logging.StreamHandler()
        level = logger.level
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
        try:
            return super().invoke(ctx)
        except TempavgError as error:
            raise _Mistake(str(error)) from error
        except MemoryError as error:
            raise _Mistake(
                f"Out of memory ({error}). Try fewer years or a coarser basis."
            ) from error
        finally:
            logger.removeHandler(handler)
            logger.setLevel(level)
            on_command_line.reset(spelling)


def _make_output_encodable() -> None:
    """Redirected output is UTF-8, as our files are. A terminal escapes what it cannot show.

    Python would use the system's code page, which on Windows lacks most of Unicode.
    """
    # Surrogates stand for the bytes of a file's name, which a script may read from standard output.
    for stream, errors in ((sys.stdout, "surrogateescape"), (sys.stderr, "backslashreplace")):
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if stream.isatty():
            stream.reconfigure(errors="backslashreplace")
        else:
            stream.reconfigure(encoding="utf-8", errors=errors)


def _unavailable(name: str, reason: str) -> click.Command:
    """Stands in for a broken command, so that --help still lists the others."""

    def refuse() -> None:
        raise TempavgError(reason)

    return click.Command(
        name,
        callback=refuse,
        help="Unavailable; run it to see why.",
        add_help_option=False,
        context_settings={"ignore_unknown_options": True, "allow_extra_args": True},
    )


@click.group(
    "tempavg",
    cls=_RegisteredCommands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="tempavg-core", prog_name="tempavg")
def main() -> None:
    """Global and regional averages of station records, with error bars.

    \b
    Examples:
      tempavg demo
      tempavg average stations.zip sst.nc --years 1900-2010 --period year
      tempavg average stations.csv --method "fem(h=4, p=3)" --region Texas
      tempavg weights stations.csv --time 1985-07
    """
