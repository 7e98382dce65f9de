"""Where the steps lie in time."""

import numpy as np

import tempavg_core as ta

_DAYS_IN_YEAR = 365.2425


def decimal_years(observations: ta.Observations) -> ta.Array:
    """The middle of each step. Months count as equal, so that each has one phase in the year."""
    times, cadence = observations.times, observations.cadence
    if cadence in ("month", "year"):
        months = times.astype("datetime64[M]").astype(float)
        return 1970 + (months + (0.5 if cadence == "month" else 6)) / 12
    days = times.astype("datetime64[D]").astype(float)
    return 1970 + (days + (0.5 if cadence == "day" else 3.5)) / _DAYS_IN_YEAR


def step_bounds(observations: ta.Observations) -> ta.Array:
    """The first day of each step, and the day after the last."""
    unit = {"day": "D", "week": "D", "month": "M", "year": "Y"}[observations.cadence]
    last = observations.times[-1].astype(f"datetime64[{unit}]")
    end = last + (7 if observations.cadence == "week" else 1)
    return np.append(observations.times, end).astype("datetime64[D]")
