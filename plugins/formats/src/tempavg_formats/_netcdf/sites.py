"""The cells or stations of a dataset."""

import re
from typing import Any

import numpy as np

import tempavg_core as ta

from .dataset import Column
from .layout import Layout

_ID_NAMES = ("station", "station_id", "id", "site", "station_name")
_ID_ATTRIBUTES = ("stationid", "station_id", "station", "wmo_id")
_ELEVATION_NAMES = ("elevation", "elev", "alt", "altitude")
# Stations without a position, as in CRUTEM.
_NO_LATITUDE = (-99.9, -99, -999, -999.9, -9999)
_NO_LONGITUDE = (-199.9, -999, -999.9, -9999)


def spread(column: Column, values: ta.Array, sizes: dict[str, int]) -> ta.Array:
    """A column's values repeated over the dimensions in `sizes`, and flattened in their order."""
    own = [dim for dim in column.dims if dim in sizes]
    values = np.reshape(values, [sizes[dim] for dim in own])
    values = values.transpose([own.index(dim) for dim in sizes if dim in own])
    shape = [size if dim in own else 1 for dim, size in sizes.items()]
    return np.broadcast_to(values.reshape(shape), tuple(sizes.values())).ravel()


def site_sizes(layout: Layout) -> dict[str, int]:
    sizes = layout.lat.sizes | layout.lon.sizes
    return {dim: sizes[dim] for dim in layout.site_dims}


def degrees(column: Column) -> ta.Array:
    """Angles as they were written: 0.1, not the float32 that is nearest to it."""
    raw = column.raw()
    if raw.dtype.kind not in "fiu":
        raise ta.TempavgError(f"{column.name} holds text where degrees are needed.")
    angles = column.unpack(raw)
    if raw.dtype.kind == "f" and raw.itemsize == 4:
        angles = angles.astype(np.float32).astype(str).astype(float)
    return np.degrees(angles) if column.text("units").startswith("radian") else angles


def site_columns(layout: Layout) -> dict[str, ta.Array]:
    """The position of each site, with the ids and attributes that stations have."""
    sizes = site_sizes(layout)
    columns = {
        "lat": spread(layout.lat, degrees(layout.lat), sizes),
        "lon": spread(layout.lon, degrees(layout.lon), sizes),
    }
    is_unknown = np.isin(columns["lat"], _NO_LATITUDE) | np.isin(columns["lon"], _NO_LONGITUDE)
    if len(sizes) < 2:
        columns["lat"] = np.where(is_unknown, np.nan, columns["lat"])
    ranked = {}
    for column in layout.dataset.columns.values():
        dims = column.dims[:-1] if column.stored.dtype == "S1" else column.dims
        name = column.name.lower()
        if set(dims) != set(sizes) or column.name == layout.values.name or column.text("compress"):
            continue
        if name == "is_sea":
            columns[name] = spread(column, column.raw() != 0, sizes)
        elif name in _ELEVATION_NAMES or column.text("standard_name") == "surface_altitude":
            columns["elevation"] = spread(column, column.numbers(), sizes)
        elif column.name in layout.options.attribute and column.name not in columns:
            cells = column.numbers() if column.kind in "fiub" else column.strings()
            columns[column.name] = spread(column, cells, sizes)
        elif column.text("cf_role") == "timeseries_id":
            ranked[-1] = column
        elif len(sizes) < 2 and (name in _ID_NAMES or column.dims == (column.name,)):
            ranked[(*_ID_NAMES, name).index(name)] = column
    if ranked and (ids := ranked[min(ranked)]) not in (layout.lat, layout.lon):
        columns["ids"] = spread(ids, ids.strings(), sizes)
    elif not sizes:
        stated = {key.lower(): value for key, value in layout.dataset.attributes.items()}
        for key in [key for key in _ID_ATTRIBUTES if key in stated][:1]:
            columns["ids"] = np.array([str(stated[key]).strip()], dtype=object)
        for key in [key for key in ("height", *_ELEVATION_NAMES) if key in stated][:1]:
            if re.fullmatch(r"-?\d+\.?\d*", str(stated[key])) and -999 < float(stated[key]) < 9999:
                columns.setdefault("elevation", np.array([float(stated[key])]))
    return columns


def make_sites(
    columns: dict[str, ta.Array], rows: Any, *, source: str, is_sea: bool, name: str
) -> ta.Sites:
    """Sites without ids are named by position, as ``sst_10S_20.5W``."""
    chosen: dict[str, Any] = {"is_sea": is_sea, "source": source}
    chosen |= {key: column[rows] for key, column in columns.items()}
    if "ids" not in chosen:
        prefix = "sst" if is_sea else "cell"
        east = ta.sphere.wrap_longitude(chosen["lon"])
        chosen["ids"] = [
            f"{prefix}_{abs(lat):.7g}{'NS'[lat < 0]}_{abs(lon):.7g}{'EW'[lon < 0]}"
            for lat, lon in zip(chosen["lat"].tolist(), east.tolist(), strict=True)
        ]
    try:
        return ta.Sites(**chosen)
    except ta.TempavgError as error:
        raise ta.TempavgError(f"{name}: {error}") from None
