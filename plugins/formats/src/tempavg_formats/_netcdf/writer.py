"""Results as CF datasets."""

import json
import re
from pathlib import Path
from typing import Any, Protocol

import attrs
import numpy as np
import pandas as pd
import xarray as xr

import tempavg_core as ta
from tempavg_tables import calendar

from .. import cf

_IN_UNITS = {
    "value": "estimate",
    "sigma": "standard deviation of the estimate's error",
    "spread": "standard deviation of the input's members",
}
_MEANINGS = {
    "sites": {"long_name": "number of reporting sites", "units": "1"},
    "inside": {"long_name": "number of reporting sites within the outline", "units": "1"},
    "coverage": {"long_name": "share of the area within 1,200 km of a site", "units": "1"},
    "sources_missing": {"long_name": "number of main sources without any value", "units": "1"},
    "mu": {"long_name": "1 + sum of the absolute weights", "units": "1"},
    "residual": {"long_name": "relative residual of the exactness conditions", "units": "1"},
    "weight": {"long_name": "weight of the site in the estimate"},
    "station": {"long_name": "station id"},
    "lat": cf.LATITUDE,
    "lon": cf.LONGITUDE,
}


class Result(attrs.AttrsInstance, Protocol):
    """A result of tempavg-analysis. Its other fields are numbers, or have one for each row."""

    format: str
    format_version: int
    table: pd.DataFrame
    provenance: dict[str, Any]
    notes: tuple[str, ...]


def to_xarray(result: Result) -> xr.Dataset:
    """A series over ``time``, several over ``time`` and ``qoi``, or weights over ``site``."""
    columns = {str(name): _plain(column) for name, column in result.table.items()}
    numbers = {}
    for name, extra in attrs.asdict(result, recurse=False).items():
        if isinstance(extra, np.ndarray) and extra.shape == (len(result.table),):
            columns[name] = extra
        elif isinstance(extra, float | int):
            numbers[name] = (), extra
    period = result.provenance.get("period")
    if result.format == "tempavg-series-table":
        dataset = _over_time_and_qoi(columns, period)
    elif result.format == "tempavg-series":
        dataset = _over_time(columns, period)
    else:
        dataset = xr.Dataset({name: ("site", column) for name, column in columns.items()})
        dataset = dataset.set_coords([n for n in ("station", "lat", "lon") if n in columns])
    dataset = dataset.assign(numbers).assign_attrs(_global_attributes(result))
    for name in (*columns, *numbers):
        if name not in dataset.dims:
            dataset[name].attrs.update(_meaning(name, result.provenance))
    return _with_members_joined(dataset)


def write_netcdf(result: Result, path: Path) -> None:
    """Write a series or weights to the draft of a file, which the caller then renames."""
    cf._write(path, to_xarray(result))


def _plain(column: pd.Series) -> ta.Array:
    if not pd.api.types.is_numeric_dtype(column):
        return column.to_numpy(object)
    return column.to_numpy(float, na_value=np.nan) if column.hasnans else column.to_numpy()


def _meaning(name: str, record: dict[str, Any]) -> dict[str, str]:
    if name in _MEANINGS:
        return _MEANINGS[name]
    kind, _, which = name.partition("_")
    if name in _IN_UNITS:
        long_name = _IN_UNITS[name]
    elif kind == "sigma":
        long_name = f"standard deviation of the error from {which}"
    elif kind == "member":
        is_of_input = "members" in record
        long_name = (
            "estimate from one member" if is_of_input else "estimate plus a draw of its error"
        )
    else:
        return {"long_name": name}
    is_difference = kind not in ("value", "member") or record.get("is_anomaly")
    about = {"long_name": long_name, "units": record.get("units")}
    if "quantity" in record:  # Earlier releases did not record it.
        about["units_metadata"] = cf.units_metadata(record["kind"], bool(is_difference))
        if name == "value":
            about["long_name"] = record["quantity"]
            about["values"] = "anomaly" if record["is_anomaly"] else "absolute"
    return {key: text for key, text in about.items() if text}


