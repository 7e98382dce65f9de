"""What tempavg-tables lends to other plugins. Each function calls the service of its name."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from .._data.variable import Variable
from .._plugins.registry import lookup
from .._types import Array

if TYPE_CHECKING:
    import pandas as pd


def decode_text(data: bytes, name: str, encoding: str | None = None) -> str:
    """Decode a text file, however it was saved.

    A byte-order mark decides, then `encoding`, then the pattern of zeros that UTF-16 leaves.
    Otherwise the text is UTF-8; bytes that are not are read as Windows-1252, with a note.

    Parameters
    ----------
    data
        The file's content.
    name
        The file's name, for messages.
    encoding
        The encoding that the user named, if any.

    Returns
    -------
    str
        The text, without byte-order marks.

    Examples
    --------
    >>> decode_text("Tromsø".encode("utf-16"), "sites.csv")
    'Tromsø'
    """
    service: Callable[[bytes, str, str | None], str] = lookup("service", "decode_text")
    return service(data, name, encoding)


def read_table(path: str | Path) -> pd.DataFrame:
    """Read a small table with every cell as text.

    Parameters
    ----------
    path
        A table in any form that `read` takes.

    Returns
    -------
    pandas.DataFrame
        Columns with a usual name get that of their role (``station``, ``time``, ...); the others
        keep theirs. The index is each row's line in the file. Empty cells are empty text.
    """
    service: Callable[[str | Path], pd.DataFrame] = lookup("service", "read_table")
    return service(path)


def convert_units(values: Array, variable: Variable, days: ArrayLike) -> tuple[Array, Variable]:
    """Convert temperatures to ``degC``, and precipitation to ``mm`` over each step.

    Values in other units, or without units, come back as they are. So do values in K that are all
    below 100, which can only be anomalies.

    Parameters
    ----------
    values
        The numbers, with NaN in the gaps.
    variable
        What they are, with their units.
    days
        The length of each value's step, which turns a rate into an amount.

    Returns
    -------
    values : ndarray
        The converted numbers.
    variable : Variable
        What they now are.

    Examples
    --------
    >>> import numpy as np
    >>> values, variable = convert_units(np.array([2.0]), Variable("pr", "mm/day"), 31)
    >>> values, variable.units, variable.accumulates
    (array([62.]), 'mm', True)
    """
    service: Callable[[Array, Variable, ArrayLike], tuple[Array, Variable]]
    service = lookup("service", "convert_units")
    return service(values, variable, days)
