"""The archives that can be fetched by name."""

import datetime
import difflib
import os
import re
from pathlib import Path

import platformdirs

import tempavg_core as ta

from .download import NotFound, cached_on, download

_NCEI = "https://www.ncei.noaa.gov"
_ADDRESSES = {
    "ghcnm-v4": f"{_NCEI}/pub/data/ghcn/v4/ghcnm.tavg.latest.qcf.tar.gz",
    "ghcnm-v4-unadjusted": f"{_NCEI}/pub/data/ghcn/v4/ghcnm.tavg.latest.qcu.tar.gz",
    "ersst-v5": "https://downloads.psl.noaa.gov/Datasets/noaa.ersst.v5/sst.mnmean.nc",
    "ersst-v6": f"{_NCEI}/data/sea-surface-temperature-extended-reconstructed/v6/access/"
    "ersst.v6.YYYYMM.nc",
}
_SHORT_NAMES = {"ghcn": "ghcnm-v4", "ghcnm": "ghcnm-v4", "ersst": "ersst-v5"}
_FIRST_YEAR = 1850
# A month's file appears some weeks after its end.
_MONTHS_OF_DELAY = 3
# It is preliminary: the next month's update writes it again. A copy made this long after is final.
_MONTHS_PRELIMINARY = 3


def fetch(
    name: str,
    *,
    folder: str | os.PathLike[str] | None = None,
    url: str | None = None,
    years: str | None = None,
    refresh: bool = False,
    retries: int = 3,
    sha256: str | None = None,
) -> Path:
    """Download an archive unless it is in the cache, and return the path to give to `read`.

    Parameters
    ----------
    name
        ``ghcnm-v4``, ``ghcnm-v4-unadjusted``, ``ersst-v5`` or ``ersst-v6``.
    folder
        The cache; by default TEMPAVG_DOWNLOADS, or else the user's cache folder.
    url
        Another address of the file or, if it ends in ``/``, of its folder.
    years
        ``FIRST-LAST``, for an archive that comes as a file for each month.
    refresh
        Download again, although the cache has a sound copy.
    retries
        How often a failed download is tried again.
    sha256
        The checksum that a single file must have.

    Returns
    -------
    Path
        The file, or the folder of monthly files.
    """
    name = _known(name)
    file_name = _ADDRESSES[name].rpartition("/")[2]
    url = _ADDRESSES[name] if url is None else url + file_name * url.endswith("/")
    cache = folder or os.environ.get("TEMPAVG_DOWNLOADS") or platformdirs.user_cache_dir("tempavg")
    home = Path(cache).expanduser().absolute() / name
    if "YYYYMM" in file_name:
        if sha256 or "YYYYMM" not in url:
            raise ta.TempavgError(
                f"{name} is a file for each month: it takes no {ta.option('sha256')}, and its "
                f"{ta.option('url')} must end in / or hold YYYYMM."
            )
        _fetch_months(url, home / file_name, years, refresh, retries)
        return home
    if years:
        ta.note(f"{name} is one file for all years, so {ta.option('years')} is not used.")
    target = home / file_name
    sha256 = sha256 and sha256.lower()
    if not refresh and (day := cached_on(target, url, sha256)):
        ta.note(
            f"Using the copy of {name} that was downloaded on {day}; {ta.option('refresh', True)} "
            "gets a new one."
        )
    else:
        digest = download(url, target, retries=retries, sha256=sha256)
        ta.note(f"Downloaded {name}, with SHA-256 {digest}.")
    return target


def _known(name: str) -> str:
    key = name.lower().replace("_", "-").replace("ghcn-m", "ghcnm").replace("ghcn-", "ghcnm-")
    key = _SHORT_NAMES.get(key, key)
    if key not in _ADDRESSES:
        close = difflib.get_close_matches(key, _ADDRESSES, n=1)
        hint = f" Did you mean {close[0]}?" if close else ""
        raise ta.TempavgError(f"Unknown archive {name!r}.{hint} Known: {', '.join(_ADDRESSES)}.")
    return key


def _fetch_months(url: str, pattern: Path, years: str | None, refresh: bool, retries: int) -> None:
    today = datetime.date.today()
    match = re.fullmatch(r"(\d{4})(?:-(\d{4}))?", years or f"{_FIRST_YEAR}-{today.year}")
    first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, -1)
    now = 12 * today.year + today.month - 1
    months = range(12 * first, min(12 * (last + 1), now))
    if not months:
        raise ta.TempavgError(f"years must be FIRST-LAST and in the past, not {years!r}.")
    new = kept = renewed = 0
    for month in ta.progress(months, "Downloading"):
        stamp = f"{month // 12}{month % 12 + 1:02d}"
        address = url.replace("YYYYMM", stamp)
        target = pattern.with_name(pattern.name.replace("YYYYMM", stamp))
        day = None if refresh else cached_on(target, address, None)
        if day and day >= _final_from(month):
            kept += 1
            continue
        try:
            download(address, target, retries=retries)
        except ta.TempavgError as error:
            if day:
                ta.note(f"{error} The copy of {stamp} from {day} stays, and may be preliminary.")
                kept += 1
                continue
            is_awaited = isinstance(error, NotFound) and month >= now - _MONTHS_OF_DELAY
            if not is_awaited or new + kept == 0:
                raise
            ta.note(f"The month {stamp} is not published yet.")
            break
        new += 1
        renewed += day is not None
    again = f", {renewed} of them in place of preliminary copies" if renewed else ""
    ta.note(f"Downloaded {new:,} months{again}; {kept:,} more were in the cache.")


def _final_from(month: int) -> str:
    """The first day on which a download of the month is no longer preliminary."""
    year, index = divmod(month + 1 + _MONTHS_PRELIMINARY, 12)
    return f"{year}-{index + 1:02d}-01"
