"""The errors that users see."""


class TempavgError(ValueError):
    """A mistake in the input or the request. The command line prints it and exits with 2.

    Write the options that its advice names with `option`.
    """


class NoEstimate(TempavgError):
    """This network cannot give an estimate. In a series, that step is empty and the rest stand."""
