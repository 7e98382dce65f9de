"""Where error bars come from."""

from abc import abstractmethod
from typing import ClassVar

import attrs
from scipy import sparse

from .._data.observations import Observations
from .._types import Array
from .method import Method
from .part import Part
from .qoi import QoI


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
    """

    anomalies: Observations
    method: Method
    qoi: QoI
    weights: Array
    periods: sparse.csr_array
    jobs: int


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
