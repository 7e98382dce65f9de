"""Dates that are written as one number."""

import tempavg_core as ta


def as_days(numbers: ta.Array) -> tuple[ta.Array, ta.Array]:
    """The days of YYYYMMDD, and whether each is a real date."""
    year = numbers // 10_000
    month = numbers // 100 % 100
    day = numbers % 100
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    is_real = (year >= 1000) & (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
    return days, is_real
