"""The weights of one network."""

from typing import TYPE_CHECKING, Any, ClassVar

import attrs

from tempavg_core import Inputs, YearsLike, lookup

from .._anomalies.span import Mode
from .._functions.apply import apply_weights, check_whole
from .._pipeline.filters import FiltersLike
from .._pipeline.prepared import prepare
from .result import Result
from .series import Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@attrs.frozen(eq=False, repr=False)
class Weights(Result):
    """The table ``station, lat, lon, weight``, with its diagnostics.

    Parameters
    ----------
    table, provenance, notes
        As in `Result`.
    mu, coverage, residual
        As in one row of a `Series`.
    """

    format: ClassVar[str] = "tempavg-weights"

    mu: float
    coverage: float
    residual: float

    def needed(self) -> "Weights":
        """Leave out the sites whose weight is zero.

        Returns
        -------
        Weights
            The same rule on fewer sites.
        """
        table = self.table[self.table["weight"] != 0].reset_index(drop=True)
        return attrs.evolve(self, table=table)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Map the sites, coloured and sized by weight. Needs tempavg-study.

        Parameters
        ----------
        ax
            Where to draw; by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return lookup("service", "draw_weights")(self, ax)

    def apply(
        self,
        data: Inputs,
        *,
        years: YearsLike | None = None,
        anomalies: Mode = "none",
        base: YearsLike | None = None,
        clean: FiltersLike = None,
        skip_incomplete: bool = False,
        **reading: Any,
    ) -> Series:
        """Sum weight × value in each time step of new data.

        Sites are matched by station id. It is an error if a needed one is missing or has moved.

        Parameters
        ----------
        data, years, anomalies, base, clean, **reading
            As in `average`, but by default the values are used as they are.
        skip_incomplete
            Leave a step empty where a needed site has no value, in place of the error.

        Returns
        -------
        Series
            A row for each step.

        Examples
        --------
        >>> import tempavg_core as ta
        >>> poles = ta.Sites(lat=[90, -90], lon=[0, 0], ids=["N", "S"])
        >>> new = ta.Observations.from_matrix(poles, ["2030-01"], [[1.0, 3.0]])
        >>> ta.weights(poles, "sh(degree=0)").apply(new).table["value"].round(6).tolist()
        [2.0]
        """
        check_whole(self)
        prepared = prepare(
            data, years=years, anomalies=anomalies, base=base, clean=clean, **reading
        )
        diagnostics = {"mu": self.mu, "coverage": self.coverage, "residual": self.residual}
        return apply_weights(self, diagnostics, prepared, skip_incomplete)
