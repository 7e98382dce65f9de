"""Daily values gathered into weeks and months."""

from .._errors import TempavgError
from .observations import Observations


def to_cadence(observations: Observations, cadence: str) -> Observations:
    """The observations by week or month."""
    if cadence == observations.cadence:
        return observations
    raise TempavgError(f"Values by {observations.cadence} cannot be gathered by {cadence}.")
