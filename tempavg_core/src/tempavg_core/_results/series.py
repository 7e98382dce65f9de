"""A series of estimates."""

from typing import ClassVar

import attrs

from .._types import Array
from .result import Result


@attrs.frozen(eq=False, repr=False)
class Series(Result):
    """The table ``time, value, sites, coverage, mu`` and, if asked for, ``sigma``.

    Parameters
    ----------
    table, provenance, notes
        As in `Result`.
    residual
        For each row, |Hᵀw − q|₁ / |q|₁. `mu` bounds the error only where this is near zero.
    """

    format: ClassVar[str] = "tempavg-series"

    residual: Array
