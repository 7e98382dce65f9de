"""References from files, recognised by content."""

import csv
import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs

import tempavg_analysis as analysis
import tempavg_core as ta
import tempavg_tables as tables

from .._files import read_small_file, split_part
from .._series import SeriesLike, is_series, is_xarray, labelled
from . import products, published
from .quantity import Quantity
from .reference import Reference

if TYPE_CHECKING:
    import xarray as xr

ReferenceLike: TypeAlias = ta.PathLike | Reference | SeriesLike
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
        The series, named after the file. A published one has a `label`, such as ``HadCRUT5``.
    """
    file, wanted = split_part(os.fspath(path))
    content = read_small_file(file)
    name = Path(file).name
    checksum = hashlib.sha256(content).hexdigest()
    if content.lstrip().startswith(b"{"):
        return attrs.evolve(_from_result(analysis.load_result(file), name), sha256=checksum)

    if content.startswith((b"\x89HDF", b"CDF")):
        return attrs.evolve(_from_netcdf(file, name), sha256=checksum)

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
    head = content[:6000].decode("latin-1")
    known = (
        products.nclimdiv(key) if is_nclimdiv else products.identify(file, head, key, parts[key])
    )
    quantity = Quantity.of_words(key)
    if known.product:
        statistic = published.nclimdiv_statistic(head) if is_nclimdiv else "mean"
        quantity = Quantity("temperature", statistic)
    facts = {"kind": quantity.kind, "statistic": quantity.statistic, **known._asdict()}
    return Reference(name, parts[key], is_nclimdiv, checksum, **facts)


def as_references(given: ReferencesLike, qoi: ta.QoI) -> list[Reference]:
    """From paths, series or references: one, a list, or a mapping by name."""
    if is_series(given) or isinstance(given, str) or not isinstance(given, Iterable):
        return [_one(given, qoi)]
    if isinstance(given, Mapping):
        return [_renamed(_one(one, qoi), name) for name, one in given.items()]
    return [_one(one, qoi) for one in given]


def _renamed(reference: Reference, name: object) -> Reference:
    return attrs.evolve(reference, name=str(name), label=None)


def _one(given: Any, qoi: ta.QoI) -> Reference:
    if isinstance(given, Reference):
        return given
    if isinstance(given, analysis.SeriesTable):
        same = [label for label, spec in given.provenance["qois"].items() if spec == qoi.spec]
        given = given.select(same[0]) if same else given
    if isinstance(given, analysis.Result):
        return _from_result(given, str(given.provenance.get("method")))
    if is_xarray(given):
        return _from_xarray(given, str(labelled(given).name or "reference"))
    if is_series(given):
        values = labelled(given)
        return _described(Reference(str(values.name or "reference"), values), given, {})
    if not isinstance(given, str | os.PathLike):
        raise ta.TempavgError(f"A reference is a file or a series, not a {type(given).__name__}.")
    path = os.fspath(given)
    name, _, file = path.partition("=")
    if name and _exists(file := os.path.expanduser(file.strip())) and not _exists(path):
        return _renamed(_one(file, qoi), name.strip())
    region = ta.Spec.parse(qoi.spec).arguments.get("name")
    return read_reference(path, region=str(region).removeprefix("state:"))


def _exists(path: str) -> bool:
    return os.path.exists(split_part(path)[0])


def _from_result(result: analysis.Result, name: str) -> Reference:
    if result.format != analysis.Series.format and len(result.provenance.get("qois", ())) != 1:
        raise ta.TempavgError(f"The reference {name} holds weights or many series, not a series.")
    return _described(Reference(name, result.table), result, result.provenance)


def _from_netcdf(file: str, name: str) -> Reference:
    import xarray as xr

    try:
        return _from_xarray(xr.load_dataset(os.path.abspath(file)), name)
    except (OSError, ValueError) as error:
        raise ta.TempavgError(f"{file} is not a series that can be a reference. {error}") from None


def _from_xarray(data: "xr.DataArray | xr.Dataset", name: str) -> Reference:
    import xarray as xr

    values = labelled(data)
    stated = (data[values.name] if isinstance(data, xr.Dataset) else data).attrs
    is_anomaly = Quantity.of_series(data).is_anomaly
    variable = ta.Variable(str(values.name), str(stated.get("units", "")), is_anomaly=is_anomaly)
    converted, measured = tables.convert_units(values.to_numpy(), variable, 1)
    if measured.kind == "temperature":
        values[:] = converted
    is_ours = data.attrs.get("format") == analysis.Series.format
    record = json.loads(data.attrs["provenance"]) if is_ours else {}
    return _described(Reference(name, values), data, record)


def _described(reference: Reference, series: Any, record: Mapping[str, Any]) -> Reference:
    specs = [record["qoi"]] if record.get("qoi") else record.get("qois", {}).values()
    quantity = Quantity.of_series(series)
    return attrs.evolve(
        reference,
        is_absolute=quantity.is_anomaly is False,
        regions=tuple(specs),
        kind=quantity.kind,
        statistic=quantity.statistic,
    )


def _parse(content: bytes, file: str) -> tuple[published.Parts, bool]:
    is_binary = content.startswith((b"PK\x03", b"\x1f\x8b"))
    numbered = enumerate([] if is_binary else tables.decode_text(content, file).splitlines(), 1)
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
