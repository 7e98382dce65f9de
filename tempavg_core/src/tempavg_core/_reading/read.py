"""Read any mix of files, archives, folders and objects."""

from typing import Any

from .._data.observations import Observations
from .._data.report import ReadReport
from .._data.sites import Sites
from .._errors import TempavgError


def read(inputs: Any, **options: Any) -> Observations:
    """Observations from paths or objects; `options` are those of `ReadOptions`."""
    data, _ = read_any(inputs, **options)
    if isinstance(data, Sites):
        raise TempavgError("The input lists sites but no values. Add the file with the values.")
    return data


def read_any(inputs: Any, **options: Any) -> tuple[Observations | Sites, ReadReport]:
    """As `read`, but an input that only lists sites gives `Sites`."""
    if isinstance(inputs, Observations):
        return inputs, inputs.report
    if isinstance(inputs, Sites):
        return inputs, ReadReport()
    raise TempavgError(f"No reader takes a {type(inputs).__name__}.")
