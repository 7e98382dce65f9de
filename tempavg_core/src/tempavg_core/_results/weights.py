"""The weights of one network."""

from typing import ClassVar

import attrs

from .result import Result


@attrs.frozen(eq=False, repr=False)
class Weights(Result):
    """The table ``station, lat, lon, weight``, with the diagnostics that a series has per row."""

    format: ClassVar[str] = "tempavg-weights"

    mu: float
    coverage: float
    residual: float
