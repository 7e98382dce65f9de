"""95% intervals of scores, for the chance of the weather and noise at the times that were scored.

The errors of one time step are summed first, since they share its weather, and the sums are taken
as an autocorrelated series. An RMS error gets its interval through its logarithm. Over
several cases it is the geometric mean of theirs, and their errors at one time are summed too.
"""

import numpy as np
import pandas as pd

from tempavg_tables import calendar

from .._intervals import first_coefficient

RATIO_COLUMNS = ["ratio", "ratio_low", "ratio_high"]


def score_intervals(errors: pd.DataFrame) -> pd.DataFrame:
    """For each method, its RMS error, and the ends of the intervals of that and of its bias."""
    rows = {}
    for name, column in side_by_side(errors).items():
        error = column.dropna()
        bias = error.mean()
        shift = _half_width(error - bias)
        rms, deviations = _pooled(error**2)
        factor = np.exp(_half_width(deviations) / 2) if rms else 1.0
        rows[name] = rms, bias - shift, bias + shift, rms / factor, rms * factor
    return pd.DataFrame(rows, ["rms", "bias_low", "bias_high", "rms_low", "rms_high"]).T


def ratios(errors: pd.DataFrame, against: str) -> pd.DataFrame:
    """Each method's RMS error over that of one, where both have an estimate, with its interval.

    Taking the difference time by time cancels what the two errors have in common.
    """
    squares = side_by_side(errors) ** 2
    rows = {}
    for name in squares if against in squares else ():
        both = squares[name].notna() & squares[against].notna()
        own, own_deviations = _pooled(squares[name][both])
        other, other_deviations = _pooled(squares[against][both])
        if own > 0 and other > 0:
            ratio = own / other
            factor = np.exp(_half_width(own_deviations - other_deviations) / 2)
            rows[name] = ratio, ratio / factor, ratio * factor
    table = pd.DataFrame(rows, RATIO_COLUMNS, dtype=float).T
    return table.reindex(squares.columns).rename_axis("method")


def side_by_side(errors: pd.DataFrame) -> pd.DataFrame:
    """A column for each method, and a row for each case, time and block."""
    errors = errors.assign(case=errors.get("case", ""))
    block = errors.groupby(["method", "case", "time"]).cumcount().rename("block")
    table = errors.set_index(["case", "time", block, "method"])["error"].unstack("method")
    return table[errors["method"].unique()]


def _pooled(squares: pd.Series) -> tuple[float, pd.Series]:
    """The geometric mean of the cases' RMS errors, and each square's part in its square's log."""
    by_case = squares.groupby(level="case")
    means = by_case.mean()
    if not means.min() > 0:
        return float(means.min()), squares
    weight = len(squares) / len(means) / by_case.transform("size")
    return float(np.exp(np.log(means).mean() / 2)), weight * (
        squares / by_case.transform("mean") - 1
    )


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
