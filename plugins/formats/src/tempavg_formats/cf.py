"""The writer of CF NetCDF, for every package.

Describe a file as an `xarray.Dataset` made with `grid_axes`, `time_axis` and `variable`, and `save`
it. For fields that are too large to hold, `create` the file and fill them a few steps at a time.

Examples
--------
>>> import pathlib, tempfile
>>> days = np.arange("2001-01", "2001-05", dtype="M8[M]")
>>> axes = grid_axes([-90, 0, 90], [-180, 0, 180]).merge(time_axis(days[:-1], days[1:]))
>>> with tempfile.TemporaryDirectory() as folder:
...     path = pathlib.Path(folder, "field.nc")
...     with create(path, axes) as file:
...         file.add("anomaly", ("time", "lat", "lon"), units="K")
...         for step in range(3):
...             file.write("anomaly", step, np.full((1, 2, 2), step))
...     xr.load_dataset(path)["anomaly"].mean(["lat", "lon"]).values.tolist()
[0.0, 1.0, 2.0]
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import metadata

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, DTypeLike

import tempavg_core as ta
import tempavg_tables as tables

__all__ = [
    "CONVENTIONS",
    "LATITUDE",
    "LONGITUDE",
    "StepWriter",
    "create",
    "grid_axes",
    "labels",
    "save",
    "time_axis",
    "variable",
]

#: The global attribute ``Conventions`` of every file.
CONVENTIONS = "CF-1.8"
#: The attributes of a variable that holds latitudes.
LATITUDE = {"standard_name": "latitude", "units": "degrees_north"}
#: The attributes of a variable that holds longitudes.
LONGITUDE = {"standard_name": "longitude", "units": "degrees_east"}

_CHUNK_CACHE_BYTES = 2**20


def variable(dims: Sequence[str], values: ArrayLike, **attributes: str | None) -> xr.Variable:
    """Make a variable without missing values, which is written with no ``_FillValue``.

    Parameters
    ----------
    dims
        The name of each dimension.
    values
        Numbers or text.
    **attributes
        Its attributes. Those that are None or empty are left out.

    Returns
    -------
    xarray.Variable
    """
    array = np.asarray(values)
    if array.dtype.kind == "U":
        array = array.astype(object)
    return xr.Variable(dims, array, _stated(attributes), {"_FillValue": None})


def labels(dim: str, texts: ArrayLike, long_name: str) -> xr.Variable:
    """Make text labels as UTF-8 characters, since cdo does not read NetCDF's strings.

    Parameters
    ----------
    dim
        Their dimension. Variables along it must name the labels among their ``coordinates``.
    texts, long_name
        The labels, and what they are.

    Returns
    -------
    xarray.Variable
    """
    made = variable([dim], texts, long_name=long_name)
    made.encoding |= {"dtype": "S1", "char_dim_name": f"{dim}_strlen"}
    return made


def grid_axes(
    lat_edges: ArrayLike,
    lon_edges: ArrayLike,
    *,
    centres: tuple[ArrayLike, ArrayLike] | None = None,
    bounds: str = "bounds",
) -> xr.Dataset:
    """Make the coordinates ``lat`` and ``lon`` of a grid, with the bounds of its cells.

    Parameters
    ----------
    lat_edges, lon_edges
        The edges of the cells, rising, in degrees.
    centres
        The latitudes and the longitudes; by default midway between the edges.
    bounds
        The name of the bounds' dimension, and the ending of their variables' names.

    Returns
    -------
    xarray.Dataset
    """
    lat, lon = (np.column_stack([e[:-1], e[1:]]) for e in map(np.asarray, (lat_edges, lon_edges)))
    rows, columns = centres or (lat.mean(axis=1), lon.mean(axis=1))
    return xr.Dataset(
        _axis("lat", rows, lat, bounds, **LATITUDE, axis="Y")
        | _axis("lon", columns, lon, bounds, **LONGITUDE, axis="X")
    )


def time_axis(
    starts: ArrayLike,
    ends: ArrayLike,
    *,
    centred: bool = False,
    epoch: str = "1970-01-01",
    dtype: DTypeLike = float,
    bounds: str = "bounds",
    long_name: str | None = None,
) -> xr.Dataset:
    """Make the coordinate ``time``, with the bounds of its steps.

    Parameters
    ----------
    starts, ends
        The first day of each step, and the first day after it.
    centred
        Give each step the time of its middle in place of its start.
    epoch, dtype
        Times are stored as days since this date, in this type.
    bounds
        The name of the bounds' dimension, and the ending of their variable's name.
    long_name
        An attribute of ``time``.

    Returns
    -------
    xarray.Dataset
        With the times as numbers, which `xarray.decode_cf` turns into dates.
    """
    edges = np.column_stack([starts, ends]).astype("datetime64[D]")
    days = (edges - np.datetime64(epoch, "D")).astype(dtype)
    attributes = {
        "standard_name": "time",
        "long_name": long_name,
        "axis": "T",
        "units": f"days since {epoch}",
        "calendar": "proleptic_gregorian",
    }
    times = days.mean(axis=1) if centred else days[:, 0]
    return xr.Dataset(_axis("time", times, days, bounds, **attributes))


def save(path: str | os.PathLike[str], dataset: xr.Dataset) -> None:
    """Write a dataset. The file appears when it is whole.

    Parameters
    ----------
    path
        The file, which is replaced if it exists.
    dataset
        Its variables and global attributes. ``Conventions`` and ``history`` are added, and integers
        are stored in 32 bits.

    Raises
    ------
    TempavgError
        If the file cannot be written.
    """
    with tables.atomic_path(path) as draft:
        _write(draft, dataset)


def units_metadata(kind: str, is_anomaly: bool) -> str:
    """Say whether temperatures are differences, which a conversion of units must not shift.

    Parameters
    ----------
    kind, is_anomaly
        As in `tempavg_core.Variable`.

    Returns
    -------
    str
        CF's attribute ``units_metadata``; empty for anything but a temperature.
    """
    if kind != "temperature":
        return ""
    return "temperature: difference" if is_anomaly else "temperature: on_scale"


class StepWriter:
    """The open file that `create` gives, whose variables are written a few steps at a time.

    Parameters
    ----------
    file
        Open for appending.
    """

    def __init__(self, file: netCDF4.Dataset) -> None:
        self._file = file

    def add(
        self,
        name: str,
        dims: Sequence[str],
        *,
        has_gaps: bool = False,
        **attributes: str | None,
    ) -> None:
        """Add an empty variable of compressed 32-bit floats.

        Parameters
        ----------
        name
            A name that the file does not have yet.
        dims
            Dimensions of the file, with ``time`` among them. A field ends in ``lat`` and ``lon``.
        has_gaps
            Mark NaN as the missing value.
        **attributes
            Its attributes. Those that are None or empty are left out.
        """
        if name in self._file.variables:
            raise ta.TempavgError(f"The output already has a variable {name}.")
        chunks = None
        if tuple(dims[-2:]) == ("lat", "lon"):
            # One map to a chunk, so that no step waits in memory for the next.
            chunks = [1] * (len(dims) - 2) + [len(self._file.dimensions[d]) for d in dims[-2:]]
        fill = np.nan if has_gaps else None
        added = self._file.createVariable(
            name, "f4", dims, zlib=True, complevel=1, chunksizes=chunks, fill_value=fill
        )
        added.setncatts(_stated(attributes))
        added.set_var_chunk_cache(size=_CHUNK_CACHE_BYTES)

    def describe(self, **attributes: str) -> None:
        """Set attributes of the file that are known only once its steps are made.

        Parameters
        ----------
        **attributes
            Each replaces any of its name.
        """
        self._file.setncatts(attributes)

    def write(self, name: str, first_step: int, values: ta.Array) -> None:
        """Write consecutive steps of a variable.

        Parameters
        ----------
        name
            A variable from `add`.
        first_step
            The place on the time axis of the first of these steps.
        values
            With the variable's dimensions, all of them whole but ``time``.
        """
        target = self._file[name]
        axis = target.dimensions.index("time")
        target[(slice(None),) * axis + (slice(first_step, first_step + values.shape[axis]),)] = (
            values
        )


@contextmanager
def create(path: str | os.PathLike[str], dataset: xr.Dataset) -> Iterator[StepWriter]:
    """Start a file to which fields are added in bounded memory.

    The file appears when the ``with`` block ends, and not at all if that fails.

    Parameters
    ----------
    path
        The file, which is replaced if it exists.
    dataset
        The axes, the global attributes and any small variables, as in `save`.

    Yields
    ------
    StepWriter
        To be used from one thread.

    Raises
    ------
    TempavgError
        If the file cannot be written.
    """
    with tables.atomic_path(path) as draft:
        _write(draft, dataset)
        with _as_os_error(), netCDF4.Dataset(draft, "a") as file:
            yield StepWriter(file)


def _write(path: os.PathLike[str], dataset: xr.Dataset) -> None:
    # Without a date, so that the same request gives the same file.
    history = f"Written by tempavg-formats {metadata.version('tempavg-formats')}"
    dataset = dataset.copy().assign_attrs(Conventions=CONVENTIONS)
    dataset.attrs = {name: _narrow(value) for name, value in dataset.attrs.items()}
    dataset.attrs.setdefault("history", history)
    for name, one in dataset.variables.items():
        one.attrs = {key: _narrow(value) for key, value in one.attrs.items()}
        if one.dtype == np.int64:
            one.encoding["dtype"] = np.asarray(_narrow(one.values)).dtype
        if one.ndim == 0 and name in dataset.data_vars:
            one.attrs["CDI_grid_type"] = "generic"  # or cdo passes over a lone number
    with _as_os_error():
        dataset.to_netcdf(path, engine="netcdf4")


def _narrow(value: ArrayLike) -> ArrayLike:
    """CF 1.8 has no 64-bit integers: use 32 bits, or floats for what would not fit."""
    array = np.asarray(value)
    if array.dtype != np.int64:
        return value
    return array.astype(np.int32 if np.all(array == array.astype(np.int32)) else float)


@contextmanager
def _as_os_error() -> Iterator[None]:
    """The library reports a full disk as a RuntimeError."""
    try:
        yield
    except RuntimeError as error:
        if not str(error).startswith("NetCDF"):
            raise
        raise OSError(f"{error} (is the disk full?)") from error


def _axis(
    name: str, values: ArrayLike, edges: ta.Array, bounds: str, **attributes: str | None
) -> dict[str, xr.Variable]:
    return {
        name: variable([name], values, **attributes, bounds=f"{name}_{bounds}"),
        f"{name}_{bounds}": variable([name, bounds], edges),
    }


def _stated(attributes: dict[str, str | None]) -> dict[str, str]:
    return {name: text for name, text in attributes.items() if text}
