"""Fields on a latitude-longitude grid."""

from typing import TypeAlias

import xarray as xr

import tempavg_core as ta

FieldLike: TypeAlias = ta.PathLike | xr.Dataset | xr.DataArray


def read_field(field: FieldLike, variable: str | None, year: int | None = None) -> xr.DataArray:
    """(time, lat, lon), by the service ``read_field``. A map without a time has one step."""
    read = ta.lookup("service", "read_field")
    try:
        return read(field, variable, years=None if year is None else (year, year))
    except ta.TempavgError as error:
        if "no time coordinate" not in str(error):
            raise
    if not isinstance(field, xr.Dataset | xr.DataArray):
        field = xr.load_dataset(field)
    return read(field.expand_dims(time=xr.date_range("2000-01-01", periods=1)), variable)
