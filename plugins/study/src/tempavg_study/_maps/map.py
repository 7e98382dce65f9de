"""A finished map, and its NetCDF form."""

import json
from typing import Any

import attrs
import numpy as np
import pandas as pd

import tempavg_core as ta

from .._files import FORMAT_VERSION, PICTURE_FORMATS, PathLike, format_of
from .frame import Frame

MAP_FORMATS = (*PICTURE_FORMATS, "nc")
_LATITUDE = {"standard_name": "latitude", "units": "degrees_north"}
_LONGITUDE = {"standard_name": "longitude", "units": "degrees_east"}
_EPOCH = np.datetime64("1850-01-01")


@attrs.frozen(eq=False, repr=False, kw_only=True)
class Map:
    """The result of `make_map`.

    Attributes
    ----------
    values
        (lat, lon), NaN outside the region and where the method has no field. For weights, the sum
        over the sites in each cell.
    sites
        The sites that report: ``station, lat, lon``, and ``weight`` or else ``is_sea``.
    """

    values: ta.Array
    sites: pd.DataFrame
    notes: tuple[str, ...]
    provenance: dict[str, Any]
    _frame: Frame
    _qoi: ta.QoI
    _view: ta.Sites | None
    _days: ta.Array | None = None

    def __repr__(self) -> str:
        return f"<Map of the {self.provenance['show']}, {len(self.lat)} × {len(self.lon)} cells>"

    @property
    def lat(self) -> ta.Array:
        """The centres of the rows, rising."""
        return self._frame.lat

    @property
    def lon(self) -> ta.Array:
        """The centres of the columns, rising; they pass ±180 where the region does."""
        return self._frame.lon

    def plot(self) -> Any:
        """A matplotlib Figure in an equal-area projection."""
        from .drawing import draw

        return draw(self.values, self.sites, self.provenance, self._frame, self._qoi, self._view)

    def to_xarray(self) -> Any:
        """A CF Dataset with one gridded variable: ``anomaly``, ``value``, ``sd`` or ``weight``."""
        import xarray as xr

        return xr.decode_cf(self._encoded())

    def save(self, path: PathLike) -> None:
        """Write a ``.png``, ``.svg``, ``.pdf`` or ``.nc`` file, atomically."""
        if format_of(path, MAP_FORMATS) != "nc":
            from .._plots import save_figure

            return save_figure(self.plot(), path)
        dataset = self._encoded()
        encoding: dict[Any, Any] = {name: {"_FillValue": None} for name in dataset.variables}
        encoding[self._description()[0]] = {"zlib": True}
        with ta.atomic_path(path) as draft:
            dataset.to_netcdf(draft, encoding=encoding)

    def _description(self) -> tuple[str, str]:
        record = self.provenance
        if record["show"] == "weights":
            return "weight", "sum of the weights of the sites in the cell"
        if record["show"] == "sd":
            return "sd", f"standard deviation of the fitted {record['variable']}"
        if record["base"] is None:
            return "value", f"fitted {record['variable']}"
        return "anomaly", "fitted {} anomaly from {}-{}".format(record["variable"], *record["base"])

    def _encoded(self) -> Any:
        import xarray as xr

        (name, long_name), record, frame = self._description(), self.provenance, self._frame
        described = {"long_name": long_name} | (
            {"units": record["units"]} if record["units"] else {}
        )
        dataset = xr.Dataset(
            {
                name: (("lat", "lon"), self.values, described),
                "lat_bnds": (("lat", "bnds"), _bounds(frame.lat_edges)),
                "lon_bnds": (("lon", "bnds"), _bounds(frame.lon_edges)),
            },
            {
                "lat": ("lat", self.lat, _LATITUDE | {"axis": "Y", "bounds": "lat_bnds"}),
                "lon": ("lon", self.lon, _LONGITUDE | {"axis": "X", "bounds": "lon_bnds"}),
            },
            {
                "Conventions": "CF-1.8",
                "title": long_name,
                "format": "tempavg-map",
                "format_version": FORMAT_VERSION,
                **{key: record[key] for key in ("method", "qoi", "time") if record[key]},
                "provenance": json.dumps(record),
                "notes": json.dumps(self.notes),
            },
        )
        if self._days is not None:
            days = (self._days - _EPOCH).astype(float)
            clock = {"standard_name": "time", "axis": "T", "bounds": "time_bnds"}
            clock |= {"units": f"days since {_EPOCH}", "calendar": "proleptic_gregorian"}
            dataset[name] = dataset[name].expand_dims("time")
            dataset = dataset.assign_coords(time=("time", [days.mean()], clock))
            dataset["time_bnds"] = ("time", "bnds"), _bounds(days)
        return dataset


def _bounds(edges: ta.Array) -> ta.Array:
    return np.column_stack([edges[:-1], edges[1:]])
