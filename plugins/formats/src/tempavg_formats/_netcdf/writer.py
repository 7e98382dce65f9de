"""Results as CF datasets."""

import json
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

import tempavg_core as ta

from .. import cf

_SEASON_STARTS = {"DJF": -1, "MAM": 2, "JJA": 5, "SON": 8}
_MEANINGS = {
    "value": {"long_name": "estimate"},
    "sigma": {"long_name": "standard deviation of the estimate's error"},
    "sites": {"long_name": "number of reporting sites", "units": "1"},
    "coverage": {"long_name": "share of the area within 1,200 km of a site", "units": "1"},
    "mu": {"long_name": "1 + sum of the absolute weights", "units": "1"},
    "residual": {"long_name": "relative residual of the exactness conditions", "units": "1"},
    "weight": {"long_name": "weight of the site in the estimate"},
    "station": {"long_name": "station id"},
    "lat": cf.LATITUDE,
    "lon": cf.LONGITUDE,
}


def to_xarray(result: ta.Result) -> xr.Dataset:
    """A series over ``time``, or weights over ``site``, with the provenance in the attributes."""
    is_series = result.format == ta.Series.format
    dim = "time" if is_series else "site"
    columns = {str(name): _plain(column) for name, column in result.table.items()}
    labels = columns.pop("time") if is_series else None
    variables: dict[str, Any] = {name: (dim, column) for name, column in columns.items()}
    for name, extra in attrs.asdict(result, recurse=False).items():
        if isinstance(extra, np.ndarray) and extra.shape == (len(result.table),):
            variables[name] = dim, extra
        elif isinstance(extra, float | int):
            variables[name] = (), extra
    dataset = xr.Dataset(variables, attrs=_global_attributes(result))
    for name in set(_MEANINGS) & set(variables):
        dataset[name].attrs.update(_MEANINGS[name])
    for name in {"value", "sigma"} & set(variables) if result.provenance.get("units") else ():
        dataset[name].attrs["units"] = result.provenance["units"]
    if labels is None:
        return dataset.set_coords([name for name in ("station", "lat", "lon") if name in variables])
    return _with_time(dataset, labels, result.provenance.get("period"))


def write_netcdf(result: ta.Result, path: Path) -> None:
    """Write a series or weights to the draft of a file, which the caller then renames."""
    cf._write(path, to_xarray(result))


def _plain(column: pd.Series) -> ta.Array:
    return column.to_numpy() if pd.api.types.is_numeric_dtype(column) else column.to_numpy(object)


def _global_attributes(result: ta.Result) -> dict[str, Any]:
    record = result.provenance
    return {
        "Conventions": cf.CONVENTIONS,
        "title": f"{result.format.replace('-', ' ')} by {record.get('method')}",
        "format": result.format,
        "format_version": result.format_version,
        **{key: value for key, value in record.items() if value and isinstance(value, str)},
        "provenance": json.dumps(record, default=str),
        "notes": "\n".join(result.notes),
    }


def _with_time(dataset: xr.Dataset, labels: ta.Array, period: str | None) -> xr.Dataset:
    edges = np.array([_edges(str(label), period) for label in labels], "M8[s]").reshape(-1, 2)
    axis = cf.time_axis(
        edges[:, 0], edges[:, 1], epoch="1800-01-01", dtype="int32", long_name="start of the period"
    )
    dates = xr.decode_cf(axis, decode_times=xr.coders.CFDatetimeCoder(time_unit="s")).load()
    return dataset.assign(dates.variables).assign_coords(
        label=("time", labels, {"long_name": "name of the period"})
    )


def _edges(label: str, period: str | None) -> tuple[np.datetime64, np.datetime64]:
    """The first day of a period such as ``1985-DJF``, and the first day after it."""
    year, _, rest = label.partition("-")
    if rest in _SEASON_STARTS:
        start = np.datetime64(f"{int(year):04d}-01") + _SEASON_STARTS[rest]
        return start, start + 3
    start = np.datetime64(label)
    return start, start + (7 if period == "week" else 1)
