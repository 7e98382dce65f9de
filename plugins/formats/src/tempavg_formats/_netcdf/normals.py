"""A gridded climatology, laid out as one year so that the reader of fields takes it."""

import os
import re
from contextlib import suppress

import cftime
import numpy as np
import xarray as xr

import tempavg_core as ta
import tempavg_tables as tables
from tempavg_core.calendar import Years

from .field import netcdf_file

_YEAR = np.arange("2001-01", "2002-01", dtype="datetime64[M]").astype("datetime64[s]")
_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def open_normals(source: object) -> tuple[xr.Dataset, Years | None]:
    """The service of this name: see `tempavg_analysis.services.NormalsOpener`."""
    if isinstance(source, xr.DataArray):
        source = source.to_dataset(name="value" if source.name is None else source.name)
    if isinstance(source, xr.Dataset):
        return _as_one_year(source, "The climatology")
    file = netcdf_file(source)
    try:
        dataset = xr.load_dataset(os.path.abspath(str(file.path)), decode_times=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise ta.TempavgError(f"Cannot read the climatology {file.name}: {error}") from None
    return _as_one_year(dataset, file.name)


def _as_one_year(dataset: xr.Dataset, name: str) -> tuple[xr.Dataset, Years | None]:
    """A record of more than twelve times is left as it is."""
    axes = [str(dim) for dim in dataset.dims if _is_month_axis(dataset, str(dim))]
    if not axes:
        raise ta.TempavgError(
            f"{name} has no dimension month or time. Normals are a grid for each of the twelve "
            "months, as (month, lat, lon)."
        )
    axis = dataset[axes[0]]
    if len(axis) > 12 and not axes[0].lower().startswith("month"):
        return dataset, None
    months = _months_of(axis)
    if sorted(months) != list(range(12)):
        raise ta.TempavgError(f"{name} must hold each of the twelve months once, along {axes[0]}.")
    bounds = [axis.attrs.get(key) or axis.encoding.get(key) for key in ("climatology", "bounds")]
    base = _base_of(dataset, axis, bounds[0])
    # Other dates, such as Berkeley Earth's beside its climatology, are not wanted.
    others = [dim for dim in axes[1:] if dim in dataset.dims]
    year = dataset.drop_vars([one for one in bounds if one in dataset.variables]).drop_dims(others)
    year = year.drop_vars(axes[0], errors="ignore").isel({axes[0]: np.argsort(months)})
    if axes[0] != "time":
        year = year.drop_vars("time", errors="ignore").rename_dims({axes[0]: "time"})
    return year.assign_coords(time=_YEAR), base


def _is_month_axis(dataset: xr.Dataset, dim: str) -> bool:
    stated = dataset[dim].attrs
    is_time = stated.get("axis") == "T" or " since " in str(stated.get("units"))
    return is_time or dim.lower().startswith(("month", "time"))


def _months_of(axis: xr.DataArray) -> list[int]:
    """From 0 to 11: by date, by name or by number, or else in the order of the file."""
    if (dates := _dates(axis.values, axis)) is not None:
        return [date.month - 1 for date in dates]
    if axis.dtype.kind in "OUS":
        names = [str(one)[:3].lower() for one in axis.values.astype(str)]
        return [_MONTH_NAMES.index(one) if one in _MONTH_NAMES else -1 for one in names]
    return np.argsort(np.argsort(axis.values, kind="stable")).tolist()


def _dates(values: ta.Array, axis: xr.DataArray) -> list[cftime.datetime] | None:
    if values.dtype.kind == "M":
        return values.astype("datetime64[s]").tolist()
    if all(hasattr(one, "month") for one in values):
        return list(values)
    about = {**axis.encoding, **axis.attrs}
    with suppress(KeyError, ValueError, TypeError):  # As "months since", or the year 0.
        return list(cftime.num2date(values, about["units"], about.get("calendar", "standard")))
    return None


def _base_of(dataset: xr.Dataset, axis: xr.DataArray, bounds: str | None) -> Years | None:
    """From CF's bounds of a climatology, or else from the file's words."""
    if bounds in dataset.variables:
        ends = _dates(dataset[bounds].values.ravel(), axis)
        if ends is not None:
            # An end is the first moment after the last month.
            last = max(end.year - ((end.month, end.day) == (1, 1)) for end in ends[1::2])
            return min(start.year for start in ends[::2]), last
    described = (dataset, axis, *dataset.data_vars.values())
    for one in described:  # As the long-term means of NOAA's PSL have it: 1991/01/01 - 2020/12/31.
        if len(years := re.findall(r"\d{4}", str(one.attrs.get("climo_period")))) == 2:
            return int(years[0]), int(years[1])
    texts = (f"{key}: {text}" for one in described for key, text in one.attrs.items())
    return tables.stated_base(texts)
