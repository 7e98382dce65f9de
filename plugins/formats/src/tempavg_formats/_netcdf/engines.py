"""Zarr, GRIB and GeoTIFF, which xarray's engines open and the reader of NetCDF then takes."""

from __future__ import annotations

import importlib.util
import re
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

import tempavg_core as ta
import tempavg_tables as tables

from .dataset import Dataset, from_xarray
from .reader import read_datasets

if TYPE_CHECKING:
    import xarray as xr


class _Engine(NamedTuple):
    title: str
    start: bytes
    package: str
    extra: str
    conversion: str


# A bulletin's heading may stand before a GRIB message, whose eighth byte is its edition.
_GRIB = _Engine("GRIB", rb"(?s).{0,80}GRIB...[\1\2]", "cfgrib", "grib", "cdo -f nc copy IN OUT.nc")
_TIFF = _Engine(
    "GeoTIFF", rb"II[*+]\0|MM\0[*+]", "rioxarray", "geotiff", "gdal_translate IN OUT.nc"
)
_ZARR = _Engine("Zarr", re.escape(tables.ZARR_HEAD), "zarr", "zarr", "nccopy")
_DATE_IN_NAME = re.compile(r"(?<!\d)((?:18|19|20|21)\d\d)[-_.]?(\d\d)(?:[-_.]?(\d\d))?(?!\d)")


class EngineReader(tables.Reader):
    """Zarr, GRIB and GeoTIFF, each with an extra."""

    applies = ("columns", "select")
    priority = 5

    def recognises(self, file: tables.InputFile) -> bool:
        return _engine_of(file) is not None

    def read(
        self, files: Sequence[tables.InputFile], options: tables.ReadOptions, report: ta.ReadReport
    ) -> Iterator[tables.Records]:
        datasets = (one for file in files for one in _datasets(file, options, report))
        return read_datasets(map(nullcontext, datasets), options, report)


def _engine_of(file: tables.InputFile) -> _Engine | None:
    return next((one for one in (_GRIB, _TIFF, _ZARR) if re.match(one.start, file.head)), None)


def _datasets(
    file: tables.InputFile, options: tables.ReadOptions, report: ta.ReadReport
) -> Iterator[Dataset]:
    """Each is open until the next is asked for."""
    engine = _engine_of(file)
    assert engine is not None
    if importlib.util.find_spec(engine.package) is None:
        raise ta.TempavgError(
            f"{file.name} is {engine.title}, which needs the package {engine.package}. Run `pip "
            f"install '.[{engine.extra}]'` in the tempavg source folder, or convert it to NetCDF, "
            f"as with `{engine.conversion}`."
        )
    with ExitStack() as stack:
        path = file.path
        if path is None:
            path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "data")
            path.write_bytes(file.read_bytes())
        try:
            parts = [stack.enter_context(part) for part in _open(engine, path.resolve())]
        except Exception as error:  # each engine has errors of its own
            raise ta.TempavgError(
                f"{file.name} cannot be read as {engine.title}: {error}"
            ) from None
        if len(parts) > 1 and not options.variable:
            names = ", ".join(sorted({str(name) for part in parts for name in part.data_vars}))
            raise ta.TempavgError(f"{file.name} holds {names}. Give {ta.option('variable')}.")
        for part in parts:
            if engine is _TIFF:
                part = _dated_image(part, file.name, options, report)
            dataset = from_xarray(_along_valid_time(part, file.name))
            assert dataset is not None
            yield attrs.evolve(dataset, name=file.name)


def _open(engine: _Engine, path: Path) -> list[xr.Dataset]:
    import xarray as xr

    with warnings.catch_warnings(action="ignore"):
        if engine is _GRIB:
            # Without an index path, cfgrib writes no file beside the user's.
            settings = {"indexpath": "", "errors": "raise"}
            return list(importlib.import_module("cfgrib").open_datasets(str(path), settings))
        return [xr.open_dataset(path, engine="zarr" if engine is _ZARR else "rasterio")]


def _along_valid_time(data: xr.Dataset, name: str) -> xr.Dataset:
    """GRIB lays ERA5's hourly totals out by the start of a forecast and its step."""
    if "valid_time" not in data.coords or data["valid_time"].ndim < 2:
        return data
    if len(np.unique(data["valid_time"])) < data["valid_time"].size:
        raise ta.TempavgError(f"{name} holds several forecasts for one time. Keep only one.")
    dims = data["valid_time"].dims
    return data.stack(record=dims, create_index=False).drop_vars(dims)


def _dated_image(
    data: xr.Dataset, name: str, options: tables.ReadOptions, report: ta.ReadReport
) -> xr.Dataset:
    """An image has no name for its values and, unless GDAL made it from NetCDF, no time."""
    if "band_data" in data and options.variable:
        data = data.rename(band_data=options.variable)
    if "band" not in data.dims:
        return data
    dates = _DATE_IN_NAME.findall(Path(name).name)
    if len(dates) != 1 or data.sizes["band"] > 1:
        raise ta.TempavgError(
            f"{name} does not state its time. Give each step a file of one band, with the date in "
            "its name, as in rain_1985-07.tif."
        )
    parts = [part for part in dates[0] if part]
    report.remark("The time of each GeoTIFF is the date in its name.")
    units = "day as %Y%m%d" if len(parts) == 3 else "month as %Y%m"
    data = data.squeeze("band", drop=True).expand_dims(time=[int("".join(parts))])
    data["time"].attrs["units"] = units
    return data.assign_attrs(frequency="day" if len(parts) == 3 else "mon")
