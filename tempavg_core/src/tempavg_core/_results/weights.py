"""The weights of one network."""

from typing import Any, ClassVar

import attrs

from .result import Result
from .series import Series


@attrs.frozen(eq=False, repr=False)
class Weights(Result):
    """The table ``station, lat, lon, weight``, with the diagnostics that a series has per row."""

    format: ClassVar[str] = "tempavg-weights"

    mu: float
    coverage: float
    residual: float

    def needed(self) -> "Weights":
        """The same rule with only the sites whose weight is not zero."""
        table = self.table[self.table["weight"] != 0].reset_index(drop=True)
        return attrs.evolve(self, table=table)

    def apply(
        self,
        data: Any,
        *,
        years: Any = None,
        anomalies: str = "none",
        base: Any = None,
        skip_incomplete: bool = False,
        **reading: Any,
    ) -> Series:
        """Σ weight × value in each time step of new data.

        Sites are matched by station id. It is an error if a needed one is missing or has moved.

        Parameters
        ----------
        data
            Observations, or anything that `read` takes, with the options in `reading`.
        years, anomalies, base
            As in `average`, but by default the values are used as they are.
        skip_incomplete
            Leave a step empty where a needed site has no value, in place of the error.

        Examples
        --------
        >>> import tempavg_core as ta
        >>> poles = ta.Sites(lat=[90, -90], lon=[0, 0], ids=["N", "S"])
        >>> new = ta.Observations.from_matrix(poles, ["2030-01"], [[1.0, 3.0]])
        >>> ta.weights(poles, "sh(degree=0)").apply(new).table["value"].round(6).tolist()
        [2.0]
        """
        from .._analysis.apply import apply_weights

        return apply_weights(self, data, reading, years, anomalies, base, skip_incomplete)
