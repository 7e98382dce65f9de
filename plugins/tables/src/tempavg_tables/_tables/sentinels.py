"""Numbers that stand for a gap."""

import numpy as np

from tempavg_core import Array, ReadReport

_NEGATIVE = [-99, -99.9, -99.99, -999, -999.9, -999.99, -999.999, -9999, -9999.9, -9999.99]
_NEGATIVE += [-99999, -99999.9, -999999, -32767, -32768]
_POSITIVE = [9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 32767]
# A wet month can bring this many millimetres.
_UNLESS_RAIN = [999, 999.9, 999.99]
_FILL = 1e19


def without_sentinels(values: Array, source: str, is_rain: bool, report: ReadReport) -> Array:
    """NaN for -9999 and its like, unless other values come within 5 % of that number."""
    rows = np.flatnonzero(np.abs(values) > 90)
    large = values[rows]
    known = [*_NEGATIVE, *_POSITIVE, *([] if is_rain else _UNLESS_RAIN)]
    # In single precision, because a sentinel may have passed through it.
    rounded = np.clip(large, -_FILL, _FILL).astype(np.float32)
    is_suspect = np.isin(rounded, np.array([*known, _FILL, -_FILL], np.float32))
    if not is_suspect.any():
        return values
    values, ordinary = values.copy(), large[~is_suspect]
    for sentinel in np.unique(rounded[is_suspect]):
        found = rows[rounded == sentinel]
        shown = f"{values[found[0]]:g}"
        if np.any(np.abs(ordinary / sentinel - 1) < 0.05):
            report.remark(
                f"{source}: {shown} is kept as a value ({len(found):,} times), because others are "
                f"as large. If it marks a gap, give --missing {shown}."
            )
        else:
            report.leave_out(source, len(found), "values", f"{shown} marks a gap")
            values[found] = np.nan
    return values
