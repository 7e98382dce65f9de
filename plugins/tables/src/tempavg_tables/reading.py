"""The services that read files, as Protocols, and the types that they take.

Get one with ``read_field: ReadField = ta.lookup("service", "read_field")``.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from tempavg_core import Observations, ReadReport, Sites, Variable
from tempavg_core.calendar import Years
from tempavg_core.hosting import InputRecord

from ._interface import Timing
from ._options import ReadOptions
from ._readers import Readers

if TYPE_CHECKING:
    import xarray as xr

__all__ = ["DescribeVariable", "InputRecord", "ReadField", "ReadInputs", "Readers", "Timing"]


class ReadInputs(Protocol):
    """The service ``read_inputs``: `tempavg_tables.read_inputs` by name."""

    def __call__(
        self, inputs: Sequence[object], options: ReadOptions, readers: Readers
    ) -> tuple[Observations | Sites, ReadReport]: ...


class DescribeVariable(Protocol):
    """The service ``describe_variable``: `tempavg_tables.describe_variable` by name."""

    def __call__(
        self, name: str, units: str = "", description: str = "", options: ReadOptions | None = None
    ) -> Variable: ...


class ReadField(Protocol):
    """The service ``read_field`` of tempavg-formats."""

    def __call__(
        self,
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
            first days of the steps, whose length is the attribute ``cadence``.
        """