def _with_members_joined(dataset: xr.Dataset) -> xr.Dataset:
    """The columns ``member_1``, ``member_2``, ... as one variable, ``ensemble``."""
    names = [str(name) for name in dataset.data_vars if re.fullmatch(r"member_\d+", str(name))]
    if not names:
        return dataset
    first = dataset[names[0]]
    numbers = [int(name.removeprefix("member_")) for name in names]
    values = np.stack([dataset.variables[name].values for name in names], axis=1)
    members = xr.Variable(("time", "member", *first.dims[1:]), values, first.attrs, first.encoding)
    # cdo reads one more dimension after time only as the vertical one.
    about = {"long_name": "number of the member", "units": "1", "axis": "Z", "positive": "up"}
    member = cf.variable(["member"], np.array(numbers, np.int32), **about)
    return dataset.drop_vars(names).assign_coords(member=member).assign(ensemble=members)


def _global_attributes(result: Result) -> dict[str, Any]:
    record = result.provenance
    what = record.get("quantity") or result.format.replace("-", " ")
    return {
        "Conventions": cf.CONVENTIONS,
        "title": f"{what} by {record.get('method')}",
        "format": result.format,
        "format_version": result.format_version,
        **{key: value for key, value in record.items() if value and isinstance(value, str)},
        "provenance": json.dumps(record, default=str),
        "notes": "\n".join(result.notes),
    }


def _over_time(columns: dict[str, ta.Array], period: str | None) -> xr.Dataset:
    data = {name: ("time", column) for name, column in columns.items() if name != "time"}
    return _with_time(xr.Dataset(data), columns["time"], period)


def _over_time_and_qoi(columns: dict[str, ta.Array], period: str | None) -> xr.Dataset:
    qois = pd.unique(columns["qoi"])
    times = pd.unique(columns["time"])
    # The place in the table of each time and QoI. A table that was cut may lack some.
    pairs = pd.MultiIndex.from_arrays([columns["time"], columns["qoi"]])
    rows = pairs.get_indexer(pd.MultiIndex.from_product([times, qois]))
    # xarray selects by the variable that has its dimension's name, which CF denies to a label.
    names = {name: cf.labels("qoi", qois, "quantity of interest") for name in ("qoi", "qoi_name")}
    names["qoi"].attrs["cdi"] = "ignore"
    dataset = xr.Dataset(coords=names)
    for name, column in columns.items():
        if name not in ("qoi", "time"):
            values = pd.api.extensions.take(column, rows, allow_fill=True)
            dataset[name] = ("time", "qoi"), values.reshape(len(times), len(qois))
            dataset[name].encoding["coordinates"] = "qoi_name"
    dataset = _with_time(dataset, times, period)
    dataset["label"].attrs["cdi"] = "ignore"  # cdo takes no text along time
    dataset.encoding["unlimited_dims"] = {"time"}  # which CF then allows before qoi
    return dataset


def _with_time(dataset: xr.Dataset, labels: ta.Array, period: str | None) -> xr.Dataset:
    edges = np.array([calendar.bounds_of(str(label)) for label in labels], "M8[D]")
    starts, ends = edges.reshape(-1, 2).T
    if period == "week":  # which has the label of its first day, unlike a span
        ends = np.where(["/" in label for label in labels], ends, starts + 7)
    axis = cf.time_axis(
        starts, ends, epoch="1800-01-01", dtype="int32", long_name="start of the period"
    )
    dates = xr.decode_cf(axis, decode_times=xr.coders.CFDatetimeCoder(time_unit="s")).load()
    dates["time_bounds"].encoding["coordinates"] = None
    return dataset.assign(dates.variables).assign_coords(
        label=("time", labels, {"long_name": "name of the period"})
    )
