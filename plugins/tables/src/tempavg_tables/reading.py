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
    """The service ``read_field``: `tempavg_formats.read_field` by name."""

    def __call__(
        self,
        field: str | os.PathLike[str] | xr.Dataset | xr.DataArray,
        variable: str | None = None,
        *,
        years: Years | None = None,
    ) -> xr.DataArray: ...
