"""A series of estimates."""

from typing import TYPE_CHECKING, ClassVar

import attrs
import pandas as pd

from tempavg_core import Array, TempavgError, listed, lookup

from .result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BUDGET_PREFIX = "sigma_"
MEMBER_PREFIX = "member_"


@attrs.frozen(eq=False, repr=False)
class Series(Result):
    """The table ``time, value, sites, coverage, mu`` and, if asked for, ``sigma``.

    An error model may add the columns that `budget` and `members` select.

    Parameters
    ----------
    table, provenance, notes
        As in `Result`.
    residual
        For each row, |Hᵀw − q|₁ / |q|₁. `mu` bounds the error only where this is near zero.
    """

    format: ClassVar[str] = "tempavg-series"

    residual: Array

    @property
    def budget(self) -> pd.DataFrame:
        """By time, the components of ``sigma``: the columns ``sigma_NAME``, under their NAME."""
        return self._columns(BUDGET_PREFIX)

    @property
    def members(self) -> pd.DataFrame:
        """By time, the ensemble: the columns ``member_1``, ``member_2``, ..., by number."""
        return self._columns(MEMBER_PREFIX).rename(columns=int)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a line for each QoI, with any 95% interval as a band. Needs tempavg-study.

        Parameters
        ----------
        ax
            Where to draw; by default on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        return lookup("service", "draw_series")(self, ax)

    def _columns(self, prefix: str) -> pd.DataFrame:
        chosen = self.to_pandas().filter(regex=f"^{prefix}")
        return chosen.rename(columns=lambda name: name.removeprefix(prefix))


@attrs.frozen(eq=False, repr=False)
class SeriesTable(Series):
    """The series of several QoIs, one after another, with the same times in each.

    The table starts with the column ``qoi``, and ``inside`` counts the reporting sites within each
    one's outline. The provenance has each label's spec under ``qois``.

    Parameters
    ----------
    table, provenance, notes, residual
        As in `Series`.
    """

    format: ClassVar[str] = "tempavg-series-table"

    def to_pandas(self) -> pd.DataFrame:
        """Index the table by QoI and time.

        Returns
        -------
        DataFrame
            ``["value"].unstack("qoi")`` gives a column for each QoI.
        """
        return self._indexed(["qoi", "time"])

    def select(self, qoi: str) -> Series:
        """Take the series of one QoI.

        Parameters
        ----------
        qoi
            Its label in the column ``qoi``.

        Returns
        -------
        Series
            Its rows, with the notes of the whole table.
        """
        record = dict(self.provenance)
        specs = record.pop("qois")
        rows = (self.table["qoi"] == qoi).to_numpy()
        if qoi not in specs:
            raise TempavgError(f"The table has no QoI {qoi!r}. It holds {listed(specs)}.")
        table = self.table[rows].drop(columns="qoi").reset_index(drop=True)
        return Series(table, record | {"qoi": specs[qoi]}, self.notes, self.residual[rows])
