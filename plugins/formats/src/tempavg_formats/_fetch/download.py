"""One file from the web, which is kept only once it is known to be whole."""

import gzip
import hashlib
import http.client
import json
import time
import urllib.error
import urllib.request
import zlib
from datetime import UTC, datetime
from pathlib import Path

from tqdm import tqdm

import tempavg_core as ta
import tempavg_tables as tables

from .._netcdf.dataset import MARKS, opened

_RECORD = {"format": "tempavg-download", "format_version": 1}
_CHUNK_BYTES = 2**18
_TIMEOUT_SECONDS = 60
FIRST_PAUSE_SECONDS = 1.0


class NotFound(ta.TempavgError):
    """The server has no such file."""


class _Incomplete(Exception):
    """What arrived is not the whole file, so another try may help."""


def cached_on(target: Path, url: str, sha256: str | None) -> str | None:
    """The day on which `target` came from `url`, if it is still exactly what came."""
    try:
        record = json.loads(_record_path(target).read_bytes())
        digest = _sha256(target)
        is_same = record["url"] == url and record["sha256"] == digest == (sha256 or digest)
        return str(record["downloaded"])[:10] if is_same else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def download(url: str, target: Path, *, retries: int, sha256: str | None = None) -> str:
    """Replace `target`, record where it came from, and return its SHA-256."""
    if not url.lower().startswith(("http://", "https://")):
        raise ta.TempavgError(f"{url!r} is not an address: it must start with https:// or http://.")
    for attempt in range(retries + 1):
        try:
            with tables.atomic_path(target) as draft:
                _transfer(url, draft, target.name)
                _check_whole(draft)
                digest = _sha256(draft)
                if sha256 not in (None, digest):
                    raise ta.TempavgError(
                        f"{url} has the SHA-256 {digest}, not {sha256}. It was not kept."
                    )
            break
        except _Incomplete as error:
            if attempt == retries:
                raise ta.TempavgError(
                    f"Could not download {url} ({error}). Nothing was kept. Try again later, or "
                    f"give another address with {ta.option('url')}."
                ) from error
            ta.note(f"The download of {url} failed ({error}); trying again.")
            time.sleep(min(30, FIRST_PAUSE_SECONDS * 2**attempt))
    now = datetime.now(UTC).isoformat(timespec="seconds")
    record = _RECORD | {"url": url, "sha256": digest, "downloaded": now}
    with tables.atomic_path(_record_path(target)) as draft:
        draft.write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")
    return digest


def _transfer(url: str, draft: Path, label: str) -> None:
    with draft.open("wb") as stream:
        try:
            with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
                size = response.length
                bar = tqdm(desc=label, total=size, unit="B", unit_scale=True, delay=1, disable=None)
                with bar:
                    while chunk := response.read(_CHUNK_BYTES):
                        bar.update(stream.write(chunk))
                        if max(size or 0, stream.tell()) > ta.limits.UNPACKED_BYTES:
                            raise ta.TempavgError(f"{url} is larger than the limit on one input.")
        except urllib.error.HTTPError as error:
            error.close()
            if error.code >= 500 or error.code in (408, 429):
                raise _Incomplete(error) from error
            kind = NotFound if error.code == 404 else ta.TempavgError
            raise kind(
                f"{url}: {error}. If the file has moved, give {ta.option('url')}."
            ) from error
        except ta.TempavgError:
            raise
        except (ValueError, http.client.InvalidURL) as error:
            raise ta.TempavgError(f"{url!r} is not an address ({error}).") from error
        except (OSError, http.client.HTTPException) as error:
            raise _Incomplete(getattr(error, "reason", error)) from error
        if size is not None and stream.tell() != size:
            raise _Incomplete(f"{stream.tell():,} of {size:,} bytes arrived")


def _check_whole(draft: Path) -> None:
    """A server need not state the length, and may send a web page in place of the file."""
    with draft.open("rb") as stream:
        head = stream.read(8)
    try:
        if head.startswith(MARKS):
            with opened(tables.InputFile(draft.name, head, draft.read_bytes, draft)):
                return
        if not head.startswith(b"\x1f\x8b"):
            raise _Incomplete("what arrived is neither gzip nor NetCDF")
        with gzip.open(draft) as stream:
            if stream.seek(ta.limits.UNPACKED_BYTES) == ta.limits.UNPACKED_BYTES:
                raise _Incomplete("it unpacks to more than the limit")
    except (OSError, EOFError, zlib.error, ta.TempavgError) as error:
        raise _Incomplete("what arrived is truncated or damaged") from error


def _record_path(target: Path) -> Path:
    """Hidden, so that reading the folder passes over it."""
    return target.with_name(f".{target.name}.json")


def _sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
