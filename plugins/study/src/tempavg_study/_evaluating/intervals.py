"""95% intervals of scores, for the chance of the weather and noise at the times that were scored.

The errors of one time step are summed first, since they share its weather, and the sums are taken
as an autocorrelated series. An RMS error gets its interval through its logarithm.
"""

import numpy as np
import pandas as pd

from tempavg_tables import calendar

from .._intervals import first_coefficient

RATIO_COLUMNS = ["ratio", "ratio_low", "ratio_high"]


def score_intervals(errors: pd.DataFrame) -> pd.DataFrame:
    """For each method, the ends of the intervals of its bias and RMS error."""
    rows = {}
    for name, column in _side_by_side(errors).items():
        error = column.dropna()
        bias = error.mean()
        square = (error**2).mean()
        shift = _half_width(error - bias)
        factor = np.exp(_half_width(error**2 / square - 1) / 2) if square else 1.0
        rows[name] = bias - shift, bias + shift, square**0.5 / factor, square**0.5 * factor
    return pd.DataFrame(rows, ["bias_low", "bias_high", "rms_low", "rms_high"]).T


def ratios(errors: pd.DataFrame, against: str) -> pd.DataFrame:
    """Each method's RMS error over that of one, where both have an estimate, with its interval.

    Taking the difference time by time cancels what the two errors have in common.
    """
    squares = _side_by_side(errors) ** 2
    rows = {}
    for name in squares:
        both = squares[name].notna() & squares[against].notna()
        own = squares[name][both]
        other = squares[against][both]
        if own.mean() > 0 and other.mean() > 0:
            ratio = np.sqrt(own.mean() / other.mean())
            factor = np.exp(_half_width(own / own.mean() - other / other.mean()) / 2)
            rows[name] = ratio, ratio / factor, ratio * factor
    table = pd.DataFrame(rows, RATIO_COLUMNS, dtype=float).T
    return table.reindex(squares.columns).rename_axis("method")


def _side_by_side(errors: pd.DataFrame) -> pd.DataFrame:
    """A column for each method, and a row for each time and block."""
    block = errors.groupby(["method", "time"]).cumcount().rename("block")
    table = errors.set_index(["time", block, "method"])["error"].unstack("method")
    return table[errors["method"].unique()]


def _half_width(deviations: pd.Series) -> float:
    """Of the interval for the mean of values by time and block, given less that mean."""
    if deviations.empty:
        return np.nan
    sums = deviations.groupby(level="time").sum()
    times = calendar.decimal_years(sums.index)
    order = np.argsort(times)
    scale = len(sums) / len(deviations)
    return first_coefficient(times[order], np.ones((len(sums), 1)), scale * sums.to_numpy()[order])[
        1
    ]
