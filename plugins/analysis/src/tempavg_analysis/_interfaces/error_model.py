"""Where error bars come from."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

import attrs
import pandas as pd
from scipy import sparse

from tempavg_core import Array, Method, Observations, Part, QoI
from tempavg_core.calendar import Years

from .filter import CHANGE_COLUMNS


@attrs.frozen(eq=False, kw_only=True)
class Estimates:
    """A run whose errors are wanted.

    Parameters
    ----------
    anomalies
        The values that were averaged.
    method, qoi
        The method, after it has learnt its parameters, and what it estimated.
    weights
        One for each entry of `anomalies`; zero in steps without an estimate.
    periods
        The (rows, steps) matrix that turns steps into the rows of the series.
    jobs
        The number of threads to use.
    mode, base
        How the anomalies were made, as ``anomalies`` in `average`, and the first and last year of
        their base. By default the values are as they were given.
    harmonics
        How many waves a year daily or weekly offsets were smoothed to. By default each place in
        the calendar has its own.
    changes
        What the filters changed, as in `Filtered`.
    """

    anomalies: Observations
    method: Method
    qoi: QoI
    weights: Array
    periods: sparse.csr_array
    jobs: int
    mode: str = "none"
    base: Years | None = None
    harmonics: int | None = None
    changes: pd.DataFrame = attrs.field(factory=lambda: pd.DataFrame(columns=[*CHANGE_COLUMNS]))


@attrs.frozen(eq=False)
class ErrorBudget:
    """The errors of a series. Each array has a number for each row.

    Parameters
    ----------
    sigma
        The standard deviation of the error.
    components
        The standard deviations of its independent parts, by name. Each becomes a column.
    draws
        Random draws of the error. Each is added to the series to make a member of an ensemble.
    """

    sigma: Array
    components: Mapping[str, Array] = attrs.field(factory=dict)
    draws: Sequence[Array] = ()


class ErrorModel(Part):
    """A model of the field under which any method's weights have an error distribution."""

    kind: ClassVar[str] = "error_model"

    @abstractmethod
    def standard_deviations(self, estimates: Estimates) -> Array:
        """Work out the error bars of a series.

        Parameters
        ----------
        estimates
            The values and weights behind it.

        Returns
        -------
        Array
            The standard deviation of the error in each row of the series.
        """

    def budget_of(self, estimates: Estimates) -> ErrorBudget:
        """Optional: give the components of the error, or draws of it, with the error bars.

        Parameters
        ----------
        estimates
            The values and weights behind the series.

        Returns
        -------
        ErrorBudget
            By default it holds `standard_deviations` alone.
        """
        return ErrorBudget(self.standard_deviations(estimates))
