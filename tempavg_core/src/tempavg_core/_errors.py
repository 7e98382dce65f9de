"""The errors that users see."""

from ._keywords import worded


class TempavgError(ValueError):
    """A mistake in the input or the request. The command line prints it and exits with 2.

    Write advice with flags, as ``--anomalies none``. In Python they are shown as keywords.
    """

    def __str__(self) -> str:
        return worded(super().__str__())


class NoEstimate(TempavgError):
    """This network cannot give an estimate. In a series, that step is empty and the rest stand."""
