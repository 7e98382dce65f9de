"""A whole field on its grid, for use as a truth or a pattern."""

import os
from contextlib import nullcontext
from pathlib import Path

import attrs
import numpy as np
import xarray as xr

import tempavg_core as ta
import tempavg_tables as tables
from tempavg_core.calendar import Years

from .dataset import MARKS, from_xarray, opened
from .layout import Layout, find_layouts
from .matrix import read_slabs, records_of
from .sites import degrees


def read_field(
    field: str | os.PathLike[str] | xr.Dataset | xr.DataArray,
    variable: str | None = None,
    *,
    years: Years | None = None,
) -> xr.DataArray:
    """Read a whole CF field on its latitude-longitude grid.

    Parameters
    ----------
    field
        The path of a NetCDF file, or an xarray object.
    variable
        Needed where there are several, and none is evidently the temperature.
    years
        The first and last year to read, which the field must cover. By default, all.

    Returns
    -------
    xarray.DataArray
        (time, lat, lon), with every axis ascending, longitude in [-180, 180) and NaN in the
        gaps. Temperatures are in degC and precipitation in mm over each step. Times are the
        first days of the steps, whose length is the attribute ``cadence``. The attribute
        ``names`` holds the file's standard name and long name.
    """
    dataset = from_xarray(field)
    with opened(netcdf_file(field)) if dataset is None else nullcontext(dataset) as source:
        layouts = find_layouts(source, tables.ReadOptions(variable=variable))
        lat, lon = _axes(layouts[0])
        names = [layouts[0].values.text(key) for key in ("standard_name", "long_name")]
        report = ta.ReadReport()
        records = [one for layout in layouts for one in _records(layout, lat, lon, years, report)]
    held = report.years
    if years and held and (years[0] < held[0] or held[1] < years[1]):
        covered, asked = ("-".join(map(str, span)) for span in (held, years))
        raise ta.TempavgError(f"{source.name} covers {covered}, not {asked}.")
    with ta.collect_notes():
        data, _ = tables.read_inputs(records, tables.ReadOptions(variable=variable, years=years))
    if isinstance(data, ta.Sites):
        raise ta.TempavgError(f"{source.name} holds no values.")
    for remark in data.report.remarks:
        if remark.startswith("Warning"):
            ta.note(remark)

    steps = np.flatnonzero(data.counts)
    cells = data.sites.ids.astype(int)
    values = np.full((len(steps), len(lat) * len(lon)), np.nan)
    for row, entries in zip(values, map(data.entries, steps), strict=True):
        row[cells[data.site_index[entries]]] = data.values[entries]
    return xr.DataArray(
        values.reshape(-1, len(lat), len(lon)),
        coords={
            "time": data.times[steps].astype("M8[s]"),
            "lat": ("lat", lat, {"units": "degrees_north"}),
            "lon": ("lon", lon, {"units": "degrees_east"}),
        },
        dims=("time", "lat", "lon"),
        name=data.variable.name,
        attrs={"units": data.variable.units, "cadence": data.cadence, "names": " ".join(names)},
    )


def netcdf_file(field: object) -> tables.InputFile:
    if not isinstance(field, str | os.PathLike):
        raise ta.TempavgError(
            f"A field is a NetCDF file or an xarray object, not a {type(field).__name__}."
        )
    path = Path(field).expanduser()
    try:
        with path.open("rb") as stream:
            head = stream.read(8)
    except OSError as error:
        raise ta.TempavgError(f"Cannot read {path}: {error.strerror}.") from error
    if not head.startswith(MARKS):
        raise ta.TempavgError(f"{path} is {'not a NetCDF file' if head else 'empty'}.")
    return tables.InputFile(str(path), head, path.read_bytes, path)


def _axes(layout: Layout) -> tuple[ta.Array, ta.Array]:
    """The distinct latitudes and longitudes, rising."""
    name = layout.dataset.name
    if (len(layout.lat.dims), len(layout.lon.dims), len(layout.site_dims)) != (1, 1, 2):
        raise ta.TempavgError(f"{name} is not on a latitude-longitude grid. Regrid it first.")
    lat = degrees(layout.lat)
    lon = degrees(layout.lon)
    if not ((np.abs(lat) <= 90).all() and np.isfinite(lon).all()):
        raise ta.TempavgError(f"{name}: the latitudes and longitudes are not in degrees.")
    return np.unique(lat), np.unique(ta.sphere.wrap_longitude(lon))


def _records(
    layout: Layout, lat: ta.Array, lon: ta.Array, years: Years | None, report: ta.ReadReport
) -> list[tables.Records]:
    """Each cell is named by its number in the grid. A field keeps its values under sea ice."""
    layout = attrs.evolve(layout, variable=attrs.evolve(layout.variable, medium=""))
    slabs = list(read_slabs(layout, years, report))
    columns = slabs[0].columns
    row = np.searchsorted(lat, columns["lat"])
    cell = row * len(lon) + np.searchsorted(lon, ta.sphere.wrap_longitude(columns["lon"]))
    columns["ids"] = np.char.zfill(cell.astype(str), 9)
    # A column that is repeated at 0° and 360° is kept once.
    is_repeat = np.append(False, cell[1:] == cell[:-1])
    for slab in slabs:
        slab.values[is_repeat[slab.cells]] = np.nan
    return list(records_of(slabs, report))
