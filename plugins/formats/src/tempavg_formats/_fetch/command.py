"""`tempavg fetch`."""

from typing import Any

import click


@click.command()
@click.argument("names", nargs=-1, required=True, metavar="NAME...")
@click.option(
    "--cache",
    "folder",
    metavar="DIR",
    help="Where downloads are kept.  [default: TEMPAVG_DOWNLOADS, or your cache folder]",
)
@click.option("--url", metavar="ADDRESS", help="Of the file or, ending in /, of its folder.")
@click.option("--years", metavar="FIRST-LAST", help="For ersst-v6, which is a file for each month.")
@click.option("--refresh", is_flag=True, help="Download again what is already in the cache.")
@click.option("--retries", type=click.IntRange(0), default=3, show_default=True, metavar="N")
@click.option("--sha256", metavar="HEX", help="The checksum that the file must have.")
def fetch(names: tuple[str, ...], **options: Any) -> None:
    """Download GHCN-Monthly or ERSST, and print the local path.

    \b
    NAME is one of:
      ghcnm-v4             land stations, adjusted, with their inventory
      ghcnm-v4-unadjusted  the same before homogenisation
      ersst-v5             sea surface temperature, in one file
      ersst-v6             its successor, as a file for each month since 1850; the
                           newest months are preliminary, so they are fetched again

    \b
    Examples:
      tempavg average "$(tempavg fetch ghcnm-v4)" "$(tempavg fetch ersst-v6)"
      tempavg fetch ghcnm-v4 --refresh
    """
    from .archives import fetch as fetch_archive

    if len(names) > 1 and not (options["url"] or "/").endswith("/"):
        raise click.UsageError("For several names, --url must be a folder: end it with /.")
    for name in names:
        click.echo(fetch_archive(name, **options))
