"""What the core and the plugins ask of the packages that know how files are written."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from .._data.calendar import Years
from .._data.observations import Observations
from .._data.report import ReadReport
from .._data.sites import Sites
from .._data.variable import Variable
from .options import ReadOptions
from .readers import Readers

if TYPE_CHECKING:
    import xarray as xr


class ReadInputs(Protocol):
    """The service ``read_inputs`` of tempavg-tables, which does the work of `read`."""

    def __call__(
        self, inputs: Sequence[object], options: ReadOptions, readers: Readers
    ) -> tuple[Observations | Sites, ReadReport]:
        """Unpack the inputs, hand each to its reader, and join what the readers return.

        Parameters
        ----------
        inputs
            Paths of files, archives and folders, and objects in memory.
        options
            The user's options.
        readers
            The installed readers.

        Returns
        -------
        data : Observations or Sites
            Sites if the inputs hold no values.
        report : ReadReport
            What was read and what was left out.
        """


class DescribeVariable(Protocol):
    """The service ``describe_variable`` of tempavg-tables, for readers of general formats."""

    def __call__(
        self, name: str, units: str = "", description: str = "", options: ReadOptions | None = None
    ) -> Variable:
        """Tell what a variable is from the words that come with it.

        Parameters
        ----------
        name, units
            As the file has them. The units are kept, and `read` judges them later.
        description
            More words, such as a long name.
        options
            The options for this input, whose `quantity` and `values` count before the words.

        Returns
        -------
        Variable
            With its kind, statistic and medium, and whether it holds anomalies.
        """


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
