"""References from files, recognised by content."""

import csv
import hashlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

import attrs
import pandas as pd

import tempavg_core as ta

from .._files import read_small_file
from . import published
from .reference import Reference

ReferenceLike: TypeAlias = ta.PathLike | pd.Series | ta.Series | Reference
ReferencesLike: TypeAlias = ReferenceLike | Iterable[ReferenceLike] | Mapping[str, ReferenceLike]


def read_reference(path: str | os.PathLike[str], *, region: str | None = None) -> Reference:
    """A series of GISTEMP, HadCRUT5, NOAAGlobalTemp, Berkeley Earth, nClimDiv or tempavg.

    Parameters
    ----------
    path
        ``FILE#PART`` chooses among the series of one file: ``air`` or ``water`` (Berkeley), a state
        or area code (nClimDiv), or a column.
    region
        Chooses the part of that name, if there is one and the path names none.

    Returns
    -------
    Reference
        The series, named after the file.
    """
    file, wanted = os.fspath(path), None
    if "#" in file and not os.path.exists(file):
        file, wanted = file.rsplit("#", 1)
    content = read_small_file(file)
    name, checksum = Path(file).name, hashlib.sha256(content).hexdigest()
    if content.lstrip().startswith(b"{"):
        return attrs.evolve(_from_result(ta.load_result(file), name), sha256=checksum)

    parts, is_nclimdiv = _parse(content, file)
    titles = {key: published.NCLIMDIV_AREAS.get(key, key) if is_nclimdiv else key for key in parts}
    by_name = {alias.lower(): key for key, title in titles.items() for alias in (key, title)}
    listing = ", ".join(list(titles.values())[:16]) + ", ..." * (len(parts) > 16)
    if wanted is not None:
        key = by_name.get(wanted.strip().lower()) or by_name.get(wanted.strip().zfill(3))
        if key is None:
            raise ta.TempavgError(f"{file} has no series {wanted!r}. It holds {listing}.")
    elif (key := by_name.get(str(region).lower())) is None:
        key = next(iter(parts))
        if len(parts) > 1:
            ta.note(
                f"{name} holds {len(parts)} series ({listing}); {titles[key]} is used. Choose "
                f"another as in {name}#{list(titles.values())[1]}."
            )
    if len(parts) > 1:
        name = f"{name}#{titles[key]}"
    return Reference(name, parts[key], is_absolute=is_nclimdiv, sha256=checksum)


def as_references(given: ReferencesLike, qoi: ta.QoI) -> list[Reference]:
    """From paths, pandas series, results or references: one, a list, or a mapping by name."""
    if isinstance(given, Mapping):
        return [attrs.evolve(_one(one, qoi), name=str(name)) for name, one in given.items()]
    if isinstance(given, Iterable) and not isinstance(given, str | pd.Series):
        return [_one(one, qoi) for one in given]
    return [_one(given, qoi)]


def _one(given: object, qoi: ta.QoI) -> Reference:
    if isinstance(given, Reference):
        return given
    if isinstance(given, ta.Result):
        return _from_result(given, str(given.provenance.get("method")))
    if isinstance(given, pd.Series):
        return Reference(str(given.name or "reference"), given)
    if isinstance(given, str | os.PathLike):
        return read_reference(given, region=ta.Spec.parse(qoi.spec).arguments.get("name"))
    raise ta.TempavgError(f"A reference is a file or a series, not a {type(given).__name__}.")


def _from_result(result: ta.Result, name: str) -> Reference:
    if result.format != ta.Series.format:
        raise ta.TempavgError(f"The reference {name} holds weights or many series, not a series.")
    is_absolute = result.provenance.get("anomalies") == "none"
    return Reference(name, result.to_pandas()["value"], is_absolute)


def _parse(content: bytes, file: str) -> tuple[published.Parts, bool]:
    is_binary = content.startswith((b"\x89HDF", b"CDF", b"PK\x03", b"\x1f\x8b"))
    numbered = enumerate([] if is_binary else ta.decode_text(content, file).splitlines(), 1)
    lines = [(n, line) for n, line in numbered if line.strip() and not line.startswith("#")]
    parsers = (published.nclimdiv, published.berkeley, published.noaa, published.headed_table)
    for parse in parsers if lines else ():
        try:
            parts = parse(lines)
        except (published.LineError, csv.Error) as error:
            raise ta.TempavgError(f"{file}, {error}") from None
        if parts:
            return parts, parse is published.nclimdiv
    raise ta.TempavgError(
        f"{file} is not a series that can be a reference. Give a text file of GISTEMP, HadCRUT5, "
        "NOAAGlobalTemp, Berkeley Earth or nClimDiv, a CSV with the columns time,value, or a JSON "
        "result of tempavg average."
    )
